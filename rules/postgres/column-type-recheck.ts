import { listOf } from "../../src/lint/api/index.js";
import { identifier, isObstacle, type PgRule, slowChanges, swapColumns } from "../../src/lint/postgres/api.js";
import { blocking, NO_TRANSACTION, USERS } from "./common.js";

export const columnTypeRecheck: PgRule = {
  id: "column-type-recheck",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A type change rechecks constraints or rebuilds indexes",
  explanation: `Even when no row is rewritten, PostgreSQL scans the table for each CHECK on the column. It also rebuilds the expression
and partial indexes that use it, and any index whose operator class or collation changes, as from \`timestamp\` to
\`timestamptz\`. \`check --fix --swap-columns\` makes the change through a new column instead.

Not reported for a new table, or when the column has no such constraint or index.`,
  peers: { dieselGuard: ["AlterColumnTypeCheck"], squawk: ["changing-column-type"] },
  examples: [
    {
      history: `${USERS}\nCREATE INDEX users_lower_idx ON users (lower(email));`,
      unsafe: "ALTER TABLE users ALTER COLUMN email TYPE text;",
      safe: [
        `${NO_TRANSACTION}DROP INDEX CONCURRENTLY users_lower_idx;`,
        "ALTER TABLE users ALTER COLUMN email TYPE text;",
        `${NO_TRANSACTION}CREATE INDEX CONCURRENTLY users_lower_idx ON users (lower(email));`,
      ],
    },
  ],

  on: ["change-type"],
  check(step, context) {
    const changes = slowChanges(step);
    // A rewrite of the table does this work in passing.
    if (!changes[0] || changes.some(({ rewrites }) => rewrites)) return;
    const canSwap = !isObstacle(swapColumns(step, changes[0].table, context));
    for (const change of changes) {
      const checks = listOf(change.checks.map(({ name }) => identifier(name)));
      const indexes = listOf(change.indexes.map(({ name }) => identifier(name)));
      const work = [checks && `checks ${checks} against every row`, indexes && `rebuilds ${indexes}`];
      const steps = [
        checks && `Drop ${checks} first, then add it back NOT VALID and validate it later.`,
        indexes && `Drop ${indexes} first and build it again CONCURRENTLY, if queries can do without it meanwhile.`,
        canSwap && "Or let `migrate check --fix --swap-columns` fill a new column and swap it in.",
      ];
      context.report({
        operation: "ALTER COLUMN TYPE with a scan",
        ...blocking(
          change,
          `keeps the values of ${identifier(change.column.name)}, but ${work.filter(Boolean).join(" and ")}`,
        ),
        advice: steps.filter(Boolean).join(" "),
      });
    }
  },
};
