import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { MYSQL_DIALECTS, ORDERS } from "./common.js";

export const mysqlIdentifierTooLong: MysqlRule = {
  id: "mysql-identifier-too-long",
  category: "fails",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "A name over 64 characters is an error",
  explanation: `The server refuses a longer name for a table, column, index, constraint or any other object. That includes the name it
makes up for an unnamed foreign key, which is the table's with \`_ibfk_1\` added.`,
  examples: [
    {
      history: ORDERS,
      unsafe:
        "CREATE INDEX index_orders_on_customer_id_and_status_and_quantity_for_the_reports ON orders (customer_id);",
      safe: ["CREATE INDEX orders_reports ON orders (customer_id);"],
    },
  ],

  on: ["long-name"],
  check(step, { report }) {
    for (const { noun, name, generated, at } of effectsOf(step, "long-name")) {
      const shown = name.length > 100 ? `${name.slice(0, 100)}…` : name;
      report({
        operation: "Name too long",
        problem: `The ${generated ? "generated " : ""}${noun} name ${shown} has ${[...name].length} characters, and the server refuses more than 64.`,
        advice: generated ? `Name the ${noun} yourself, with CONSTRAINT.` : "Choose a shorter name.",
        at,
      });
    }
  },
};
