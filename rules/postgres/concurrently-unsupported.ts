import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { EVENTS, NO_TRANSACTION } from "./common.js";

export const concurrentlyUnsupported: PgRule = {
  id: "concurrently-unsupported",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "CONCURRENTLY is not available for this statement",
  explanation: `PostgreSQL refuses \`CONCURRENTLY\` for an index of a partitioned table, for \`DROP INDEX\` with \`CASCADE\` or several
names, for \`DETACH PARTITION\` while there is a default partition, and for refreshing a materialized view that has no
plain unique index.`,
  examples: [
    {
      history: EVENTS,
      unsafe: `${NO_TRANSACTION}CREATE INDEX CONCURRENTLY events_id_idx ON events (id);`,
      safe: [
        `${NO_TRANSACTION}CREATE INDEX CONCURRENTLY events_2024_id_idx ON events_2024 (id);`,
        "CREATE INDEX events_id_idx ON ONLY events (id);\nALTER INDEX events_id_idx ATTACH PARTITION events_2024_id_idx;",
      ],
    },
  ],

  on: ["refuse-concurrently"],
  check(step, { report }) {
    for (const { command, reason, advice } of step.guarded ? [] : effectsOf(step, "refuse-concurrently")) {
      report({
        operation: `Unsupported ${command}`,
        problem: `PostgreSQL refuses ${command} here, because ${reason}.`,
        advice,
      });
    }
  },
};
