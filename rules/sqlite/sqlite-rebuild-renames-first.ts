import { listOf } from "../../src/lint/api/index.js";
import { effectsOf, type SqliteRule } from "../../src/lint/sqlite/api.js";
import { dependentList, rebuildUsers, USERS_AND_POSTS, whenEnforced, withoutForeignKeys } from "./common.js";

const RENAMES_FIRST = `ALTER TABLE users RENAME TO old_users;
CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT, name TEXT COLLATE NOCASE);
INSERT INTO users (id, email, name) SELECT id, email, name FROM old_users;
DROP TABLE old_users;`;

export const sqliteRebuildRenamesFirst: SqliteRule = {
  id: "sqlite-rebuild-renames-first",
  category: "breaks",
  severity: "warning",
  dialects: ["sqlite"],
  summary: "A rebuild renames the old table first, and references follow it",
  explanation: `Renaming a table rewrites the foreign keys, views and triggers that name it, even with foreign keys off. They
then point at the old table and not at its replacement, and once that is dropped every statement that uses them fails.

Not reported when nothing references the table, when the migration recreates all that does, or with
\`legacy_alter_table\` on and foreign keys off.`,
  examples: [
    {
      history: USERS_AND_POSTS,
      unsafe: `-- no-transaction\n${withoutForeignKeys(RENAMES_FIRST)}`,
      safe: [`-- no-transaction\n${withoutForeignKeys(rebuildUsers())}`],
    },
  ],

  on: ["references-follow"],
  check(step, { report }) {
    for (const { table, to, children, dependents, certain } of effectsOf(step, "references-follow")) {
      const followers = [
        children.length > 0 && `the foreign keys of ${listOf(children.map(({ sqlName }) => sqlName))}`,
        dependentList(dependents),
      ];
      const rename = certain ? "This rename" : `${whenEnforced(step.foreignKeys)}, this rename`;
      report({
        operation: "Rebuild that renames the old table first",
        problem: `${rename} points ${followers.filter(Boolean).join(", and ")} at ${to} for good, and not at the new ${table.sqlName}. Once ${to} is dropped, statements that rely on them fail.`,
        advice: `Create the new table under a temporary name, copy the rows, drop ${table.sqlName}, and rename the new one last.`,
      });
    }
  },
};
