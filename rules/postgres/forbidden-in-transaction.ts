import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";

import { canCommitAlone, leaveTransaction } from "./transactions.js";

export const forbiddenInTransaction: PgRule = {
  id: "forbidden-in-transaction",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "The statement cannot run inside a transaction",
  explanation: `PostgreSQL refuses these in a transaction: \`VACUUM\`, \`CREATE\` and \`DROP\` of a database or tablespace, \`ALTER SYSTEM\`,
\`REINDEX\` of a schema, database or partitioned table, \`CLUSTER\` without a table, and before 12
\`ALTER TYPE … ADD VALUE\`. A \`DO\` block cannot \`COMMIT\` while a transaction is open around it.`,
  examples: [{ history: USERS, unsafe: "VACUUM users;", safe: [`${NO_TRANSACTION}VACUUM users;`] }],

  on: ["refuse-transaction"],
  check(step, context) {
    if (canCommitAlone(step) && !step.inDoBlock) return;
    for (const { command, concurrently } of effectsOf(step, "refuse-transaction")) {
      if (concurrently) continue;
      const operation = `${command} in a transaction`;
      if (step.ast) context.report({ operation, ...leaveTransaction(step, context, command) });
      else {
        context.report({
          operation,
          problem: "A DO block can end only a transaction that it started itself, and this one runs inside another.",
          advice: `Give the block a migration of its own, and ${context.layout.noTransactionInstruction}.`,
        });
      }
    }
  },
};
