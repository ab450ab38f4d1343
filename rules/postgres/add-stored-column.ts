import { alterTable, identifier, type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const addStoredColumn: PgRule = {
  id: "add-stored-column",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A stored generated column rewrites the table",
  explanation: `The value is computed and written for every row, both when the column is added and on \`SET EXPRESSION\`.

Not reported for a new table, or for a virtual column, which is what PostgreSQL 18 makes unless \`STORED\` is given.`,
  peers: { dieselGuard: ["GeneratedColumnCheck"], squawk: ["adding-field-with-default"] },
  examples: [
    {
      version: "18",
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN adult boolean GENERATED ALWAYS AS (age >= 18) STORED;",
      safe: ["ALTER TABLE users ADD COLUMN adult boolean GENERATED ALWAYS AS (age >= 18) VIRTUAL;"],
    },
  ],

  on: ["add-column", "recompute-column"],
  check(step, { version, report }) {
    const advice = `${version.atLeast(18) ? "Make it VIRTUAL if it needs no index. Otherwise use" : "Use"} a plain column that a trigger keeps current, and fill the existing rows in batches.`;
    for (const added of workOf(step, "add-column")) {
      if (added.rewrite !== "stored") continue;
      report({
        operation: "ADD COLUMN GENERATED STORED",
        ...blocking(added, `rewrites every row to compute ${added.name}`),
        advice,
        migrations: [alterTable(added.table, `ADD COLUMN ${added.name} ${added.typeSql}`)],
      });
    }
    for (const changed of workOf(step, "recompute-column")) {
      const work = `computes ${identifier(changed.column.name)} again for every row`;
      report({ operation: "SET EXPRESSION", ...blocking(changed, work), advice, peers: {} });
    }
  },
};
