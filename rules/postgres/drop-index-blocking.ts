import { atomicWith, isInUse } from "../../src/lint/api/index.js";
import { describeLock, dropIndexOnline, effectsOf, nodeAs, type PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";

const LOCKS_TOO = /^(?:(?:add|drop|rename)-column|(?:drop|rename)-table|(?:set|drop)-not-null|drop-constraint)$/;

export const dropIndexBlocking: PgRule = {
  id: "drop-index-blocking",
  category: "style",
  severity: "warning",
  dialects: ["postgres"],
  summary: "DROP INDEX without CONCURRENTLY takes an exclusive lock",
  explanation: `The drop is instant, but it waits for every running query on the table, and new ones queue behind it.

Not reported for a new table or index, an index of a partitioned table, or when the transaction holds that lock already
or goes on to alter the table.`,
  peers: { dieselGuard: ["DropIndexCheck"], squawk: ["require-concurrent-index-deletion"] },
  examples: [
    {
      history: `${USERS}\nCREATE INDEX users_email_idx ON users (email);`,
      unsafe: "DROP INDEX users_email_idx;",
      safe: [`${NO_TRANSACTION}DROP INDEX CONCURRENTLY users_email_idx;`],
    },
  ],

  on: ["drop-index"],
  check(step, { report }) {
    const { missing_ok = false, behavior } = nodeAs(step.ast, "DropStmt") ?? {};
    for (const { index, name, newLock } of effectsOf(step, "drop-index")) {
      const { table } = index;
      if (!newLock || index.isNew || !isInUse(table) || table.partitionKey) continue;
      report({
        operation: "DROP INDEX without CONCURRENTLY",
        problem: `Dropping ${name} takes ${describeLock("ACCESS EXCLUSIVE", table.sqlName)} while it waits for running queries and until the transaction ends.`,
        advice: `Drop it CONCURRENTLY, in a migration of its own that runs outside a transaction${behavior === "DROP_CASCADE" ? ", after dropping what depends on it" : ""}.`,
        migrations: [dropIndexOnline(name, missing_ok)],
        tables: [table],
        // The transaction takes that lock anyway, so moving the drop out would spare no wait.
        unless: (later) =>
          atomicWith(step, later.about(table)).some(({ changes }) =>
            changes.some((change) => LOCKS_TOO.test(change.kind) && "table" in change && change.table === table),
          ),
      });
    }
  },
};
