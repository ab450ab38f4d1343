import { allowWith, ifUnknown, listOf } from "../../src/lint/api/index.js";
import { asAdvice, describeLock, effectsOf, type PgRule, reindexOnline } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";

export const reindexBlocking: PgRule = {
  id: "reindex-blocking",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "REINDEX without CONCURRENTLY stops writes and most reads",
  explanation: `The table is locked against writes, and each index against everything. Planning a query opens all of its table's
indexes, so reads wait too.

Not reported for a table created in the same migration. The concurrent form needs PostgreSQL 12.`,
  peers: { dieselGuard: ["ReindexCheck"], squawk: ["require-concurrent-reindex"] },
  examples: [
    { history: USERS, unsafe: "REINDEX TABLE users;", safe: [`${NO_TRANSACTION}REINDEX TABLE CONCURRENTLY users;`] },
  ],

  on: ["reindex"],
  check(step, { version, report }) {
    for (const effect of effectsOf(step, "reindex")) {
      const { target, tables, offline = [] } = effect;
      const { table } = step;
      const canBeConcurrent = version.atLeast(12) && !target.startsWith("SYSTEM");
      const hasOthers = !target.startsWith("INDEX");
      let advice = "Rebuild it CONCURRENTLY, in a migration of its own that runs outside a transaction.";
      if (offline.length > 0) {
        advice = `CONCURRENTLY ${hasOthers ? "skips" : "refuses"} ${listOf(offline)}, since an index that excludes overlaps has no online form. ${hasOthers ? "Rebuild the other indexes by themselves. For the rest, plan" : "Plan"} downtime and ${allowWith("reindex-blocking")}.`;
      } else if (!canBeConcurrent) {
        advice = "Build a replacement with CREATE INDEX CONCURRENTLY and drop the old one, or do this during downtime.";
      }
      report({
        operation: "REINDEX without CONCURRENTLY",
        problem: `REINDEX ${target} holds ${describeLock("SHARE", table?.sqlName ?? "each table")}, and locks each index it rebuilds, which stalls reads too.${table ? ifUnknown(table) : ""}`,
        advice,
        ...asAdvice(reindexOnline(step.sql, effect, version)),
        tables,
      });
    }
  },
};
