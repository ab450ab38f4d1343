// Statements that read or change rows.

import { isSystemRelation } from "../model/builtins.js";
import { evaluate } from "../model/constants.js";
import { family, holdsLiveRows, type PgTable } from "../model/objects.js";
import {
  columnNamed,
  type DeleteStmt,
  findAll,
  type InsertStmt,
  isNullLiteral,
  type MergeStmt,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type RangeVar,
  relationName,
  type TruncateStmt,
  type UpdateStmt,
} from "../syntax/ast.js";
import { describeKey, refuseDependents } from "./dependents.js";
import { needTableInPassing } from "./needs.js";
import { noteWrite } from "./rows/consequences.js";
import { Estimator, wholeOf } from "./rows/estimator.js";
import { type Share, shareOf } from "./rows/reach.js";
import { FEW, type Join, type Load, loadOf, MANY, mayBeLarge, storedTables } from "./rows/sources.js";
import type { Trace } from "./trace.js";

export { storedTables };

/** Starting a statement costs about as much as writing this many rows. */
const OVERHEAD = { insert: 10, change: 20 };
const LOOPED = "its loop does not commit between batches";

/** Notes what a statement takes if that is more than a moment. */
function noteLoad(trace: Trace, work: string, { scans, probes }: Load, first?: PgTable): void {
  const tables = first && scans.has(first) ? [first] : [...(scans.size > 0 ? scans : probes)];
  const [other] = tables;
  if (other) trace.effect({ kind: "slow", work, tables, likely: scans.size === 0 });
}

/** Whether a loop or a call for each row makes a small statement a long one. */
function isRepeated({ placement: { repeats = 1 } }: Trace, rows: number, overhead: number): boolean {
  return rows > 0 && repeats > 1 && repeats * Math.max(rows, overhead) > FEW;
}

/** Notes the reading of whole tables, as a refresh does. */
export function noteCopy(trace: Trace, sources: Iterable<PgTable>): void {
  noteLoad(trace, "reads rows from", wholeOf(storedTables(sources)));
}

/** Applies a SELECT, INSERT, UPDATE, DELETE or MERGE. Its rows go `into` a new table, if one is given. */
export function runQuery(trace: Trace, node: Node | undefined, into?: PgTable): void {
  if (!node || (trace.contextOnly && "SelectStmt" in node)) return;
  const load = run(new Estimator(trace), node);
  trace.result = load;
  if (into) {
    trace.table = into;
    store(trace, into, load);
  } else if ("SelectStmt" in node) {
    noteLoad(trace, "reads rows from", load);
    const { lockingClause, fromClause = [] } = node.SelectStmt;
    const stopsUpdates = nodesAs(lockingClause, "LockingClause").some(({ strength }) => strength !== "LCS_FORKEYSHARE");
    const [table] = load.scans;
    const isWhole = table && load.scans.size === 1 && load.rows === MANY && !load.filtered && fromClause.length === 1;
    if (stopsUpdates && isWhole) trace.change({ kind: "lock-rows", table });
  }
  for (const { funcname, args = [] } of findAll(node, "FuncCall")) {
    const sleeps = /^pg_sleep(?:_for|_until)?$/.test(nameOf(funcname).name) && evaluate(args[0]) !== 0;
    if (sleeps) trace.effect({ kind: "slow", work: "sleeps", tables: [] });
  }
}

function run(estimator: Estimator, node: Node): Load {
  const [{ withClause }] = Object.values(node) as [Pick<InsertStmt, "withClause">];
  return estimator.within(withClause, () => {
    for (const { ctequery } of nodesAs(withClause?.ctes, "CommonTableExpr")) {
      if (ctequery && !("SelectStmt" in ctequery)) estimator.returned.set(ctequery, run(estimator, ctequery));
    }
    if ("InsertStmt" in node) return insert(estimator, node.InsertStmt);
    if ("MergeStmt" in node) return merge(estimator, node.MergeStmt);
    if ("UpdateStmt" in node) return change(estimator, node.UpdateStmt);
    if ("DeleteStmt" in node) return change(estimator, node.DeleteStmt);
    return estimator.select({ ...nodeAs(node, "SelectStmt"), withClause: undefined });
  });
}

