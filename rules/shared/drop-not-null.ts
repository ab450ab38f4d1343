import { allowWith, changesOf, isInUse, listOf, oneOfMany, type Rule, sqlName } from "../../src/lint/api/index.js";
import { droppedLater, SERVER_DIALECTS, USERS } from "./common.js";

const DROP = "ALTER TABLE users ALTER COLUMN name DROP NOT NULL;";

export const dropNotNull: Rule = {
  id: "drop-not-null",
  category: "breaks",
  severity: "warning",
  dialects: [...SERVER_DIALECTS, "sqlite"],
  summary: "A column may now hold NULL",
  explanation: `Code that reads the column into a type that is not an \`Option\` fails on the first NULL.

Not reported for a new table or column, or when the migration makes the column NOT NULL again.`,
  peers: { dieselGuard: ["DropNotNullCheck"], squawk: ["ban-drop-not-null"] },
  yieldsTo: ["mysql-modify-drops-attributes"],
  examples: [
    {
      dialect: "postgres",
      history: USERS,
      unsafe: DROP,
      safe: [`-- migrate:allow drop-not-null -- read as Option since 4.2\n${DROP}`],
    },
  ],

  on: ["drop-not-null"],
  check(step, { dialect, report }) {
    for (const { table, column, at } of changesOf(step, "drop-not-null")) {
      if (!isInUse(table) || column.isNew) continue;
      const name = `${table.sqlName}.${sqlName(column.name, dialect)}`;
      report({
        operation: "DROP NOT NULL",
        ...oneOfMany(name, (names) => ({
          problem: `Running code that expects a value in ${listOf(names, "or")} fails when it meets a NULL.`,
          advice: `First deploy code that reads ${names.length > 1 ? "them" : name} as optional. Then ${allowWith("drop-not-null")}.`,
        })),
        at,
        tables: [table],
        unless: (later) => column.notNull === true || droppedLater(later, table, [column.name]),
      });
    }
  },
};
