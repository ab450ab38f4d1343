import { allowWith, ifUnknown, isInUse, listOf } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const truncateCascade: PgRule = {
  id: "truncate-cascade",
  category: "destroys",
  severity: "error",
  dialects: ["postgres"],
  summary: "TRUNCATE CASCADE empties other tables too",
  explanation: `Every table with a foreign key to it is emptied as well, and so on down the chain, whatever \`ON DELETE\` says.

Not reported when nothing refers to the table.`,
  peers: { dieselGuard: ["TruncateTableCheck"], squawk: ["ban-truncate-cascade"] },
  examples: [
    {
      history: `${USERS}\nCREATE TABLE orders (id bigint, user_id bigint REFERENCES users);`,
      unsafe: "TRUNCATE users CASCADE;",
      safe: ["DELETE FROM users WHERE email IS NULL;"],
    },
  ],

  on: ["truncate-cascade"],
  check(step, { report }) {
    for (const { table, others } of effectsOf(step, "truncate-cascade")) {
      const emptied = others.filter(isInUse);
      if (emptied.length === 0 && table.known) continue;
      const names = table.known ? listOf(emptied.map(({ sqlName }) => sqlName)) : "every table that refers to it";
      report({
        operation: "TRUNCATE CASCADE",
        problem: `This deletes every row of ${table.sqlName}, and also of ${names}.${ifUnknown(table)}`,
        advice: `Delete only the rows you mean, with a WHERE clause. If it is all of them, ${allowWith("truncate-cascade")}.`,
        tables: [table, ...emptied],
      });
    }
  },
};
