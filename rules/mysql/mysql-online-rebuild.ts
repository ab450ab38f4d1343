import { ifUnknown, isInUse } from "../../src/lint/api/index.js";
import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { capitalized, MYSQL_DIALECTS, ORDERS, sentences, USE_ONLINE_TOOL } from "./common.js";

export const mysqlOnlineRebuild: MysqlRule = {
  id: "mysql-online-rebuild",
  category: "style",
  severity: "off",
  dialects: MYSQL_DIALECTS,
  summary: "An online rebuild costs disk space and replica lag",
  explanation: `Writes go on, but the whole table is written a second time, and replicas stall while they repeat it. That happens for
a change of nullability, a new primary key, \`ROW_FORMAT\`, \`FORCE\`, \`OPTIMIZE TABLE\`, a column that cannot be added or
dropped instantly, and from MariaDB 11.2 for most copies.

Not reported for a new table, or when the change is instant.`,
  examples: [
    {
      history: ORDERS,
      unsafe: "ALTER TABLE orders ADD COLUMN coupon varchar(20), ADD INDEX (coupon);",
      safe: ["ALTER TABLE orders ADD COLUMN coupon varchar(20);", "ALTER TABLE orders ADD INDEX (coupon);"],
    },
  ],

  on: ["costing"],
  check(step, { report }) {
    for (const { table, target, costs, work, stopsWrites, refused, forced, at } of effectsOf(step, "costing")) {
      if ((work !== "rebuild" && work !== "copy") || stopsWrites || refused || forced || !isInUse(table)) continue;
      const cost = costs.find((each) => each.work === work);
      const how =
        work === "copy" ? `copy ${target} (ALGORITHM=COPY, LOCK=NONE)` : `rebuild ${target} (ALGORITHM=INPLACE)`;
      const problem = sentences(
        `${capitalized(cost?.what ?? "this")} makes ${step.server.name} ${how}.`,
        cost?.why,
        "Writes go on, but it needs room for a second copy of the table, and replicas fall behind while they repeat it.",
      );
      report({
        operation: "Online table rebuild",
        problem: problem + ifUnknown(table),
        advice: `Check the free disk space and run it at a quiet time, or ${USE_ONLINE_TOOL}.`,
        at,
        tables: [table],
      });
    }
  },
};
