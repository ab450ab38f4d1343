import { changesOf, ifUnknown, isInUse, type Rule } from "../../src/lint/api/index.js";
import { SERVER_DIALECTS, USERS } from "./common.js";

export const updateAllRows: Rule = {
  id: "update-all-rows",
  category: "blocks",
  severity: "error",
  dialects: SERVER_DIALECTS,
  summary: "An UPDATE of a whole table locks every row",
  explanation: `Each row stays locked until the transaction commits, so every other update or delete on the table waits for
the whole statement. On PostgreSQL that includes a condition that every row meets, and it is a warning for one that
most may: a backfill such as \`WHERE c IS NULL\`, a join or a MERGE with no other condition, an upsert of a whole table,
or a loop that does not commit between its batches.

Not reported for a temporary table or one created in the same migration, or beside \`slow-statement-under-lock\`.`,
  yieldsTo: ["slow-statement-under-lock"],
  peers: { dieselGuard: ["MutationWithoutWhereCheck"] },
  examples: [
    {
      history: USERS,
      unsafe: "UPDATE users SET email = lower(email);",
      safe: ["UPDATE users SET email = lower(email) WHERE id BETWEEN 1 AND 10000;"],
    },
  ],

  on: ["lock-rows", "update"],
  check(step, context) {
    const { report } = context;
    for (const { table, at } of changesOf(step, "lock-rows").filter(({ table }) => isInUse(table))) {
      report({
        operation: "Row locks on a whole table",
        problem: `This locks every row of ${table.sqlName} until the commit, which stops updates and deletes.${ifUnknown(table)}`,
        advice: "Lock only the rows that the migration changes, a batch at a time.",
        at,
        tables: [table],
        peers: {},
      });
    }
    for (const { table, allRows, because, at } of changesOf(step, "update")) {
      if (!(allRows || because) || !isInUse(table)) continue;
      const rows = allRows ? "every row" : "what may be every row";
      report({
        operation: because ? "UPDATE of a whole table" : "UPDATE without WHERE",
        problem: `This locks ${rows} of ${table.sqlName} until the commit, which stops other updates and deletes${because ? `: ${because}` : ""}.${ifUnknown(table)}`,
        advice: `Update ${table.sqlName} in batches of a few thousand rows by primary key, each in its own transaction.`,
        ...step.inBatches?.(context),
        at,
        tables: [table],
        severity: allRows ? undefined : "warning",
        ...(step.transaction.open && { hazard: [step.transaction, table, allRows] }),
        ...(because && { peers: {} }),
      });
    }
  },
};
