import { allowWith, changesOf, ifUnknown, isInUse, type Rule } from "../../src/lint/api/index.js";
import { SERVER_DIALECTS, USERS } from "./common.js";

export const truncate: Rule = {
  id: "truncate",
  category: "destroys",
  severity: "error",
  dialects: SERVER_DIALECTS,
  summary: "TRUNCATE deletes every row",
  explanation: `The table is emptied under a brief exclusive lock, and delete triggers do not fire.

Not reported for a temporary table or one created in the same migration.`,
  peers: { dieselGuard: ["TruncateTableCheck"] },
  yieldsTo: ["truncate-cascade"],
  examples: [{ history: USERS, unsafe: "TRUNCATE TABLE users;", safe: ["DELETE FROM users WHERE email IS NULL;"] }],

  on: ["truncate"],
  check(step, { report }) {
    for (const { table, at } of changesOf(step, "truncate")) {
      if (!isInUse(table)) continue;
      report({
        operation: "TRUNCATE",
        problem: `This deletes every row of ${table.sqlName}.${ifUnknown(table)}`,
        advice: `Delete only the rows you mean, with a WHERE clause. If it is all of them, ${allowWith("truncate")}.`,
        at,
        tables: [table],
      });
    }
  },
};