/** The table that takes a write. A view of one table passes it on, unless a trigger stands in. */
function target(trace: Trace, relation: RangeVar | undefined): PgTable {
  let table = needTableInPassing(trace, relationName(relation));
  trace.table = table;
  for (const seen = new Set<PgTable>(); table.kind === "view" && !seen.has(table); ) {
    const [base] = table.query?.tables ?? [];
    if (!base || table.attachments.some(({ firing }) => firing?.instead)) break;
    seen.add(table);
    table = base;
  }
  return table;
}

export function fill(trace: Trace, table: PgTable, copied = false): void {
  markFilled(trace, table, copied);
  trace.change({ kind: "insert", table });
}

function markFilled({ schema }: Trace, table: PgTable, copied: boolean): void {
  for (const member of table.isNew ? family(table) : []) {
    schema.update(member, { filled: copied ? "copied" : (member.filled ?? "listed") });
  }
}

function store(trace: Trace, table: PgTable, load: Load): void {
  const isMany = load.rows > FEW || isRepeated(trace, load.rows, OVERHEAD.insert);
  noteLoad(trace, "reads rows from", load);
  if (isMany && load.scans.size === 0) trace.effect({ kind: "slow", work: "inserts many rows into", tables: [table] });
  const from = [...load.scans].filter((source) => family(source).some(holdsLiveRows));
  if (isMany && from.length > 0) trace.effect({ kind: "copy-rows", table, from });
  markFilled(trace, table, isMany);
}

function insert(estimator: Estimator, { relation, selectStmt, onConflictClause }: InsertStmt): Load {
  const { trace } = estimator;
  const table = target(trace, relation);
  const load = selectStmt ? run(estimator, selectStmt) : loadOf(1);
  const wasLarge = mayBeLarge(table);
  store(trace, table, load);
  trace.change({ kind: "insert", table });
  const sure = !load.filtered && !onConflictClause;
  noteWrite(trace, { table, command: "insert", rows: load.rows, columns: [], sure });
  if (onConflictClause?.action === "ONCONFLICT_UPDATE" && wasLarge) {
    const isWhole = load.rows > FEW && !load.filtered && !onConflictClause.whereClause;
    const because = "each row that conflicts is updated";
    const share: Share = { reach: isWhole ? "most" : load.rows > FEW ? "some" : "few", because };
    noteChange(trace, table, share, load.rows, { targetList: onConflictClause.targetList }, false);
  }
  return load;
}

function change(estimator: Estimator, statement: UpdateStmt & DeleteStmt): Load {
  const { relation = {}, whereClause, targetList, fromClause, usingClause } = statement;
  const { trace } = estimator;
  const table = target(trace, relation);
  const join = estimator.join([{ RangeVar: relation }, ...(fromClause ?? usingClause ?? [])], [whereClause], []);
  if (!isSystemRelation(relationName(relation))) return changeJoined(estimator, table, join, statement);
  trace.change({ kind: targetList ? "update" : "delete", table, allRows: !whereClause, columns: [] });
  return loadOf(1);
}

/** Updates or deletes the rows of the first source of `join`. */
function changeJoined(estimator: Estimator, table: PgTable, join: Join, statement: UpdateStmt): Load {
  const { trace } = estimator;
  const { targetList } = statement;
  const load = estimator.total(join, targetList, []);
  const isEmpty = table.isNew && !table.filled && !mayBeLarge(table) && table.kind === "table";
  const rows = load.rows === 0 || isEmpty ? 0 : (join.sources[0]?.load.rows ?? MANY);
  let share = shareOf(estimator, { table, assigned: targetList && assignedIn(targetList) }, join);
  if (load.rows === 0) share = { reach: "few" };
  else if (!mayBeLarge(table) && join.terms.length === 0) share = { reach: "all" };

  const work = `${targetList ? "updates" : "deletes"} rows of`;
  if (share.reach === "few" && isRepeated(trace, rows, OVERHEAD.change) && mayBeLarge(table)) {
    // Whether a loop's deletions add up to the table depends on what it is fed.
    share = { reach: targetList && !trace.placement.selective ? "most" : "some", because: LOOPED };
    trace.effect({ kind: "slow", work, tables: [table] });
  } else if (load.scans.has(table) || (load.scans.size === 0 && load.probes.has(table))) {
    noteLoad(trace, work, load, table);
  } else noteLoad(trace, "reads rows from", load);
  noteChange(trace, table, share, rows, statement, share.reach !== "some");
  return { ...load, rows };
}

