import type { MysqlRule } from "../../src/lint/mysql/api.js";
import { checkFor, MYSQL_DIALECTS, ORDERS, USE_ONLINE_TOOL } from "./common.js";

const SEARCH_TABLE = "CREATE TABLE order_search (order_id bigint PRIMARY KEY, note text, FULLTEXT (note));";

export const mysqlFulltextSpatial: MysqlRule = {
  id: "mysql-fulltext-spatial",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "Building a FULLTEXT or SPATIAL index stops writes",
  explanation: `These indexes cannot be built while writes go on, neither when they are added nor when their table is rebuilt. A table
with a FULLTEXT index is rebuilt even to add or drop a column.

Not reported for a new table.`,
  examples: [
    { history: ORDERS, unsafe: "CREATE FULLTEXT INDEX by_note ON orders (note);", safe: [SEARCH_TABLE] },
    {
      history: `${ORDERS}\nCREATE FULLTEXT INDEX by_note ON orders (note);`,
      unsafe: "ALTER TABLE orders ADD COLUMN gift bool;",
      safe: ["CREATE TABLE order_options (order_id bigint PRIMARY KEY, gift bool);"],
    },
  ],

  on: ["costing"],
  check: checkFor("fulltext-spatial", "FULLTEXT or SPATIAL index build", ({ target }) => ({
    advice: `Keep such indexes in a table of their own, filled in batches, so that ${target} can change online; or ${USE_ONLINE_TOOL}.`,
  })),
};
