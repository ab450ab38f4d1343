import { isInUse } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { columnSql, definedColumns, USERS } from "./common.js";

export const jsonColumn: PgRule = {
  id: "json-column",
  category: "breaks",
  severity: "warning",
  dialects: ["postgres"],
  summary: "A json column has no equality operator",
  explanation: `Running queries that compare whole rows, such as \`SELECT DISTINCT *\` and \`UNION\`, fail once the table has one. \`jsonb\`
has no such limit.

On a new table this is only advice, which the recommended preset leaves off.`,
  peers: { dieselGuard: ["AddJsonColumnCheck"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN settings json;",
      safe: ["ALTER TABLE users ADD COLUMN settings jsonb;"],
    },
  ],

  on: ["define-column"],
  check(step, { report }) {
    for (const { table, column, at } of definedColumns(step)) {
      if (column.dataType?.name !== "json") continue;
      report({
        operation: "json column",
        problem: `${columnSql(table, column)} is json, so DISTINCT and UNION over whole rows of ${table.sqlName} fail.`,
        advice: "Use jsonb.",
        at,
        ...(!isInUse(table) && { severity: "off" }),
        ...(effectsOf(step, "add-column").length === 0 && { peers: {} }),
      });
    }
  },
};
