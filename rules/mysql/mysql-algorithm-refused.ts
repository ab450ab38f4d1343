import { type Costing, effectsOf, type MysqlRule, type Work } from "../../src/lint/mysql/api.js";
import {
  alterSql,
  capitalized,
  isPlainAddition,
  MYSQL_DIALECTS,
  ONLINE,
  ORDERS,
  sentences,
  USE_ONLINE_TOOL,
} from "./common.js";

const ADD = "ALTER TABLE orders ADD INDEX by_customer (customer_id)";

const NEEDS: Readonly<Record<Work, string>> = {
  instant: "ALGORITHM=INSTANT",
  metadata: "ALGORITHM=INPLACE",
  index: "ALGORITHM=INPLACE",
  rebuild: "a rebuild (ALGORITHM=INPLACE)",
  copy: "ALGORITHM=COPY",
};

export const mysqlAlgorithmRefused: MysqlRule = {
  id: "mysql-algorithm-refused",
  category: "fails",
  severity: "error",
  dialects: MYSQL_DIALECTS,
  summary: "The server refuses the stated ALGORITHM or LOCK",
  explanation: `A statement fails when its \`ALGORITHM\` or \`LOCK\` is impossible for the change, the table or the server's version, however
few rows there are. MySQL also refuses any \`LOCK\` beside \`ALGORITHM=INSTANT\`.

Not reported when the history does not show enough to tell, since the clause then does its job of preventing a surprise.`,
  examples: [
    { history: ORDERS, unsafe: `${ADD}, ALGORITHM=INSTANT;`, safe: [`${ADD}, ${ONLINE};`] },
    {
      history: ORDERS,
      unsafe: `ALTER TABLE orders MODIFY note varchar(50), ${ONLINE};`,
      safe: ["ALTER TABLE orders ADD COLUMN short_note varchar(50), ALGORITHM=INSTANT;"],
    },
  ],

  on: ["costing"],
  check(step, { report }) {
    for (const costing of effectsOf(step, "costing")) {
      if (!costing.refused) continue;
      const { request, why = reasonOf(costing) } = costing.refused;
      const repeatable =
        !costing.stopsWrites &&
        costing.work !== "copy" &&
        costing.clauses.length > 0 &&
        costing.clauses.every(isPlainAddition);
      report({
        operation: `${request.sql} refused`,
        problem: sentences(`${step.server.name} refuses ${request.sql} for this change to ${costing.target}.`, why),
        advice: adviceFor(costing),
        migrations: repeatable
          ? [{ sql: alterSql(costing, ...costing.clauses.map(({ sql }) => sql), ONLINE) }]
          : undefined,
        at: costing.at,
      });
    }
  },
};

function reasonOf({ costs: [cost] }: Costing): string | undefined {
  if (!cost) return undefined;
  const lock = cost.cause ? ", and stops writes" : "";
  return sentences(`${capitalized(cost.what)} needs ${NEEDS[cost.work]}${lock}.`, cost.why);
}

function adviceFor({ stopsWrites, costs, table }: Costing): string {
  if (costs.length === 0 || (stopsWrites && table.isNew)) return "Leave out ALGORITHM and LOCK.";
  if (stopsWrites) return `Without the clause it runs, but stops writes. For a large table, ${USE_ONLINE_TOOL}.`;
  return `Write \`${costs.some(({ work }) => work === "copy") ? "LOCK=NONE" : ONLINE}\` alone, which lets writes go on.`;
}
