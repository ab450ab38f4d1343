import type { MysqlRule } from "../../src/lint/mysql/api.js";
import { checkFor, MYSQL_DIALECTS, ORDERS, USE_ONLINE_TOOL } from "./common.js";

export const mysqlAddAutoIncrement: MysqlRule = {
  id: "mysql-add-auto-increment",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Adding AUTO_INCREMENT rebuilds the table and stops writes",
  explanation: `Every row has to be numbered, so the table is rebuilt while writes wait. A replica numbers its own rows, perhaps in
another order. Making an existing column \`AUTO_INCREMENT\` copies the table.

Not reported for a new table.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD COLUMN position bigint NOT NULL AUTO_INCREMENT UNIQUE;",
      safe: [
        `CREATE TABLE orders_numbered LIKE orders;
ALTER TABLE orders_numbered ADD COLUMN position bigint NOT NULL AUTO_INCREMENT UNIQUE;`,
      ],
    },
  ],

  on: ["costing"],
  check: checkFor("auto-increment", "AUTO_INCREMENT on existing rows", ({ target }, { was }) => ({
    advice: `Create a table with the new definition, move the rows in batches and swap it for ${target} with RENAME TABLE; or ${USE_ONLINE_TOOL}.${was ? "" : " Moving them in key order also makes replicas number them alike."}`,
  })),
};
