import { allowWith, changesOf, DIALECTS, ifUnknown, isInUse, type Rule } from "../../src/lint/api/index.js";
import { USERS } from "./common.js";

export const deleteAllRows: Rule = {
  id: "delete-all-rows",
  category: "destroys",
  severity: "error",
  dialects: DIALECTS,
  summary: "DELETE without WHERE deletes every row",
  explanation: `The table is emptied. On PostgreSQL that includes a condition that every row meets, and it is a warning where
the only condition is a join along a foreign key, or a range that takes in any key.

Not reported for a temporary table or one created in the same migration.`,
  peers: { dieselGuard: ["MutationWithoutWhereCheck"] },
  examples: [{ history: USERS, unsafe: "DELETE FROM users;", safe: ["DELETE FROM users WHERE email IS NULL;"] }],

  on: ["delete"],
  check(step, { report }) {
    for (const { table, allRows, because, at } of changesOf(step, "delete")) {
      if (!(allRows || because) || !isInUse(table)) continue;
      report({
        operation: because ? "DELETE of a whole table" : "DELETE without WHERE",
        problem: `This ${allRows ? "deletes" : "may delete"} every row of ${table.sqlName}${because ? `: ${because}` : ""}.${ifUnknown(table)}`,
        advice: `Add a ${because ? "condition that picks the rows" : "WHERE clause"}. If you mean all of them, ${allowWith("delete-all-rows")}.`,
        at,
        tables: [table],
        severity: allRows ? undefined : "warning",
        ...(because && { peers: {} }),
      });
    }
  },
};
