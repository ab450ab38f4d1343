import type { MysqlRule } from "../../src/lint/mysql/api.js";
import { checkFor, MYSQL_DIALECTS, ORDERS, replacementColumn, USE_ONLINE_TOOL } from "./common.js";

export const mysqlColumnTypeCopy: MysqlRule = {
  id: "mysql-column-type-copy",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Changing a column's type copies the table and stops writes",
  explanation: `\`MODIFY\` or \`CHANGE\` to another type, sign, precision or a shorter length needs \`ALGORITHM=COPY\`. Reads go on, but
writes wait until every row is copied. So does making a column NOT NULL outside strict mode on MySQL, or a TIMESTAMP
column on MariaDB.

Not reported for a new table, a synonym or a display width, or a longer VARCHAR whose size in bytes stays on the same
side of 255. MariaDB 10.4 and later also grow a VARCHAR of under 128 bytes to any size, and 11.2 and later make most
copies while writes go on. A table whose character set the history does not show is taken to use utf8mb4 (latin1 on
MySQL 5.7).`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders MODIFY quantity bigint NOT NULL DEFAULT 1;",
      safe: ["ALTER TABLE orders ADD COLUMN quantity_new bigint NULL, ALGORITHM=INSTANT;"],
    },
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders MODIFY note text;",
      safe: ["ALTER TABLE orders MODIFY note varchar(2000), ALGORITHM=INPLACE, LOCK=NONE;"],
    },
  ],

  on: ["costing"],
  check: checkFor(
    "column-type",
    "Column change that copies the table",
    (costing, cost) => replacementColumn(costing, cost) ?? { advice: `For a large table, ${USE_ONLINE_TOOL}.` },
  ),
};
