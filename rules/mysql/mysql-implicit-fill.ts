import { ifUnknown, isInUse } from "../../src/lint/api/index.js";
import { effectsOf, type MysqlColumn, type MysqlRule } from "../../src/lint/mysql/api.js";
import { addColumnOnline, MYSQL_DIALECTS, named, ORDERS } from "./common.js";

/** The types whose zero value MySQL's default mode forbids, or that have none. */
const NO_ZERO = /^date|geometry|point|linestring|polygon/;

export const mysqlImplicitFill: MysqlRule = {
  id: "mysql-implicit-fill",
  category: "breaks",
  severity: "warning",
  dialects: MYSQL_DIALECTS,
  summary: "A NOT NULL column with no default gets made-up values and breaks old INSERTs",
  explanation: `Existing rows get zero, an empty string or the first ENUM member, and INSERTs that omit the column fail. MySQL refuses
the statement for a date or a spatial type if the table has rows, which is reported as an error.

Not reported for a new table, or a column that has a default, is generated or is \`AUTO_INCREMENT\`.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD COLUMN priority int NOT NULL;",
      safe: ["ALTER TABLE orders ADD COLUMN priority int NOT NULL DEFAULT 3;"],
    },
  ],

  on: ["fills-column"],
  check(step, { report }) {
    for (const { table, column, syntax, at } of effectsOf(step, "fills-column")) {
      if (!isInUse(table)) continue;
      const [costing] = effectsOf(step, "costing");
      const name = named(column.name);
      const refused = !step.server.mariadb && NO_ZERO.test(column.type ?? "");
      const problem = refused
        ? `${step.server.name} has no valid ${column.type} to give ${name}, so this fails if ${table.sqlName} has any row.`
        : `The existing rows of ${table.sqlName} get ${zeroOf(column)} in ${name}, and running INSERTs that omit it will fail.`;
      report({
        operation: "ADD COLUMN NOT NULL without a default",
        problem: problem + ifUnknown(table),
        advice:
          "Give it a default. Or add it as nullable, fill it, and make it NOT NULL once all running code sets it.",
        migrations:
          costing?.clauses.length === 1 ? addColumnOnline(costing, column.name, `${syntax.type.sql} NULL`) : undefined,
        severity: refused ? "error" : undefined,
        at,
        tables: [table],
      });
    }
  },
};

function zeroOf({ dataType }: MysqlColumn): string {
  const name = dataType?.name ?? "";
  if (name === "enum") return `'${dataType?.members[0]}'`;
  if (/^(?:date|timestamp)/.test(name)) return "a zero date";
  return /(?<!po)int$|^(?:decimal|float|double|bit|year|time)$/.test(name) ? "0" : "an empty value";
}
