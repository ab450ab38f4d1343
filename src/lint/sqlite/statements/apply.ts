import { unquote } from "../../../sql/statement.js";
import type { Command } from "../syntax/ast.js";
import type { Unparsed } from "../syntax/parse.js";
import { alterTable } from "./alter.js";
import { createIndex, createTable, createTrigger, createUnknown, createView, manageUpdatedAt } from "./create.js";
import { insert, modify } from "./data.js";
import { drop } from "./drop.js";
import type { Trace } from "./trace.js";

const SCHEMA_TABLE = /^sqlite_(?:temp_)?(?:master|schema)$/i;

/** Applies one statement to the schema and the session. */
export function apply(command: Command | Unparsed, trace: Trace): void {
  const { schema, session, statement, changes, effects } = trace;
  if ("table" in command && typeof command.table !== "string" && SCHEMA_TABLE.test(command.table.name)) {
    changes.push({ kind: "opaque", reason: "it edits SQLite's schema table directly" });
    forgetTables(trace);
    return;
  }
  switch (command.kind) {
    case "unparsed":
      if (!command.invalid) changes.push({ kind: "opaque", reason: command.message, at: command.at });
      trace.events.push({ kind: "unreadable" });
      if (command.creates) createUnknown(command.creates, trace);
      break;
    case "create-table":
    case "create-virtual-table":
      createTable(command, trace);
      break;
    case "create-index":
      createIndex(command, trace);
      break;
    case "create-view":
      createView(command, trace);
      break;
    case "create-trigger":
      createTrigger(command, trace);
      break;
    case "alter-table":
      alterTable(command, trace);
      break;
    case "drop":
      drop(command, trace);
      break;
    case "insert":
      insert(command, trace);
      break;
    case "update":
    case "delete":
      modify(command, trace);
      break;
    case "select":
      manageUpdatedAt(trace);
      break;
    case "pragma":
      pragma(command.name, command.value, trace);
      break;
    case "attach":
      schema.attach(command.database, command.temporary);
      break;
    case "vacuum":
      if (!command.into) effects.push({ kind: "long-write", work: "vacuum" });
      break;
    case "begin":
    case "commit":
    case "rollback":
    case "savepoint":
    case "release":
    case "rollback-to":
      session.control(command);
      break;
  }
  if ("query" in command && /\bpragma_foreign_key_check\b/i.test(statement.text))
    effects.push({ kind: "foreign-key-check" });
}

function pragma(name: string, value: string | undefined, { session, statement, effects, events }: Trace): void {
  const deferred = session.defersForeignKeys;
  const effect = session.pragma(name, value, statement);
  if (effect) effects.push(effect);
  if (deferred && !session.defersForeignKeys) events.push({ kind: "deferral-cancelled" });
}

/** Makes the definitions unknown of the tables that the statement names, or of all if it names none. */
function forgetTables({ schema, statement }: Trace): void {
  const mentioned = statement
    .tokens()
    .flatMap((token) => (token.kind === "string" && schema.table(unquote(token))) || []);
  for (const table of mentioned.length > 0 ? mentioned : schema.tables()) {
    Object.assign(table, { known: false, columns: [], constraints: [] });
  }
}
