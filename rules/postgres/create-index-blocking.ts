import {
  asAdvice,
  createIndexOnline,
  identifier,
  isObstacle,
  type PgRule,
  workOf,
} from "../../src/lint/postgres/api.js";
import { blocking, NO_TRANSACTION, USERS } from "./common.js";

export const createIndexBlocking: PgRule = {
  id: "create-index-blocking",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "CREATE INDEX without CONCURRENTLY stops writes",
  explanation: `The table is locked against writes until the index is built and the transaction ends. \`CONCURRENTLY\` builds it while
writes go on, but only outside a transaction. If such a build fails it leaves an invalid index: drop that before
retrying, because \`IF NOT EXISTS\` would keep it and report success.

Not reported for a table created in the same migration, for \`ON ONLY\` a partitioned table, or when \`IF NOT EXISTS\`
finds the index.`,
  peers: { dieselGuard: ["AddIndexCheck"], squawk: ["require-concurrent-index-creation"] },
  examples: [
    {
      history: USERS,
      unsafe: "CREATE INDEX users_email_idx ON users (email);",
      safe: [`${NO_TRANSACTION}CREATE INDEX CONCURRENTLY users_email_idx ON users (email);`],
    },
  ],

  on: ["build-index"],
  check(step, { report }) {
    for (const build of workOf(step, "build-index")) {
      const recipe = createIndexOnline(step.sql, build.index, build.tables);
      let advice = "Build it CONCURRENTLY, in a migration of its own that runs outside a transaction.";
      if (build.table.partitionKey) {
        advice = "Build the same index CONCURRENTLY on each partition first. This statement then only attaches them.";
      } else if (isObstacle(recipe)) advice = `${recipe.obstacle}.`;
      report({
        operation: "CREATE INDEX without CONCURRENTLY",
        ...blocking(build, `builds ${identifier(build.index.name)}`),
        advice,
        ...asAdvice(recipe),
      });
    }
  },
};
