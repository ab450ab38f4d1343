import { isInUse } from "../../src/lint/api/index.js";
import { effectsOf, isPresent, type PgRule } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";
import { successorOf } from "./successors.js";

export const unpopulatedView: PgRule = {
  id: "unpopulated-view",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A materialized view in use is left WITH NO DATA",
  explanation: `Such a view does not read as empty: every query of it fails until it is refreshed, and that refresh cannot be concurrent.
Dropping a view and creating it again \`WITH NO DATA\` does the same.

Not reported for a new view, or when the migration goes on to fill it.`,
  examples: [
    {
      history: `${USERS}\nCREATE MATERIALIZED VIEW ages AS SELECT DISTINCT age FROM users;\nCREATE UNIQUE INDEX ON ages (age);`,
      unsafe: "REFRESH MATERIALIZED VIEW ages WITH NO DATA;",
      safe: ["REFRESH MATERIALIZED VIEW CONCURRENTLY ages;"],
    },
  ],

  on: ["empty-view", "drop-relation"],
  check(step, context) {
    const emptied = effectsOf(step, "empty-view").map(({ view }) => view);
    const dropped = effectsOf(step, "drop-relation").flatMap(({ table }) =>
      table.kind === "materialized view" && !table.unpopulated ? table : [],
    );
    for (const view of [...emptied, ...dropped].filter(isInUse)) {
      context.report({
        operation: "Materialized view left WITH NO DATA",
        problem: `The migration leaves ${view.sqlName} WITH NO DATA, so every query of it fails until it is refreshed.`,
        advice:
          "Leave out WITH NO DATA. To change its query, build the new view under another name, and swap the names.",
        tables: [view],
        unless: () => !(isPresent(view) ? view : successorOf(view, view.sqlName, context))?.unpopulated,
      });
    }
  },
};
