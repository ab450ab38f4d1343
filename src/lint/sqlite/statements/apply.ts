import { unquote } from "../../../sql/statement.js";
import type { Command } from "../syntax/ast.js";
import { startsData } from "../syntax/data.js";
import type { Unparsed } from "../syntax/parse.js";
import { alterTable } from "./alter.js";
import { createIndex, createTable, createTrigger, createUnknown, createView, manageUpdatedAt } from "./create.js";
import { insert, modify } from "./data.js";
import { drop } from "./drop.js";
import { judge } from "./faults/judge.js";
import { editSchemaTable, writesSchemaTable } from "./schema-table.js";
import type { Trace } from "./trace.js";

/** Applies one statement to the schema and the session. */
export function apply(command: Command | Unparsed, trace: Trace): void {
  const { schema, session, statement, changes, effects } = trace;
  if (writesSchemaTable(command)) {
    editSchemaTable(trace);
    return;
  }
  if (command.kind !== "unparsed") judge(command, trace);
  if (!isAppliedAsWritten(command, trace)) noteUnapplied(command, trace);
  // What has the name keeps it. An index or a trigger sees to that itself, as a rebuild needs to hear of it.
  if (trace.fault?.kind === "taken" && trace.fault.owner === undefined && /table|view/.test(trace.fault.noun)) return;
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

function isAppliedAsWritten(command: Command | Unparsed, { fault }: Trace): boolean {
  if (command.kind === "alter-table" && command.actions.some(({ kind }) => kind === "other")) return false;
  return command.kind !== "unparsed" && !(fault?.kind === "taken" && /table|view/.test(fault.noun));
}

/** Whatever such a definition names may or may not be there once it is corrected. */
function noteUnapplied(command: Command | Unparsed, { schema, statement }: Trace): void {
  if (startsData(statement.tokens(1)[0])) return;
  if (command.kind === "unparsed") schema.noteBlindSpot(statement.text);
  const created = command.kind === "unparsed" ? command.creates : undefined;
  if (created) schema.doubt(created.name.name);
  else for (const token of statement.tokens()) if (token.kind !== "symbol") schema.doubt(unquote(token));
}
