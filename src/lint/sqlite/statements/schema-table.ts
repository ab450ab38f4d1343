// Writes to sqlite_schema, which `PRAGMA writable_schema` allows.
import { readScript } from "../../../sql/script.js";
import { unquote } from "../../../sql/statement.js";
import { SourceText } from "../../../text/source.js";
import { isSchemaTable } from "../model/resolve/relations.js";
import type { Command } from "../syntax/ast.js";
import { parse, type Unparsed } from "../syntax/parse.js";
import { createTable } from "./create.js";
import type { Trace } from "./trace.js";

export function writesSchemaTable(command: Command | Unparsed): boolean {
  return (
    (command.kind === "insert" || command.kind === "update" || command.kind === "delete") &&
    isSchemaTable(command.table)
  );
}

export function editSchemaTable(trace: Trace): void {
  const { schema, statement, changes } = trace;
  const strings = statement.tokens().flatMap((token) => (token.kind === "string" ? unquote(token) : []));
  // This is how the shell's .dump writes a virtual table.
  const sql =
    statement.keyword === "INSERT" ? strings.find((text) => /^CREATE VIRTUAL TABLE\b/i.test(text)) : undefined;
  const [inner] = sql === undefined ? [] : readScript(new SourceText("", sql), "sqlite").statements;
  const created = inner && parse(inner);
  if (created?.kind === "create-virtual-table") {
    createTable(created, trace);
    return;
  }
  changes.push({ kind: "opaque", reason: "it edits SQLite's schema table directly" });
  schema.noteEdit();
  const mentioned = strings.flatMap((name) => schema.table(name) ?? []);
  for (const table of mentioned.length > 0 ? mentioned : schema.tables()) {
    Object.assign(table, { known: false, columns: [], constraints: [], formerColumns: [] });
  }
  for (const dependent of schema.dependents()) schema.rewrite(dependent, { ...dependent, definition: undefined });
}
