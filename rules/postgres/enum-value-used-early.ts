import { quoteString } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { valuesCanCommitFirst } from "./transactions.js";

export const enumValueUsedEarly: PgRule = {
  id: "enum-value-used-early",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "A new enum value is used before it is committed",
  explanation: `A value from \`ALTER TYPE … ADD VALUE\` cannot be used until its transaction commits.

From PostgreSQL 17 this is not reported for an enum that the same transaction created.`,
  examples: [
    {
      history: `CREATE TYPE state AS ENUM ('open');
CREATE TABLE tickets (id bigint PRIMARY KEY, state state);
INSERT INTO tickets VALUES (1, 'open');`,
      unsafe: "ALTER TYPE state ADD VALUE 'closed';\nUPDATE tickets SET state = 'closed' WHERE id = 1;",
      safe: ["ALTER TYPE state ADD VALUE 'closed';", "UPDATE tickets SET state = 'closed' WHERE id = 1;"],
    },
  ],

  on: ["use-new-value"],
  check(step, { earlier, report }) {
    for (const { type, value } of effectsOf(step, "use-new-value")) {
      if (valuesCanCommitFirst(step, earlier.all)) return;
      report({
        operation: "New enum value used in its own transaction",
        problem: `${quoteString(value, "postgres")} was added to ${type} in this transaction, so PostgreSQL fails with "unsafe use of new value".`,
        advice: "Move this statement to a later migration.",
        migrations: [{ sql: `${step.sql};` }],
      });
    }
  },
};
