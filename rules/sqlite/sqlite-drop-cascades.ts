import { isMadeByUp, listOf } from "../../src/lint/api/index.js";
import { type Child, effectsOf, type SqliteRule } from "../../src/lint/sqlite/api.js";
import { rebuildUsers, USERS_AND_POSTS, whenEnforced, withoutForeignKeys } from "./common.js";
import { withForeignKeysOff } from "./edited-file.js";

export const sqliteDropCascades: SqliteRule = {
  id: "sqlite-drop-cascades",
  category: "destroys",
  severity: "error",
  dialects: ["sqlite"],
  summary: "DROP TABLE deletes or unlinks the rows that reference it",
  explanation: `With foreign keys on, \`DROP TABLE\` first deletes every row, in a rebuild too. That fires the children's
\`ON DELETE CASCADE\` and \`SET NULL\`, and fails on a child with no such action. \`defer_foreign_keys\` does not stop the
cascade, and \`PRAGMA foreign_keys = OFF\` does nothing inside a transaction.

| Runner | Foreign keys |
|---|---|
| SQLx | on |
| Diesel | as SQLite was built: on in the bundled one, off in most system libraries |
| \`migrate run\` | off for Diesel; on for SQLx, except in a migration that rebuilds a table or asks for them off |

Set \`runner\` to \`"migrate"\` or \`"stock"\` to be told only of that one. Where the outcome depends on the build this is a
warning, unless rows are lost and either \`runner = "stock"\` or the file tries to switch foreign keys off.

Not reported when they were switched off outside a transaction, or for children that are dropped too or restored from
a backup table.`,
  examples: [
    {
      history: USERS_AND_POSTS,
      unsafe: `PRAGMA foreign_keys = OFF;\n${rebuildUsers()}`,
      safe: [`-- no-transaction\n${withoutForeignKeys(rebuildUsers())}`],
    },
  ],

  check(step, context) {
    const { foreignKeys } = step;
    for (const { table, children, inRebuild, ignoredPragma } of effectsOf(step, "cascade")) {
      const fails = children.some(({ fate }) => fate === "refused");
      const losesRows = children.some(({ fate }) => fate !== "refused");
      const isEvident = losesRows && (ignoredPragma !== undefined || context.settings.runner === "stock");
      const isUndone = children.every((child) => isMadeByUp({ noun: "table", name: child.table.name }, context));
      const line = ignoredPragma && context.script.source.lineAt(ignoredPragma.start);
      const cause = line ? ` The PRAGMA on line ${line} does not prevent it, because it is inside a transaction.` : "";
      const ours =
        foreignKeys === "always"
          ? ""
          : ' `migrate run` has them off here; if only it runs your migrations, set `runner = "migrate"`.';
      context.report({
        operation: fails && !losesRows ? "DROP TABLE of a referenced table" : "DROP TABLE that cascades",
        problem: `${whenEnforced(foreignKeys)}, dropping ${table.sqlName} first deletes its rows. That ${consequences(children)}.${cause}`,
        advice: inRebuild
          ? `Switch foreign keys off before the transaction begins. Where the runner always opens one, as SQLx 0.8 does, start the file with \`COMMIT; PRAGMA foreign_keys = OFF; BEGIN;\` and end it with \`COMMIT; PRAGMA foreign_keys = ON; BEGIN;\`.${ours}`
          : `First drop ${namesOf(children)}, or remove the references to ${table.sqlName}.`,
        // One edit of the file mends all of its rebuilds.
        ...(inRebuild && { hazard: [step.transaction, foreignKeys, fails, losesRows, isUndone] }),
        migrations: inRebuild ? withForeignKeysOff(context) : undefined,
        tables: [table, ...children.map((child) => child.table)],
        severity: (foreignKeys === "build" && !isEvident) || (isUndone && !fails) ? "warning" : undefined,
      });
    }
  },
};

function namesOf(children: readonly Child[], conjunction = "and"): string {
  return listOf([...new Set(children.map(({ sqlName }) => sqlName))], conjunction);
}

function consequences(children: readonly Child[]): string {
  const [deleted, unlinked, refused] = ["deleted", "unlinked", "refused"].map((fate) =>
    namesOf(
      children.filter((child) => child.fate === fate),
      fate === "refused" ? "or" : "and",
    ),
  );
  const parts = [
    deleted && `deletes the rows of ${deleted} that depend on them`,
    unlinked && `clears the references in ${unlinked}`,
    refused && `fails if a row of ${refused} references one`,
  ];
  return parts.filter(Boolean).join(", and ");
}
