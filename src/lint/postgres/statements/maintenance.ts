// Statements that rebuild or lock a table without changing its definition.

import { LOCK_MODES } from "../model/locks.js";
import { family, hasPlainUniqueIndex, holdsLiveRows, isCertain, isTable } from "../model/objects.js";
import {
  type ClusterStmt,
  isOn,
  type LockStmt,
  nodesAs,
  type RangeVar,
  type RefreshMatViewStmt,
  relationName,
  strings,
  type VacuumStmt,
} from "../syntax/ast.js";
import { noteCopy, storedTables } from "./data.js";
import { needIndexOf } from "./indexes.js";
import { checkColumn, needRelation, needTableInPassing, refuseKind } from "./needs.js";
import type { Trace } from "./trace.js";

/** The parser's number for SHARE. The stronger modes follow it. */
const SHARE_MODE = 5;

export function lockTables(trace: Trace, { relations, mode = 0 }: LockStmt): void {
  const lock = LOCK_MODES[mode - SHARE_MODE];
  if (!trace.session.inTransaction) {
    trace.invalid({
      operation: "LOCK TABLE outside a transaction",
      problem: "LOCK TABLE can only be used inside a transaction, so this statement fails.",
      advice: "Put it, and the statements that need the lock, between BEGIN and COMMIT.",
    });
  }
  for (const relation of nodesAs(relations, "RangeVar")) {
    const table = needTableInPassing(trace, relationName(relation));
    if (lock) for (const stored of storedTables([table])) trace.lock(stored, lock, relation.inh);
  }
}

/** With no `relation`, the command goes through the whole database. */
function rewrite(trace: Trace, command: string, relation: RangeVar | undefined): void {
  const { schema } = trace;
  const table = relation ? needTableInPassing(trace, relationName(relation)) : schema.standIn("each table");
  const members = table.partitionKey ? family(table) : [table];
  trace.table = table;
  trace.lock(table, "ACCESS EXCLUSIVE");
  trace.effect({ kind: "rewrite-table", command, ...trace.work(table, "ACCESS EXCLUSIVE", members) });
}

export function vacuum(trace: Trace, { is_vacuumcmd, options, rels }: VacuumStmt): void {
  for (const { relation, va_cols } of nodesAs(rels, "VacuumRelation")) {
    const table = needRelation(trace, "table", relationName(relation));
    if (isTable(table)) for (const name of strings(va_cols)) checkColumn(trace, table, name);
  }
  if (!is_vacuumcmd) return;
  trace.effect({ kind: "refuse-transaction", command: "VACUUM", concurrently: false });
  if (!isOn(options, "full")) return;
  const relations = rels ? nodesAs(rels, "VacuumRelation").map(({ relation }) => relation) : [undefined];
  for (const relation of relations) rewrite(trace, "VACUUM FULL", relation);
}

export function cluster(trace: Trace, { relation, indexname }: ClusterStmt): void {
  rewrite(trace, "CLUSTER", relation);
  if (trace.table) needIndexOf(trace, trace.table, indexname);
  if (relation && !trace.table?.partitionKey) return;
  const command = relation ? "CLUSTER of a partitioned table" : "CLUSTER without a table";
  trace.effect({ kind: "refuse-transaction", command, concurrently: false });
}

export function refreshView(trace: Trace, { relation, concurrent, skipData }: RefreshMatViewStmt): void {
  const view = needTableInPassing(trace, relationName(relation), "materialized view");
  trace.table = view;
  if (view.kind !== "materialized view") refuseKind(trace, view, "materialized view");
  if (concurrent && view.unpopulated) {
    trace.invalid({
      operation: "Concurrent refresh of an empty view",
      problem: `${view.sqlName} was left WITH NO DATA, and CONCURRENTLY needs it filled, so this statement fails.`,
      advice: "Leave out CONCURRENTLY this once. Nothing can read the view until then, so nothing waits.",
      name: view.name,
    });
  }
  // One that this transaction emptied still has readers, which wait for it.
  const wasEmpty = view.unpopulated === true && !trace.session.locks.has(view);
  if (skipData && !view.unpopulated) trace.effect({ kind: "empty-view", view });
  trace.schema.update(view, { unpopulated: skipData });
  if (concurrent && isCertain(view) && !hasPlainUniqueIndex(view)) {
    trace.effect({
      kind: "refuse-concurrently",
      command: "REFRESH MATERIALIZED VIEW CONCURRENTLY",
      reason: `${view.sqlName} has no unique index on plain columns and without WHERE`,
      advice: `Create such an index on ${view.sqlName} first.`,
    });
  }
  // The concurrent form's EXCLUSIVE lock stops only writes, and nothing writes to a materialized view.
  if (!concurrent) trace.lock(view, "ACCESS EXCLUSIVE");
  if (skipData) return;
  const sources = storedTables(view.query?.tables ?? []);
  const [locked] = sources.filter((table) => holdsLiveRows(table) && trace.session.locks.has(table));
  const lock = locked && trace.session.locks.get(locked);
  if (!concurrent && holdsLiveRows(view)) {
    trace.effect({ kind: "refresh-view", locksView: true, wasEmpty, ...trace.work(view, "ACCESS EXCLUSIVE") });
  } else if (lock) trace.effect({ kind: "refresh-view", locksView: false, table: view, tables: [locked], lock });
  else noteCopy(trace, view.known ? sources : [view]);
  if (view.isNew) trace.schema.update(view, { filled: "copied" });
}
