import { effectsOf, type SqliteRule } from "../../src/lint/sqlite/api.js";
import { USERS_AND_POSTS, withoutForeignKeys } from "./common.js";

const WORK =
  "UPDATE users SET id = id + 100 WHERE id < 100;\nUPDATE posts SET user_id = user_id + 100 WHERE user_id < 100;";

export const sqliteForeignKeysPragmaIgnored: SqliteRule = {
  id: "sqlite-foreign-keys-pragma-ignored",
  category: "style",
  severity: "warning",
  dialects: ["sqlite"],
  summary: "PRAGMA foreign_keys does nothing inside a transaction",
  explanation: `SQLite ignores the pragma, with no error, while a transaction is open, and the runner opens one around each
migration.

Not reported outside a transaction, or when it asks for what is already so. \`migrate run\` acts on an \`OFF\` before it
opens its transaction, so that is not reported with \`runner = "migrate"\`. When a \`DROP TABLE\` suffers for it,
\`sqlite-drop-cascades\` names it as the cause instead.`,
  examples: [
    {
      history: USERS_AND_POSTS,
      unsafe: `PRAGMA foreign_keys = OFF;\n${WORK}\nPRAGMA foreign_keys = ON;`,
      safe: [`-- no-transaction\n${withoutForeignKeys(WORK)}`],
    },
  ],

  check(step, context) {
    if (!step.inTransaction) return;
    for (const { on, needless } of effectsOf(step, "foreign-keys")) {
      if (needless) continue;
      const stock = on || context.settings.runner === "stock" ? "" : ` under ${context.layout.title}'s own runner`;
      context.report({
        operation: "PRAGMA foreign_keys inside a transaction",
        problem: `A transaction is open, so this does not switch foreign keys ${on ? "on" : "off"}${stock}.`,
        advice: on
          ? "Move it outside the transaction. To enforce foreign keys in the application, set it on each connection."
          : `Remove it if nothing depends on it. Otherwise ${context.file.inTransaction ? `${context.layout.noTransactionInstruction}, and ` : ""}put it before BEGIN.`,
        unless: (later) =>
          later.all.some((other) =>
            effectsOf(other, "cascade").some(({ ignoredPragma }) => ignoredPragma?.start === step.span.start),
          ),
      });
    }
  },
};
