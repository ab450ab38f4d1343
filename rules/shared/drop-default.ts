import {
  allowWith,
  changesOf,
  isInUse,
  listOf,
  oneOfMany,
  type Rule,
  type Steps,
  sqlName,
} from "../../src/lint/api/index.js";
import { droppedLater, SERVER_DIALECTS, USERS } from "./common.js";

const EITHER = "store NULL or fail";

export const dropDefault: Rule = {
  id: "drop-default",
  category: "breaks",
  severity: "warning",
  dialects: SERVER_DIALECTS,
  summary: "A column's default, identity or expression changes under running INSERTs",
  explanation: `INSERTs that omit the column now fail or store NULL. Making an identity \`GENERATED ALWAYS\` is the reverse:
INSERTs that supply it fail.

Not reported for a new table, a new nullable column, or when the migration sets another default.`,
  peers: { squawk: ["ban-drop-default", "ban-drop-generated-expression", "ban-alter-identity"] },
  yieldsTo: ["mysql-modify-drops-attributes"],
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ALTER COLUMN name DROP DEFAULT;",
      safe: ["ALTER TABLE users ALTER COLUMN name SET DEFAULT 'anonymous';"],
    },
  ],

  on: ["drop-default"],
  check(step, { dialect, script, report }) {
    for (const { table, column, at } of changesOf(step, "drop-default")) {
      if (!isInUse(table)) continue;
      const name = `${table.sqlName}.${sqlName(column.name, dialect)}`;
      const clause = script.source.slice(at ?? step.span);
      const always = /\b(?:ADD|SET)\s+GENERATED\s+ALWAYS\b/i.test(clause);
      const isHarmless = (later: Steps) =>
        (column.isNew && !column.notNull) ||
        (!always && column.hasDefault) ||
        droppedLater(later, table, [column.name]);
      const outcome = column.notNull || column.isNew ? "fail" : column.notNull === false ? "store NULL" : EITHER;
      report({
        operation: always ? "GENERATED ALWAYS" : "DROP DEFAULT",
        ...oneOfMany(name, (names) => ({
          problem: always
            ? `Running INSERTs that supply ${listOf(names, "or")} will fail.`
            : `Running INSERTs that omit ${listOf(names, "or")} will ${names.length > 1 ? EITHER : outcome}.`,
          advice: `First deploy code that ${always ? "never" : "always"} supplies ${names.length > 1 ? "them" : "it"}. Then ${allowWith("drop-default")}.`,
        })),
        at,
        tables: [table],
        peers: { squawk: [squawkRuleFor(clause)] },
        unless: isHarmless,
      });
    }
  },
};

function squawkRuleFor(clause: string): string {
  if (/\bDROP\s+EXPRESSION\b/i.test(clause)) return "ban-drop-generated-expression";
  return /\b(?:DROP\s+IDENTITY|GENERATED)\b/i.test(clause) ? "ban-alter-identity" : "ban-drop-default";
}
