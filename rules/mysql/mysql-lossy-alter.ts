import { ifUnknown, isInUse } from "../../src/lint/api/index.js";
import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { MYSQL_DIALECTS, ORDERS } from "./common.js";

const REQUIRE_NOTE = "ALTER TABLE orders MODIFY note varchar(100) NOT NULL;";

const WORDING = {
  "not strict": {
    condition: "The file has turned strict mode off, so",
    advice: "Leave STRICT_TRANS_TABLES in sql_mode, so that the statement fails instead, and mend those rows first.",
  },
  ignore: {
    condition: "Because of IGNORE,",
    advice: "Leave out IGNORE, so that the statement fails instead, and mend those rows first.",
  },
  rounding: {
    condition: "Even in strict mode,",
    advice: "Keep the precision, or put the rounded values in a new column.",
  },
} as const;

export const mysqlLossyAlter: MysqlRule = {
  id: "mysql-lossy-alter",
  category: "destroys",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "ALTER TABLE changes or deletes data without an error",
  explanation: `Outside strict mode, a narrower type cuts the values that do not fit and NOT NULL turns NULL into zero or an empty
value. MariaDB's \`ALTER IGNORE\` does the same, and deletes the rows that a new unique key finds to be duplicates. Fewer
decimal places, fewer digits of a second, and DATETIME to DATE lose data in every mode.

Not reported for a new table. The server is taken to be in strict mode, its default, until the file sets \`sql_mode\`.`,
  examples: [
    {
      history: ORDERS,
      unsafe: `SET sql_mode = '';\n${REQUIRE_NOTE}`,
      safe: [`UPDATE orders SET note = 'none' WHERE note IS NULL;\n${REQUIRE_NOTE}`],
    },
    {
      history: ORDERS,
      unsafe: "ALTER IGNORE TABLE orders ADD UNIQUE (customer_id);",
      safe: ["ALTER TABLE orders ADD UNIQUE (customer_id, status);"],
    },
  ],

  on: ["loses-data"],
  check(step, { report }) {
    for (const { table, how, because, at } of effectsOf(step, "loses-data")) {
      if (!isInUse(table)) continue;
      const { condition, advice } = WORDING[because];
      report({
        operation: "ALTER TABLE that loses data",
        problem: `${condition} this change to ${table.sqlName} ${how}, and raises no error.${ifUnknown(table)}`,
        advice,
        at,
        tables: [table],
      });
    }
  },
};
