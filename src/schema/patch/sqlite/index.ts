import { resolveRename } from "../table-names.js";
import { renderPlainly, type Writer } from "../writer.js";
import { patch } from "./patch.js";
import { read, type SqliteObject } from "./read.js";
import { name } from "./tables.js";

export const sqliteWriter: Writer<SqliteObject> = {
  read,
  dump: (schema) => patch([], schema).statements,
  patch,
  render: renderPlainly,
  // The sqlite3 shell lists SQLite's own tables too, which nobody may create.
  skips: ({ text }) => /^CREATE TABLE sqlite_/i.test(text),

  rename(from, to, rename) {
    const { table, column, name: next } = resolveRename(from, to, rename);
    const write = (old: string, wanted: string) =>
      column === undefined
        ? `ALTER TABLE ${name(old)} RENAME TO ${name(wanted)}`
        : `ALTER TABLE ${name(table)} RENAME COLUMN ${name(old)} TO ${name(wanted)}`;
    return { up: write(column ?? table, next), down: write(next, column ?? table) };
  },
};
