import { allowWith, changesOf, DIALECTS, type Rule } from "../../src/lint/api/index.js";
import { USERS } from "./common.js";

export const opaqueSql: Rule = {
  id: "opaque-sql",
  category: "style",
  severity: "warning",
  dialects: DIALECTS,
  summary: "The statement's effect cannot be read from its text",
  explanation: `Dynamic SQL, a call of a routine that the history does not show, or a statement outside the grammar that the
checker knows may do anything, so its passing proves nothing.

On PostgreSQL, \`DO\` blocks and the history's own SQL and PL/pgSQL functions, procedures and triggers are followed, and
their statements are checked like any other. So is an \`EXECUTE\` whose text follows from constants and arguments. That
ends at 16 calls deep, 200 rounds of a loop, or 5,000 statements for one statement of the file.`,
  examples: [
    {
      dialect: "postgres",
      history: USERS,
      unsafe:
        "DO $$ BEGIN EXECUTE format('ALTER TABLE %I ADD COLUMN bio text', (SELECT min(tablename) FROM pg_tables WHERE tablename LIKE 'users%')); END $$;",
      safe: ["ALTER TABLE users ADD COLUMN bio text;"],
    },
  ],

  on: ["opaque"],
  check(step, { dialect, report }) {
    const [change] = changesOf(step, "opaque");
    if (!change) return;
    const observe = dialect === "postgres" ? " `migrate verify` shows what it locks and rewrites." : "";
    report({
      operation: "SQL that cannot be checked",
      problem: `This statement was not checked: ${change.reason}.`,
      advice: `Write it as plain statements, or review it and ${allowWith("opaque-sql")}.${observe}`,
      at: change.at,
    });
  },
};
