import { plural } from "../../src/lint/api/index.js";
import { alone, effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";
import { canCommitAlone, valuesCanCommitFirst } from "./transactions.js";

export const concurrentlyNotAlone: PgRule = {
  id: "concurrently-not-alone",
  category: "fails",
  severity: "warning",
  dialects: ["postgres"],
  summary: "The stock runners cannot run a non-transactional statement beside others",
  explanation: `Diesel and SQLx send a file as one query, and PostgreSQL wraps a query of several statements in a transaction. A
statement that refuses transactions then fails, even if the other one is only a \`SET\`. So does a use of an enum value that the file has just added.

\`migrate run\` sends such a file one statement at a time, so \`runner = "migrate"\` turns this off, and \`runner = "stock"\`
makes it an error.`,
  examples: [
    {
      history: USERS,
      unsafe: `${NO_TRANSACTION}CREATE INDEX CONCURRENTLY ON users (email);\nCREATE INDEX CONCURRENTLY ON users (age);`,
      safe: [
        `${NO_TRANSACTION}CREATE INDEX CONCURRENTLY ON users (email);`,
        `${NO_TRANSACTION}CREATE INDEX CONCURRENTLY ON users (age);`,
      ],
    },
  ],

  on: ["use-new-value", "refuse-transaction"],
  check(step, { script, layout, earlier, report }) {
    const isEarlyUse = effectsOf(step, "use-new-value").length > 0 && valuesCanCommitFirst(step, earlier.all);
    const [refusal] = canCommitAlone(step) && !step.inDoBlock ? effectsOf(step, "refuse-transaction") : [];
    const command = isEarlyUse ? "A use of a new enum value" : refusal?.command;
    if (!command || script.statements.length === 1) return;
    report({
      operation: `${command} beside other statements`,
      problem: `${layout.title}'s own runner sends this file's ${plural(script.statements.length, "statement")} as one query, which PostgreSQL runs as a transaction, so ${refusal?.command ?? "the value is not yet committed and this"} fails.`,
      advice: 'Give it a migration of its own, or set `runner = "migrate"` if only `migrate run` applies this file.',
      migrations: [alone(step.sql)],
    });
  },
};
