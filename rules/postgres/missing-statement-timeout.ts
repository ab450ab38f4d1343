import { changesOf } from "../../src/lint/api/index.js";
import type { PgRule, PgStep } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const missingStatementTimeout: PgRule = {
  id: "missing-statement-timeout",
  category: "style",
  severity: "off",
  dialects: ["postgres"],
  summary: "DDL runs with no statement timeout",
  explanation: `A statement that turns out to be slow keeps its lock for as long as it takes.

Not reported for a new table, once the file sets a non-zero timeout, or with \`runner = "migrate"\`, where
\`--statement-timeout\` sets one for the whole run.`,
  peers: { squawk: ["require-statement-timeout", "require-timeout-settings"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN bio text;",
      safe: ["SET LOCAL statement_timeout = '30s';\nALTER TABLE users ADD COLUMN bio text;"],
    },
  ],

  check(step, { settings, earlier, report }) {
    // One SET mends the whole file, so only the first such statement is reported.
    if (settings.runner === "migrate" || !isUnbounded(step) || earlier.all.some(isUnbounded)) return;
    report({
      operation: "DDL with no statement timeout",
      problem: "Nothing limits how long this holds its lock.",
      advice: `Start the file with \`SET ${step.transaction.open ? "LOCAL " : ""}statement_timeout = '30s';\`.`,
    });
  },
};

function isUnbounded(step: PgStep): boolean {
  return !step.hasStatementTimeout && changesOf(step, "lock").length > 0;
}
