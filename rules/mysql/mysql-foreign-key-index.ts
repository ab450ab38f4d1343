import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { capitalized, MYSQL_DIALECTS, named, ORDERS } from "./common.js";

const HISTORY = `${ORDERS}
ALTER TABLE orders ADD INDEX by_customer (customer_id),
  ADD CONSTRAINT orders_customer FOREIGN KEY (customer_id) REFERENCES customers (id);`;

export const mysqlForeignKeyIndex: MysqlRule = {
  id: "mysql-foreign-key-index",
  category: "fails",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "A foreign key needs the index or column that is dropped or changed",
  explanation: `Each end of a foreign key needs an index that starts with its columns, and the server refuses to drop the last one.
It also refuses to drop one of those columns or to change its type.

Not reported when another index starts with the same columns, or the foreign key is dropped first or in the same
statement. With \`foreign_key_checks = 0\`, MariaDB lets the index go and MySQL lets the type change.`,
  examples: [
    {
      history: HISTORY,
      unsafe: "DROP INDEX by_customer ON orders;",
      safe: ["ALTER TABLE orders ADD INDEX by_customer_status (customer_id, status), DROP INDEX by_customer;"],
    },
    {
      history: HISTORY,
      unsafe: "ALTER TABLE orders DROP COLUMN customer_id;",
      safe: ["ALTER TABLE orders DROP FOREIGN KEY orders_customer, DROP COLUMN customer_id;"],
    },
  ],

  on: ["breaks-foreign-key"],
  check(step, { report }) {
    for (const { table, needs, what, child, constraint, columns, at } of effectsOf(step, "breaks-foreign-key")) {
      const drop = `\`ALTER TABLE ${child.sqlName} DROP FOREIGN KEY ${named(constraint)}\``;
      report({
        operation: needs === "index" ? "DROP of a foreign key's index" : "Change to a foreign key's column",
        problem: `${capitalized(what)} fails, because the foreign key ${constraint} of ${child.sqlName} depends on that ${needs} of ${table.sqlName}.`,
        advice:
          needs === "index"
            ? `In the same statement add another index that starts with (${columns.map(named).join(", ")}), or first run ${drop}.`
            : `First run ${drop}, and add the key again afterwards if it is still wanted.`,
        at,
      });
    }
  },
};
