import type { Node, NodeOf } from "../syntax/ast.js";
import { changeRows, lockTables, truncate } from "./data.js";
import { evaluate } from "./evaluate.js";
import { createObject, defineDatabase, dropDatabase, dropObjects } from "./objects.js";
import { alterTables, createTable, dropTables, forgetTable, renameTables } from "./tables.js";
import type { Trace } from "./trace.js";
import { assign } from "./variables.js";

type Handlers = { readonly [Kind in Node["kind"]]?: (trace: Trace, node: NodeOf<Kind>) => void };

const HANDLERS: Handlers = {
  "create-table": createTable,
  "alter-table": alterTables,
  "drop-table": dropTables,
  "rename-table": renameTables,
  truncate,
  insert: changeRows,
  update: changeRows,
  delete: changeRows,
  "lock-tables": lockTables,
  "create-object": createObject,
  "drop-object": dropObjects,
  "create-database": defineDatabase,
  "alter-database": defineDatabase,
  "drop-database": (trace, { name }) => dropDatabase(trace, name),
  use: ({ schema }, { name }) => schema.use(name),
  set: (trace, { assignments }) => assign(trace, assignments),
  prepare: (trace, { name, text }) => trace.session.prepared.set(name, evaluate(text, trace)),
  unreadable(trace, { reason, table, creates = false }) {
    trace.outcome.changes.push({ kind: "opaque", reason });
    if (table) forgetTable(trace, table, creates);
    else trace.schema.noteBlindSpot();
  },
};

/** Applies a statement that runs no others. */
export function apply<Kind extends Node["kind"]>(trace: Trace, node: NodeOf<Kind>): void {
  const kind: Kind = node.kind;
  HANDLERS[kind]?.(trace, node);
}
