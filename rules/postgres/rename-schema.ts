import { atomicWith } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";

import { takesName } from "./common.js";

export const renameSchema: PgRule = {
  id: "rename-schema",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A schema is renamed, or an object moves to another",
  explanation: `Running code that names the old place fails at once.

Not reported for something created in the same migration.`,
  peers: { dieselGuard: ["RenameSchemaCheck"], squawk: ["renaming-object", "ban-set-schema"] },
  examples: [
    {
      history: "CREATE SCHEMA app;\nCREATE TABLE app.users (id bigint);",
      unsafe: "ALTER SCHEMA app RENAME TO core;",
      safe: ["CREATE SCHEMA core;\nCREATE VIEW core.users AS SELECT * FROM app.users;"],
    },
  ],

  on: ["rename"],
  check(step, { report }) {
    for (const { type, from, to, moved } of effectsOf(step, "rename")) {
      if (!moved && type !== "schema") continue;
      report({
        operation: moved ? "SET SCHEMA" : "RENAME SCHEMA",
        problem: `The ${type} ${from} becomes ${to}, and running code that uses the old name will fail.`,
        advice: "Keep the old names working, with views, until no running code uses them.",
        peers: moved
          ? { squawk: ["ban-set-schema"] }
          : { dieselGuard: ["RenameSchemaCheck"], squawk: ["renaming-object"] },
        unless: (later) => takesName(atomicWith(step, later.all), from),
      });
    }
  },
};
