import type { Cost, Costing, MysqlRule } from "../../src/lint/mysql/api.js";
import {
  type Alternative,
  addColumnOnline,
  alterSql,
  checkFor,
  MYSQL_DIALECTS,
  named,
  ORDERS,
  USE_ONLINE_TOOL,
} from "./common.js";

export const mysqlComputedColumnCopy: MysqlRule = {
  id: "mysql-computed-column-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "A stored column or a computed default copies the table and stops writes",
  explanation: `A \`STORED\` generated column, or a new column whose default is an expression, is computed for every row by copying the
table. Generated columns also make other changes stop writes: redefining a stored one, adding a virtual one together
with other changes, and on MariaDB adding a column before a virtual one, rebuilding a table that indexes one, or setting
NOT NULL in a table with a stored one.

Not reported for a new table, a \`VIRTUAL\` column, a literal default or \`CURRENT_TIMESTAMP\`. MariaDB also takes any
expression that has one value for the whole statement.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD COLUMN bulk bool AS (quantity > 10) STORED;",
      safe: ["ALTER TABLE orders ADD COLUMN bulk bool AS (quantity > 10) VIRTUAL, ALGORITHM=INSTANT;"],
    },
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD COLUMN token char(36) DEFAULT (uuid());",
      safe: [
        "ALTER TABLE orders ADD COLUMN token char(36), ALGORITHM=INSTANT;",
        "ALTER TABLE orders ALTER COLUMN token SET DEFAULT (uuid());",
      ],
    },
  ],

  on: ["costing"],
  check: checkFor("computed-column", "Computed column that stops writes", alternative),
};

function alternative(costing: Costing, { clause, why }: Cost): Alternative {
  // A cost that needs a reason comes from the company that the clause keeps, not from the clause.
  if (clause.kind !== "add-column" || why) {
    return {
      advice: `Give each change its own statement, and add columns at the end. If that does not help, ${USE_ONLINE_TOOL}.`,
    };
  }
  const { name, type, generated, default: value } = clause.column;
  const alone = costing.clauses.length === 1 && !costing.table.partitioning;
  if (generated) {
    return {
      advice: "Make it VIRTUAL, which stores nothing and can still be indexed.",
      migrations: alone
        ? addColumnOnline(costing, name, `${type.sql} AS (${generated.expression.sql}) VIRTUAL`)
        : undefined,
    };
  }
  const added = alone ? addColumnOnline(costing, name, `${type.sql} NULL`) : undefined;
  return {
    advice: "Add the column without the default, set the default for new rows, and fill the old rows in batches.",
    migrations: added && [
      ...added,
      { sql: alterSql(costing, `ALTER COLUMN ${named(name)} SET DEFAULT ${value?.sql}`) },
    ],
  };
}