function assignedIn(targetList: readonly Node[]) {
  return new Map(nodesAs(targetList, "ResTarget").map(({ name = "", val }) => [name, val]));
}

function noteChange(trace: Trace, table: PgTable, share: Share, rows: number, statement: UpdateStmt, sure: boolean) {
  const { targetList, whereClause } = statement;
  const { reach, because } = share;
  const command = targetList ? "update" : "delete";
  const tests = findAll(whereClause, "NullTest").filter(({ nulltesttype }) => nulltesttype === "IS_NULL");
  const columns = targetList ? [...assignedIn(targetList).keys()] : tests.flatMap(({ arg }) => columnNamed(arg) ?? []);
  const isBroad = reach === "all" || reach === "most";
  trace.change({ kind: command, table, allRows: reach === "all", columns, ...(isBroad && because && { because }) });
  trace.effect({ kind: "change-rows", table, command, reach });

  const cleared = nodesAs(targetList, "ResTarget").flatMap(({ name = "", val }) => (isNullLiteral(val) ? name : []));
  const keys = noteWrite(trace, { table, command, rows, columns, cleared, sure });
  const work = keys.scans.size > 0 ? "checks a foreign key that has no index, and so reads all of" : "cascades to";
  noteLoad(trace, work, keys);
}

function merge(estimator: Estimator, statement: MergeStmt): Load {
  const { relation = {}, sourceRelation, joinCondition, mergeWhenClauses } = statement;
  const { trace } = estimator;
  const table = target(trace, relation);
  const sources = sourceRelation ? [sourceRelation] : [];
  const joined = (condition?: Node) =>
    estimator.join([{ RangeVar: relation }, ...sources], [joinCondition, condition], []);
  const source = estimator.total(estimator.join(sources, [], []), [], []);
  let isNarrowed = false;
  for (const { matchKind, commandType, condition, targetList } of nodesAs(mergeWhenClauses, "MergeWhenClause")) {
    const clause = commandType === "CMD_UPDATE" ? { targetList } : {};
    if (commandType === "CMD_INSERT") {
      store(trace, table, source);
      trace.change({ kind: "insert", table });
      noteWrite(trace, { table, command: "insert", rows: source.rows, columns: [], sure: false });
    } else if (commandType === "CMD_NOTHING") isNarrowed ||= matchKind === "MERGE_WHEN_MATCHED";
    else if (matchKind === "MERGE_WHEN_MATCHED" && !isNarrowed) {
      changeJoined(estimator, table, joined(condition), clause);
      isNarrowed = commandType === "CMD_UPDATE";
    } else {
      const isUnmatched = matchKind !== "MERGE_WHEN_MATCHED";
      const load = isUnmatched ? wholeOf([table]) : estimator.total(joined(condition), targetList, []);
      const isWhole = isUnmatched && !condition && source.rows <= FEW;
      const because = "it takes each row that its short source lacks";
      noteLoad(trace, "reads rows from", load);
      noteChange(
        trace,
        table,
        { reach: isWhole ? "most" : load.rows > FEW ? "some" : "few", because },
        load.rows,
        clause,
        false,
      );
    }
  }
  noteLoad(trace, "reads rows from", source);
  return source;
}

export function truncate(trace: Trace, { relations, behavior }: TruncateStmt): void {
  const named = nodesAs(relations, "RangeVar").map((relation) => needTableInPassing(trace, relationName(relation)));
  const emptied = new Set(named.flatMap(family));
  const keysTo = (table: PgTable) => [...table.referencedBy].filter((key) => !emptied.has(key.table));
  trace.table = named[0];
  for (const table of named) {
    trace.change({ kind: "truncate", table });
    if (behavior === "DROP_CASCADE") {
      const reached = new Set([table]);
      for (const member of reached) for (const key of keysTo(member)) reached.add(key.table);
      const others = [...reached].slice(1);
      for (const other of others) emptied.add(other);
      trace.effect({ kind: "truncate-cascade", table, others });
    } else {
      const keys = keysTo(table).filter((key) => !key.table.doubtful);
      refuseDependents(trace, `truncate ${table.sqlName}`, keys.map(describeKey));
    }
  }
  for (const table of emptied) {
    trace.writes.push({ table, command: "truncate", rows: 0, columns: [], sure: true });
    trace.schema.update(table, { filled: undefined });
    trace.lock(table, "ACCESS EXCLUSIVE");
  }
}
