import { allowWith } from "../../src/lint/api/index.js";
import { type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, NO_TRANSACTION, USERS } from "./common.js";

export const tableRewrite: PgRule = {
  id: "table-rewrite",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "The whole table is copied under an exclusive lock",
  explanation: `\`VACUUM FULL\`, \`CLUSTER\`, \`SET TABLESPACE\`, \`SET LOGGED\`, \`SET UNLOGGED\` and \`SET ACCESS METHOD\` write a new copy of
the table while reads and writes wait.

Not reported for a new table, or when the setting is what it already was.`,
  peers: { squawk: ["prefer-repack"] },
  examples: [
    { history: USERS, unsafe: "CLUSTER users USING users_pkey;", safe: [`${NO_TRANSACTION}VACUUM users;`] },
    {
      history: USERS,
      unsafe: "ALTER TABLE users SET UNLOGGED;",
      safe: ["CREATE UNLOGGED TABLE sessions (LIKE users);"],
    },
  ],

  on: ["rewrite-table"],
  check(step, { version, report }) {
    for (const rewrite of workOf(step, "rewrite-table")) {
      const repacks = /^(?:VACUUM|CLUSTER)/.test(rewrite.command);
      const online = repacks
        ? "The pg_repack extension does this while traffic goes on"
        : "Move the rows to a new table in batches";
      report({
        operation: rewrite.command,
        ...blocking(rewrite, "writes a new copy of the data"),
        advice: `${online}. Otherwise plan downtime and ${allowWith("table-rewrite")}.`,
        peers: repacks && version.atLeast(19) ? { squawk: ["prefer-repack"] } : {},
      });
    }
  },
};
