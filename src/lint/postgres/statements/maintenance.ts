// Statements that rebuild or lock a table without changing its definition.
import { LOCK_MODES } from "../model/locks.js";
import { family, hasPlainUniqueIndex, holdsLiveRows, isCertain } from "../model/objects.js";
import {
  type ClusterStmt,
  isOn,
  type LockStmt,
  nodesAs,
  type RangeVar,
  type RefreshMatViewStmt,
  relationName,
  type VacuumStmt,
} from "../syntax/ast.js";
import { noteCopy, storedTables } from "./data.js";
import type { Trace } from "./trace.js";

/** The parser's number for SHARE. The stronger modes follow it. */
const SHARE_MODE = 5;

export function lockTables(trace: Trace, { relations, mode = 0 }: LockStmt): void {
  const lock = LOCK_MODES[mode - SHARE_MODE];
  if (!lock) return;
  for (const relation of nodesAs(relations, "RangeVar")) {
    const table = trace.schema.tableInPassing(relationName(relation));
    for (const stored of storedTables([table])) trace.lock(stored, lock, relation.inh);
  }
}

/** With no `relation`, the command goes through the whole database. */
function rewrite(trace: Trace, command: string, relation: RangeVar | undefined): void {
  const { schema } = trace;
  const table = relation ? schema.tableInPassing(relationName(relation)) : schema.standIn("each table");
  const members = table.partitionKey ? family(table) : [table];
  trace.table = table;
  trace.lock(table, "ACCESS EXCLUSIVE");
  trace.effect({ kind: "rewrite-table", command, ...trace.work(table, "ACCESS EXCLUSIVE", members) });
}

export function vacuum(trace: Trace, { is_vacuumcmd, options, rels }: VacuumStmt): void {
  if (!is_vacuumcmd) return;
  trace.effect({ kind: "refuse-transaction", command: "VACUUM", concurrently: false });
  if (!isOn(options, "full")) return;
  const relations = rels ? nodesAs(rels, "VacuumRelation").map(({ relation }) => relation) : [undefined];
  for (const relation of relations) rewrite(trace, "VACUUM FULL", relation);
}

export function cluster(trace: Trace, { relation }: ClusterStmt): void {
  rewrite(trace, "CLUSTER", relation);
  if (relation && !trace.table?.partitionKey) return;
  const command = relation ? "CLUSTER of a partitioned table" : "CLUSTER without a table";
  trace.effect({ kind: "refuse-transaction", command, concurrently: false });
}

export function refreshView(trace: Trace, { relation, concurrent, skipData }: RefreshMatViewStmt): void {
  const view = trace.schema.tableInPassing(relationName(relation), "materialized view");
  trace.table = view;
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
    trace.effect({ kind: "refresh-view", locksView: true, ...trace.work(view, "ACCESS EXCLUSIVE") });
  } else if (lock) trace.effect({ kind: "refresh-view", locksView: false, table: view, tables: [locked], lock });
  else noteCopy(trace, undefined, view.known ? sources : [view]);
  if (view.isNew) trace.schema.update(view, { filled: "copied" });
}
