import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { MYSQL_DIALECTS, named, ORDERS } from "./common.js";

export const mysqlInlineReferences: MysqlRule = {
  id: "mysql-inline-references",
  category: "style",
  severity: "warning",
  dialects: MYSQL_DIALECTS,
  summary: "REFERENCES on a column creates no foreign key",
  explanation: `The server accepts the clause and ignores it, so nothing stops orphans and no cascade ever runs.

Not reported from MySQL 9.0 and MariaDB 10.5, which create the key, or when the migration also declares it with
\`FOREIGN KEY\`.`,
  examples: [
    {
      dialect: "mysql",
      history: ORDERS,
      unsafe: "CREATE TABLE refunds (id bigint PRIMARY KEY, order_id bigint REFERENCES orders (id));",
      safe: [
        "CREATE TABLE refunds (id bigint PRIMARY KEY, order_id bigint, FOREIGN KEY (order_id) REFERENCES orders (id));",
      ],
    },
  ],

  on: ["ignores-reference"],
  check(step, { report }) {
    for (const { table, key, at } of effectsOf(step, "ignores-reference")) {
      const column = key.columns.map(named).join(", ");
      report({
        operation: "REFERENCES on a column",
        problem: `${step.server.name} ignores this REFERENCES, so ${table.sqlName}.${column} gets no foreign key.`,
        advice: `Declare it apart from the column: \`FOREIGN KEY (${column}) ${key.referenceSql}\`.`,
        at,
        unless: () =>
          table.constraints.some(({ references, columns }) => references && columns.join() === key.columns.join()),
      });
    }
  },
};
