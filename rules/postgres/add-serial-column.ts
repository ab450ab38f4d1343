import { addColumnAdvice, asAdvice, type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const addSerialColumn: PgRule = {
  id: "add-serial-column",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A new serial column rewrites the table",
  explanation: `Every existing row is given a number from the sequence.

Not reported for a table created in the same migration.`,
  peers: { dieselGuard: ["AddSerialColumnCheck"], squawk: ["adding-field-with-default"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN position bigserial;",
      safe: [
        `ALTER TABLE users ADD COLUMN position bigint;
CREATE SEQUENCE users_position_seq OWNED BY users.position;
ALTER TABLE users ALTER COLUMN position SET DEFAULT nextval('users_position_seq');`,
        "UPDATE users SET position = DEFAULT WHERE position IS NULL;",
      ],
    },
  ],

  on: ["add-column"],
  check(step, context) {
    for (const added of workOf(step, "add-column")) {
      if (added.rewrite !== "serial") continue;
      context.report({
        operation: "ADD COLUMN of a serial type",
        ...blocking(added, `rewrites every row to number ${added.name}`),
        advice: "Add a plain column with a sequence as its default, and number the existing rows separately.",
        ...asAdvice(addColumnAdvice(added.table, added, context)),
      });
    }
  },
};
