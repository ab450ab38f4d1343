// Statements that write rows or take locks, and leave definitions alone.

import { findColumn, type MysqlTable } from "../model/objects.js";
import type { DataChange, NodeOf } from "../syntax/ast.js";
import { resolveInsert } from "./inserts.js";
import { holderOf, needTable, noteMissing } from "./lookup.js";
import { resolveQuery } from "./queries.js";
import { checkUnreferenced } from "./reference-faults.js";
import type { Trace } from "./trace.js";

/** Every change to a table waits for an exclusive metadata lock, and all later queries queue behind it. */
export function takeLock({ session, outcome }: Trace, table: MysqlTable, limitsWait = false): void {
  if (table.temporary || session.locked.includes(table)) return;
  const hasTimeout = limitsWait || session.hasLockTimeout;
  outcome.changes.push({ kind: "lock", table, mode: "exclusive metadata", stopsReads: true, hasTimeout });
}

/** LOCK TABLES releases the locks held so far; UNLOCK TABLES does only that. */
export function lockTables(trace: Trace, node: NodeOf<"lock-tables">): void {
  const { schema, session, outcome } = trace;
  const hasTimeout = node.limitsWait || session.hasLockTimeout;
  session.locked = node.locks.map(({ name, write }) => {
    const holder = holderOf(trace, "table", name);
    const table = holder && holder.noun !== "table" ? schema.blank(name) : needTable(trace, name);
    outcome.changes.push({ kind: "lock", table, mode: write ? "WRITE" : "READ", stopsReads: write, hasTimeout });
    return table;
  });
}

export function truncate(trace: Trace, node: NodeOf<"truncate">): void {
  const table = needTable(trace, node.name);
  checkUnreferenced(trace, table, "TRUNCATE");
  table.rowVersions = 0;
  trace.outcome.changes.push({ kind: "truncate", table });
  takeLock(trace, table, node.limitsWait);
}

export function changeRows(trace: Trace, node: DataChange | NodeOf<"insert">): void {
  const { schema, outcome } = trace;
  if (node.kind !== "insert") {
    if (node.query) resolveQuery(trace, node.query);
  } else if (node.insert) resolveInsert(trace, node.insert);
  else if (!holderOf(trace, "table", node.name)) noteMissing(trace, "table", node.name);
  // Writing to a name proves nothing about a table: it may be a view.
  for (const name of node.kind === "insert" ? [node.name] : node.names) {
    const table = schema.find(name) ?? schema.blank(name);
    if (node.kind === "insert") outcome.changes.push({ kind: "insert", table });
    else {
      const columns = node.columns.map((column) => findColumn(table, column)?.name ?? column);
      outcome.changes.push({ kind: node.kind, table, allRows: node.allRows, columns });
    }
  }
}
