import { ifUnknown, isEmptiedBy } from "../../src/lint/api/index.js";
import { addColumnAdvice, asAdvice, effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { columnSql, USERS } from "./common.js";

export const addRequiredColumn: PgRule = {
  id: "add-required-column",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "A NOT NULL column is added with no default",
  explanation: `Existing rows would hold NULL, so the statement passes on an empty test database and fails on any table with rows.
Running code that does not supply the column fails too.

Not reported for an empty new table, or for a serial, identity or generated column. Where the migration has just
emptied the table only running code is at risk, so it is a warning.`,
  peers: { squawk: ["adding-required-field"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN active boolean NOT NULL;",
      safe: ["ALTER TABLE users ADD COLUMN active boolean NOT NULL DEFAULT true;"],
    },
  ],

  on: ["add-column"],
  check(step, context) {
    const { earlier, report } = context;
    for (const added of effectsOf(step, "add-column")) {
      if (!added.required || (added.tables.length === 0 && !added.table.filled)) continue;
      const { table, column, at, tables } = added;
      const isEmpty = isEmptiedBy(earlier, table);
      const rows = isEmpty ? "" : `this fails if ${table.sqlName} has any row, and `;
      report({
        operation: "ADD COLUMN NOT NULL without a default",
        problem: `${columnSql(table, column)} rejects NULL and has no default, so ${rows}running INSERTs that omit it fail.${ifUnknown(table)}`,
        advice: "Give it a constant DEFAULT. Or add it nullable, fill it, and make it NOT NULL in a later migration.",
        ...asAdvice(addColumnAdvice(table, added, context)),
        at,
        tables,
        ...(isEmpty && { severity: "warning" }),
      });
    }
  },
};
