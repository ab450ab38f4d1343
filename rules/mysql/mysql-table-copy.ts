import type { MysqlRule } from "../../src/lint/mysql/api.js";
import { checkFor, MYSQL_DIALECTS, ORDERS, USE_ONLINE_TOOL } from "./common.js";

export const mysqlTableCopy: MysqlRule = {
  id: "mysql-table-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "A change to the whole table copies it and stops writes",
  explanation: `These need \`ALGORITHM=COPY\`: dropping the primary key, or the unique index that stands in for one, without adding
another; a different \`ENGINE\`; \`ORDER BY\`; adding or removing partitioning, and moving rows between partitions; system
versioning; and \`ALTER IGNORE\` with a unique index. So does nearly any change to a table that is not InnoDB, or on
MariaDB to one with a unique index too long for a B-tree.

Not reported for a new table, or when the same statement adds another primary key.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders DROP PRIMARY KEY;\nALTER TABLE orders ADD PRIMARY KEY (id, quantity);",
      safe: ["ALTER TABLE orders DROP PRIMARY KEY, ADD PRIMARY KEY (id, quantity), ALGORITHM=INPLACE, LOCK=NONE;"],
    },
  ],

  on: ["costing"],
  check: checkFor("table", "ALTER TABLE that copies the table", ({ table }, { clause }) => ({
    advice:
      clause.kind.startsWith("drop-") &&
      table.engine === "innodb" &&
      table.indexes.every(({ kind }) => kind !== "primary")
        ? "Add the new primary key in the same statement, which rebuilds the table while writes go on."
        : `Create a table with the new definition, move the rows in batches and swap the two with RENAME TABLE; or ${USE_ONLINE_TOOL}.`,
  })),
};
