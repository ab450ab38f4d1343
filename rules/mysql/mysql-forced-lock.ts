import { ifUnknown, isInUse } from "../../src/lint/api/index.js";
import { effectsOf, type MysqlRule } from "../../src/lint/mysql/api.js";
import { alterSql, isPlainAddition, MYSQL_DIALECTS, ONLINE, ORDERS } from "./common.js";

const ADD = "ALTER TABLE orders ADD INDEX by_customer (customer_id)";

export const mysqlForcedLock: MysqlRule = {
  id: "mysql-forced-lock",
  category: "blocks",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "ALGORITHM=COPY or a LOCK clause stops traffic that could go on",
  explanation: `\`ALGORITHM=COPY\` and \`LOCK=SHARED\` stop writes for as long as the statement runs. \`LOCK=EXCLUSIVE\` stops reads too, and
so does building an index or rebuilding a table under \`LOCK TABLES\`.

Not reported for a new table. Where the change stops writes in any case, the rule for that change reports it instead.`,
  examples: [
    { history: ORDERS, unsafe: `${ADD}, ALGORITHM=COPY;`, safe: [`${ADD}, ${ONLINE};`] },
    { history: ORDERS, unsafe: `${ADD}, LOCK=EXCLUSIVE;`, safe: [`${ADD}, LOCK=NONE;`] },
  ],

  on: ["costing"],
  check(step, { report }) {
    for (const costing of effectsOf(step, "costing")) {
      const { forced, table, clauses, stopsWrites } = costing;
      if (!forced || costing.refused || !isInUse(table)) continue;
      const copies = forced.value === "COPY" ? `copies ${costing.target} row by row and ` : "";
      const traffic = forced.stopsReads ? "reads and writes" : "writes";
      const online = !stopsWrites && costing.costs.every(({ work }) => work !== "copy");
      const repeatable = online && clauses.length > 0 && clauses.every(isPlainAddition);
      report({
        operation: forced.sql,
        problem: `${forced.sql} ${copies}stops ${traffic} to ${copies ? "it" : costing.target} until the statement is done.${ifUnknown(table)}`,
        advice: online
          ? `Leave it out, and write \`${ONLINE}\`: this change can run while ${traffic} go on.`
          : "Leave it out, so that the server locks no more than it must.",
        migrations: repeatable ? [{ sql: alterSql(costing, ...clauses.map(({ sql }) => sql), ONLINE) }] : undefined,
        tables: [table],
      });
    }
  },
};
