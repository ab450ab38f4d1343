import { isInUse } from "../../src/lint/api/index.js";
import { effectsOf, formatType, isIdenticalType, isSameKindOfValue, type PgRule } from "../../src/lint/postgres/api.js";
import { columnSql } from "./common.js";

export const columnTypeChange: PgRule = {
  id: "column-type-change",
  category: "breaks",
  severity: "warning",
  dialects: ["postgres"],
  summary: "Clients receive another type for a column",
  explanation: `Running code may fail to decode the new type. Statements that are already prepared fail even for \`varchar\` to \`text\`,
with "cached plan must not change result type", until they are prepared again.

Not reported for a new table or column. The recommended preset also passes changes that give clients the same kind of
value, such as a longer \`varchar\`.`,
  peers: { dieselGuard: ["AlterColumnTypeCheck"], squawk: ["changing-column-type"] },
  yieldsTo: ["column-type-rewrite", "column-type-recheck"],
  examples: [
    {
      history: "CREATE TABLE visits (at timestamp);",
      unsafe: "ALTER TABLE visits ALTER COLUMN at TYPE timestamptz;",
      safe: ["ALTER TABLE visits ADD COLUMN at_utc timestamptz;"],
    },
  ],

  on: ["change-type"],
  check(step, { report }) {
    for (const { table, column, from, to, at } of effectsOf(step, "change-type")) {
      if (!isInUse(table) || column.isNew || (from && isIdenticalType(from, to))) continue;
      const isSameKind = from !== undefined && isSameKindOfValue(from, to);
      report({
        operation: "ALTER COLUMN TYPE",
        problem: `Clients get ${formatType(to)} for ${columnSql(table, column)}${from ? ` where they got ${formatType(from)}` : ""}. Prepared statements that return it fail${isSameKind ? " until they are prepared again" : ", and running code may not decode it"}.`,
        advice: "First deploy code that accepts both types, and have it reconnect after the change.",
        at,
        ...(from && { hazard: [step.transaction, formatType(from), formatType(to)] }),
        tables: [table],
        ...(isSameKind && { severity: "off" }),
      });
    }
  },
};
