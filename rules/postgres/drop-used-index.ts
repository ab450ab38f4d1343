import { isInUse } from "../../src/lint/api/index.js";
import { effectsOf, isSameIndex, type PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";

export const dropUsedIndex: PgRule = {
  id: "drop-used-index",
  category: "breaks",
  severity: "off",
  dialects: ["postgres"],
  summary: "An index that queries may rely on is dropped",
  explanation: `Queries that used it get slower, and if it was unique, duplicates can get in.

Not reported for a new index, or when an equivalent one remains at the end of the migration.`,
  peers: { squawkOptIn: ["ban-drop-index"] },
  examples: [
    {
      history: `${USERS}\nCREATE INDEX by_email ON users (email);\nCREATE INDEX by_age ON users (age);\nCREATE INDEX by_age_again ON users (age);`,
      unsafe: `${NO_TRANSACTION}DROP INDEX CONCURRENTLY by_email;`,
      safe: [`${NO_TRANSACTION}DROP INDEX CONCURRENTLY by_age_again;`],
    },
  ],

  on: ["drop-index"],
  check(step, { report }) {
    for (const { index, name } of effectsOf(step, "drop-index")) {
      if (index.isNew || !isInUse(index.table)) continue;
      report({
        operation: "DROP INDEX",
        problem: `Queries that use ${name} will get other plans${index.unique ? ", and duplicates can get in" : ""}.`,
        advice: "Build its replacement first, or confirm in pg_stat_user_indexes that nothing scans it.",
        tables: [index.table],
        unless: () => index.table.indexes.some((other) => isSameIndex(other, index)),
      });
    }
  },
};
