import { allowWith, atomicWith } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";

import { takesName } from "./common.js";

export const renameObject: PgRule = {
  id: "rename-object",
  category: "breaks",
  severity: "warning",
  dialects: ["postgres"],
  summary: "An enum value, view, type, routine, sequence, role or database is renamed",
  explanation: `Running code that uses the old name fails at once.

Not reported for something created in the same migration, or when the same transaction gives the old name to another
object. Indexes, constraints, triggers, policies and a column's own sequence are not reported, since code seldom names
them.`,
  peers: { squawk: ["renaming-object"] },
  examples: [
    {
      history: "CREATE TYPE state AS ENUM ('open', 'done');",
      unsafe: "ALTER TYPE state RENAME VALUE 'done' TO 'closed';",
      safe: ["ALTER TYPE state ADD VALUE 'closed' AFTER 'done';"],
    },
  ],

  on: ["rename"],
  check(step, { report }) {
    for (const { type, from, to, moved } of effectsOf(step, "rename")) {
      if (moved || type === "schema") continue;
      report({
        operation: "RENAME",
        problem: `The ${type} ${from} becomes ${to}, and running code that uses the old name will fail.`,
        advice: `Add ${to} beside the old one, and deploy code that uses it first. If no code names ${from}, ${allowWith("rename-object")}.`,
        unless: (later) => takesName(atomicWith(step, later.all), from),
      });
    }
  },
};
