import { addColumnAdvice, asAdvice, type EffectOf, type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const addColumnDefaultRewrite: PgRule = {
  id: "add-column-default-rewrite",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A volatile default rewrites the table",
  explanation: `A default that differs from row to row, such as \`gen_random_uuid()\`, \`random()\` or \`clock_timestamp()\`, has to be
written to every row. A function is volatile unless it is declared \`STABLE\` or \`IMMUTABLE\`.

Not reported for a new table. From PostgreSQL 11, constants and stable expressions such as \`now()\` are stored once and
rewrite nothing; before that, any default but NULL does.`,
  peers: { dieselGuard: ["AddColumnCheck"], squawk: ["adding-field-with-default"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN seen_at timestamptz DEFAULT clock_timestamp();",
      safe: ["ALTER TABLE users ADD COLUMN seen_at timestamptz DEFAULT now();"],
    },
  ],

  on: ["add-column"],
  check(step, context) {
    for (const added of workOf(step, "add-column")) {
      if (added.rewrite !== "default") continue;
      context.report({
        operation: "ADD COLUMN with a default that rewrites the table",
        ...blocking(added, `rewrites every row to fill ${added.name}, ${reason(added)},`),
        advice: "Add the column bare, set the default for new rows, and fill the existing ones separately.",
        ...asAdvice(addColumnAdvice(added.table, added, context)),
      });
    }
  },
};

function reason({ volatileCall: call }: EffectOf<"add-column">): string {
  if (!call) return "as it does for any default before version 11";
  if (call.origin === "unknown")
    return `unless ${call.name}(), which the history does not define, is stable or immutable`;
  return `because ${call.name}() is ${call.origin === "history" ? "not declared STABLE or IMMUTABLE" : "volatile"}`;
}
