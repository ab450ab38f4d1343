import { listOf } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

export const dependentObject: PgRule = {
  id: "dependent-object",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "A view, foreign key, trigger, policy or column depends on what is changed",
  explanation: `PostgreSQL refuses to retype or drop a column that a view, trigger or policy uses, to drop a key or truncate a table
that a foreign key refers to, and to drop a table, view, type or trigger function that something else is built on.

Not reported once the dependents are dropped, with \`CASCADE\`, or where dynamic SQL may have removed them.`,
  examples: [
    {
      history: `${USERS}\nCREATE VIEW contacts AS SELECT id, email FROM users;`,
      unsafe: "ALTER TABLE users ALTER COLUMN email TYPE text;",
      safe: [
        "DROP VIEW contacts;\nALTER TABLE users ALTER COLUMN email TYPE text;\nCREATE VIEW contacts AS SELECT id, email FROM users;",
      ],
    },
  ],

  on: ["refuse-dependents"],
  check(step, { report }) {
    for (const { action, dependents, at } of effectsOf(step, "refuse-dependents")) {
      const [verb, them] = dependents.length === 1 ? ["depends", "it"] : ["depend", "them"];
      const refusal = {
        operation: "Change refused by a dependent object",
        problem: `PostgreSQL refuses to ${action}, because the ${listOf(dependents)} ${verb} on it.`,
        advice: `Drop ${them} first, in this migration, and afterwards create again what is still needed.`,
        at,
      };
      report({ ...refusal, fault: { kind: "invalid", ...refusal } });
    }
  },
};
