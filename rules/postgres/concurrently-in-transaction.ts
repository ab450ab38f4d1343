import type { Peers } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";

import { leaveTransaction } from "./transactions.js";

const PEERS: Readonly<Record<string, Peers>> = {
  "CREATE INDEX CONCURRENTLY": {
    dieselGuard: ["AddIndexCheck"],
    squawk: ["ban-concurrent-index-creation-in-transaction"],
  },
  "DROP INDEX CONCURRENTLY": { dieselGuard: ["DropIndexCheck"] },
  "REINDEX CONCURRENTLY": { dieselGuard: ["ReindexCheck"] },
};

export const concurrentlyInTransaction: PgRule = {
  id: "concurrently-in-transaction",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "CONCURRENTLY cannot run inside a transaction",
  explanation: `\`CREATE INDEX\`, \`DROP INDEX\`, \`REINDEX\` and \`DETACH PARTITION\` with \`CONCURRENTLY\` commit as they go, so PostgreSQL
refuses them in the runner's transaction, after \`BEGIN\`, and in a \`DO\` block.

\`REFRESH MATERIALIZED VIEW CONCURRENTLY\` is allowed anywhere.`,
  peers: {
    dieselGuard: ["AddIndexCheck", "DropIndexCheck", "ReindexCheck"],
    squawk: ["ban-concurrent-index-creation-in-transaction"],
  },
  examples: [
    {
      history: USERS,
      unsafe: "CREATE INDEX CONCURRENTLY users_email_idx ON users (email);",
      safe: [`${NO_TRANSACTION}CREATE INDEX CONCURRENTLY users_email_idx ON users (email);`],
    },
  ],

  on: ["refuse-transaction"],
  check(step, context) {
    if (!step.transaction.open) return;
    for (const { command, concurrently } of effectsOf(step, "refuse-transaction")) {
      if (!concurrently) continue;
      context.report({
        operation: `${command} in a transaction`,
        ...leaveTransaction(step, context, command),
        peers: PEERS[command] ?? {},
      });
    }
  },
};
