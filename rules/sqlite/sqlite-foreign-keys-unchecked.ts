import { effectsOf, type SqliteRule, type SqliteStep } from "../../src/lint/sqlite/api.js";
import { rebuildUsers, USERS_AND_POSTS, withoutForeignKeys } from "./common.js";
import { withForeignKeysOff } from "./edited-file.js";

export const sqliteForeignKeysUnchecked: SqliteRule = {
  id: "sqlite-foreign-keys-unchecked",
  category: "style",
  severity: "warning",
  dialects: ["sqlite"],
  summary: "Foreign keys are switched off and not checked or not switched back on",
  explanation: `Rows that break a foreign key while enforcement is off stay broken, and SQLite does not look at them again. The
setting also outlasts the migration, so the next ones run without it, as does an application that shares the connection.

Not reported when both \`PRAGMA foreign_key_check\` and, outside a transaction, \`PRAGMA foreign_keys = ON\` follow. The
check only returns rows, which the stock runners discard. \`migrate run\` does both by itself where foreign keys were on,
and fails on a new violation, so nothing is reported with \`runner = "migrate"\`.`,
  examples: [
    {
      history: USERS_AND_POSTS,
      unsafe: `-- no-transaction\nPRAGMA foreign_keys = OFF;\nBEGIN;\n${rebuildUsers()}\nCOMMIT;`,
      safe: [`-- no-transaction\n${withoutForeignKeys(rebuildUsers())}`],
    },
  ],

  check(step, context) {
    if (step.inTransaction || !effectsOf(step, "foreign-keys").some(({ on, needless }) => !on && !needless)) return;
    const report = {
      operation: "Foreign keys switched off",
      advice: "Run `PRAGMA foreign_key_check` before the commit, and `PRAGMA foreign_keys = ON` after it.",
      migrations: withForeignKeysOff(context),
    };
    // Which of the two is missing shows only at the end of the file, where one of these reports at most is kept.
    context.report({
      ...report,
      problem: "Nothing checks the foreign keys afterwards, so rows that this migration orphans go unnoticed.",
      unless: (later) => !later.all.some(switchesOn) || later.all.some(checks),
    });
    context.report({
      ...report,
      problem: "Foreign keys are never switched back on, so they stay off for whatever uses this connection next.",
      unless: (later) => later.all.some(switchesOn),
    });
  },
};

function checks(step: SqliteStep): boolean {
  return effectsOf(step, "foreign-key-check").length > 0;
}

function switchesOn(step: SqliteStep): boolean {
  return !step.inTransaction && effectsOf(step, "foreign-keys").some(({ on }) => on);
}
