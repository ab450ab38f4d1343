import { isInUse } from "../../src/lint/api/index.js";
import { alone, asAdvice, describeLock, detachOnline, effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { EVENTS, NO_TRANSACTION } from "./common.js";

export const detachPartitionBlocking: PgRule = {
  id: "detach-partition-blocking",
  category: "style",
  severity: "warning",
  dialects: ["postgres"],
  summary: "DETACH PARTITION without CONCURRENTLY locks the parent",
  explanation: `The detach is instant, but it waits for every running query on the parent, and new ones queue behind it.

Not reported for a new table, before PostgreSQL 14, or while there is a default partition, since \`CONCURRENTLY\` is
not available then.`,
  peers: { squawk: ["require-concurrent-partition-detach"] },
  examples: [
    {
      version: "14",
      history: EVENTS,
      unsafe: "ALTER TABLE events DETACH PARTITION events_2024;",
      safe: [`${NO_TRANSACTION}ALTER TABLE events DETACH PARTITION events_2024 CONCURRENTLY;`],
    },
  ],

  on: ["detach-partition"],
  check(step, { version, report }) {
    for (const effect of effectsOf(step, "detach-partition")) {
      const { table, partition } = effect;
      if (!version.atLeast(14) || !isInUse(table) || partition.isNew) continue;
      report({
        operation: "DETACH PARTITION without CONCURRENTLY",
        problem: `This takes ${describeLock("ACCESS EXCLUSIVE", `${table.sqlName} and ${partition.sqlName}`)} while it waits for running queries and until the transaction ends.`,
        advice: "Detach it CONCURRENTLY, in a migration of its own that runs outside a transaction.",
        migrations: [alone(`${step.sql} CONCURRENTLY`)],
        ...asAdvice(detachOnline(effect)),
        tables: [table],
      });
    }
  },
};
