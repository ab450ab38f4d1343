import { reachOf } from "../model/dynamic-sql.js";
import type { Node, NodeOf } from "../syntax/ast.js";
import { checkUnknownType } from "./column-faults.js";
import { changeRows, lockTables, truncate } from "./data.js";
import { expectObject } from "./lookup.js";
import { alterObject, createObject, defineDatabase, dropDatabase, dropObjects } from "./objects.js";
import { deallocate, prepare } from "./prepared.js";
import { resolveQuery } from "./queries.js";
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
  "alter-object": alterObject,
  "drop-object": dropObjects,
  "create-database": defineDatabase,
  "alter-database": defineDatabase,
  "drop-database": (trace, { name }) => dropDatabase(trace, name),
  use: ({ schema }, { name }) => schema.use(name),
  set(trace, { assignments, queries = [] }) {
    for (const query of queries) resolveQuery(trace, query);
    assign(trace, assignments);
    if (!assignments.some(({ variable }) => /^(?:@@)?foreign_key_checks$/.test(variable))) return;
    trace.schema.mayIgnoreForeignKeys =
      trace.guarded || !/^(?:1|ON)$/.test(trace.session.setting("foreign_key_checks") ?? "");
  },
  prepare,
  deallocate,
  unreadable(trace, { reason, table, creates = false, type }) {
    trace.outcome.changes.push({ kind: "opaque", reason });
    if (type) checkUnknownType(trace, type);
    const sql = trace.statement.source.slice(trace.span);
    if (table && !creates && !/\bIF\s+EXISTS\b/i.test(sql)) expectObject(trace, "table", table);
    if (table) forgetTable(trace, table, creates);
    if (!table || /\bRENAME\b/i.test(sql)) trace.schema.blur(reachOf(sql));
  },
};

/** Applies a statement that runs no others. */
export function apply<Kind extends Node["kind"]>(trace: Trace, node: NodeOf<Kind>): void {
  const kind: Kind = node.kind;
  HANDLERS[kind]?.(trace, node);
}
