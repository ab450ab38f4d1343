import { allowWith } from "../../src/lint/api/index.js";
import {
  concurrently,
  hasPlainUniqueIndex,
  nodeAs,
  type PgRule,
  type PgStep,
  workOf,
} from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const refreshViewBlocking: PgRule = {
  id: "refresh-view-blocking",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "REFRESH MATERIALIZED VIEW stops reads of the view",
  explanation: `The view is locked while its whole query runs. With \`CONCURRENTLY\` it stays readable; that needs a unique index on the
view, and is allowed inside a transaction. Any refresh is reported if it reads a table that the transaction has locked.

Not reported for a view created in the same migration, or \`WITH NO DATA\`. It is a warning for a view that the history
left empty, which nothing can read yet.`,
  peers: { dieselGuard: ["RefreshMatViewCheck"] },
  examples: [
    {
      history: `${USERS}
CREATE MATERIALIZED VIEW ages AS SELECT age, count(*) FROM users GROUP BY age;
CREATE UNIQUE INDEX ON ages (age);`,
      unsafe: "REFRESH MATERIALIZED VIEW ages;",
      safe: ["REFRESH MATERIALIZED VIEW CONCURRENTLY ages;"],
    },
  ],

  on: ["refresh-view"],
  check(step, { earlier, report }) {
    for (const refresh of workOf(step, "refresh-view")) {
      const { table: view, locksView, wasEmpty } = refresh;
      const found = blocking(refresh, `runs the whole query of ${view.sqlName}`);
      if (!locksView) {
        const advice = "Refresh it in a later migration, once the lock is released.";
        report({ operation: "REFRESH MATERIALIZED VIEW under a lock", ...found, advice });
        continue;
      }
      if (wasEmpty) {
        report({
          operation: "First REFRESH MATERIALIZED VIEW",
          ...found,
          problem: `${found.problem} The history left it WITH NO DATA, so nothing waits unless it has been filled since.`,
          advice: `CONCURRENTLY is refused for an empty view. If this is what first fills it, ${allowWith("refresh-view-blocking")}.`,
          severity: "warning",
        });
        continue;
      }
      const empties = (other: PgStep) => other.table === view && nodeAs(other.ast, "RefreshMatViewStmt")?.skipData;
      const wasEmptied = earlier.about(view).some(empties);
      const isReady = hasPlainUniqueIndex(view);
      report({
        operation: "REFRESH MATERIALIZED VIEW without CONCURRENTLY",
        ...found,
        advice: `${wasEmptied ? "Do not empty it first, and refresh" : "Refresh"} it CONCURRENTLY${isReady ? "" : `, which needs a unique index on ${view.sqlName}`}.`,
        ...(isReady && !wasEmptied && { migrations: [{ sql: `${concurrently(step.sql)};` }] }),
      });
    }
  },
};
