import type { PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";
import { reportKeyBuilds } from "./key-builds.js";

export const addUniqueConstraint: PgRule = {
  id: "add-unique-constraint",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Adding a unique constraint builds an index under an exclusive lock",
  explanation: `Reads and writes wait until the index is built, also for \`UNIQUE\` inside \`ADD COLUMN\`.

Not reported for a new table, or with \`USING INDEX\`.`,
  peers: { dieselGuard: ["AddUniqueConstraintCheck"], squawk: ["disallowed-unique-constraint"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD CONSTRAINT users_email_key UNIQUE (email);",
      safe: [
        `${NO_TRANSACTION}CREATE UNIQUE INDEX CONCURRENTLY users_email_key ON users (email);`,
        "ALTER TABLE users ADD CONSTRAINT users_email_key UNIQUE USING INDEX users_email_key;",
      ],
    },
  ],

  on: ["check-rows"],
  check: reportKeyBuilds("unique", "ADD UNIQUE", "disallowed-unique-constraint"),
};
