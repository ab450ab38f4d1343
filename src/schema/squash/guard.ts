import type { Engine } from "../../sql/dialect.js";
import { quoteName, quoteString } from "../../sql/quote.js";

/** Statements that fail with `message` if `condition` holds. They change nothing, and commit nothing on MySQL. */
export const FAIL_IF: Readonly<Record<Engine, (condition: string, message: string) => string[]>> = {
  postgres: (condition, message) => [
    `DO $guard$ BEGIN\n    IF ${condition} THEN\n        RAISE EXCEPTION USING MESSAGE = ${quoteString(message, "postgres")};\n    END IF;\nEND $guard$`,
  ],
  // SIGNAL needs a stored program, and 5.7 ignores CHECK. The server quotes a value that a setting cannot take.
  mysql: (condition, message) => [
    `SET SESSION completion_type = IF(\n    ${condition},\n    ${quoteString(message, "mysql")},\n    @@SESSION.completion_type)`,
  ],
  sqlite: (condition, message) => [
    `CREATE TEMP TABLE squash_guard (\n    failed INTEGER CONSTRAINT ${quoteName(message, "sqlite")} CHECK (NOT failed)\n)`,
    `INSERT INTO squash_guard SELECT ${condition}`,
    "DROP TABLE squash_guard",
  ],
};
