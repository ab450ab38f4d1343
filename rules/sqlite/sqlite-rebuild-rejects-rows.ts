import { listOf, plural } from "../../src/lint/api/index.js";
import { effectsOf, type NullCopy, type SqliteRule, spell } from "../../src/lint/sqlite/api.js";
import { placeholderFor, rebuildUsers, USERS } from "./common.js";

const REQUIRED = "email TEXT NOT NULL DEFAULT ''";

export const sqliteRebuildRejectsRows: SqliteRule = {
  id: "sqlite-rebuild-rejects-rows",
  category: "fails",
  severity: "error",
  dialects: ["sqlite"],
  summary: "A rebuild copies rows that the new table refuses",
  explanation: `The copy fails when it brings a NULL into a \`NOT NULL\` column, or leaves out one that has no default. A
\`DEFAULT\` does not replace a NULL that is copied. It also fails when it has more or fewer values than columns.

Not reported when the copy replaces the NULLs, or a migration has filled or deleted them before.`,
  examples: [
    {
      history: USERS,
      unsafe: rebuildUsers({ email: REQUIRED }),
      safe: [rebuildUsers({ email: REQUIRED, copy: "(id, email, name) SELECT id, coalesce(email, ''), name" })],
    },
  ],

  on: ["copy-rejected", "copy-mismatch"],
  check(step, { report }) {
    for (const { table, nulls } of effectsOf(step, "copy-rejected")) {
      report({
        operation: "Rebuild with a new NOT NULL column",
        problem: `The copy of ${table.sqlName} fails when it brings a NULL into a NOT NULL column: ${nulls.map(describe).join("; ")}.`,
        advice: `Have the copy select a value that suits the existing rows, such as ${listOf(nulls.map(remedy))}.`,
        tables: [table],
      });
    }
    for (const { table, values, columns } of effectsOf(step, "copy-mismatch")) {
      report({
        operation: "Rebuild whose copy does not fit",
        problem: `The copy of ${table.sqlName} gives ${plural(values, "value")} for ${plural(columns, "column")}, so it fails.`,
        advice: "Name the columns on both sides: `INSERT INTO … (a, b) SELECT a, b FROM …`.",
      });
    }
  },
};

function describe({ column, source }: NullCopy): string {
  const name = spell(column.name);
  if (source === undefined) return `${name} is left out and has no default`;
  if (source === null) return `${name} is given NULL`;
  return source === column.name ? `${name} was nullable` : `${name} comes from the nullable ${spell(source)}`;
}

function remedy({ column, source }: NullCopy): string {
  const value = column.hasDefault ? column.default?.sql : placeholderFor(column);
  return `\`${source ? `coalesce(${spell(source)}, ${value})` : value}\` for ${spell(column.name)}`;
}
