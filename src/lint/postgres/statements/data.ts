// Statements that read or change rows.

import { isSystemRelation } from "../model/builtins.js";
import { family, holdsLiveRows, type PgTable } from "../model/objects.js";
import {
  columnNamed,
  columnsIn,
  conjuncts,
  type DeleteStmt,
  findAll,
  type InsertStmt,
  literal,
  type MergeStmt,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type RangeVar,
  relationName,
  type SelectStmt,
  strings,
  type TruncateStmt,
  type UpdateStmt,
  type WithClause,
} from "../syntax/ast.js";
import { describeKey, refuseDependents } from "./dependents.js";
import { needTableInPassing } from "./needs.js";
import type { Trace } from "./trace.js";

/** The tables that store what `tables` show, looking through views. */
export function storedTables(tables: Iterable<PgTable>): PgTable[] {
  const all = new Set(tables);
  for (const table of all) if (table.kind === "view") for (const source of table.query?.tables ?? []) all.add(source);
  return [...all].filter((table) => table.kind !== "view");
}

function mayBeLarge(table: PgTable): boolean {
  return table.filled === "copied" || family(table).some(holdsLiveRows);
}

function tablesIn(trace: Trace, tree: unknown): PgTable[] {
  const commonTables = new Set(findAll(tree, "CommonTableExpr").map(({ ctename }) => ctename));
  return findAll(tree, "RangeVar")
    .filter(
      (relation) =>
        !isSystemRelation(relationName(relation)) && (relation.schemaname || !commonTables.has(relation.relname)),
    )
    .map((relation) => trace.schema.tableInPassing(relationName(relation)));
}

/** Whether a condition picks rows by a unique key, so that their number does not grow with the table. */
function picksFewRows(table: PgTable, where: Node | undefined): boolean {
  const fixed = conjuncts(where).flatMap((term) => {
    const { kind, name, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
    const isEquality = (kind === "AEXPR_OP" || kind === "AEXPR_IN") && strings(name)[0] === "=";
    return isEquality && columnsIn(rexpr).length === 0 ? (columnNamed(lexpr) ?? []) : [];
  });
  if (!table.known) return fixed.includes("id");
  return table.indexes.some(
    ({ unique, partial, columns }) => unique && !partial && columns.every((name) => name && fixed.includes(name)),
  );
}

function isBounded(select: SelectStmt | undefined, tables: readonly PgTable[]): boolean {
  if (!select) return false;
  if (literal(select.limitCount) !== undefined || select.valuesLists) return true;
  if (!select.fromClause && !select.larg) return true;
  const calls = findAll(select.targetList, "FuncCall").map(({ funcname }) => nameOf(funcname).name);
  // An index answers min and max, as when a sequence is set past the largest key.
  if (!select.groupClause && calls.some((name) => name === "max" || name === "min")) return true;
  return tables.every((table) => picksFewRows(table, select.whereClause));
}

/** Notes the reading of whole tables by a query whose result is stored or thrown away. Returns whether it reads any. */
export function noteCopy(trace: Trace, select: SelectStmt | undefined, sources: Iterable<PgTable>): boolean {
  const tables = storedTables(sources).filter(mayBeLarge);
  if (tables.length === 0 || isBounded(select, tables)) return false;
  trace.effect({ kind: "slow", work: "reads rows from", tables });
  return true;
}

function target(trace: Trace, relation: RangeVar | undefined, withClause: WithClause | undefined): PgTable {
  changeRowsIn(trace, withClause);
  trace.table = needTableInPassing(trace, relationName(relation));
  return trace.table;
}

/** Applies the data-changing statements of a WITH clause. */
function changeRowsIn(trace: Trace, withClause: WithClause | undefined): void {
  for (const { ctequery } of nodesAs(withClause?.ctes, "CommonTableExpr")) {
    if (!ctequery) continue;
    if ("InsertStmt" in ctequery) insert(trace, ctequery.InsertStmt, withClause);
    else if ("UpdateStmt" in ctequery) update(trace, ctequery.UpdateStmt);
    else if ("DeleteStmt" in ctequery) deleteRows(trace, ctequery.DeleteStmt);
  }
}

export function fill(trace: Trace, table: PgTable, copied = false): void {
  for (const member of table.isNew ? family(table) : []) {
    trace.schema.update(member, { filled: copied ? "copied" : (member.filled ?? "listed") });
  }
  trace.change({ kind: "insert", table });
}

export function insert(trace: Trace, statement: InsertStmt, outer?: WithClause): void {
  const table = target(trace, statement.relation, statement.withClause);
  const source = nodeAs(statement.selectStmt, "SelectStmt");
  const sources = source?.valuesLists ? [] : tablesIn(trace, [source, statement.withClause, outer]);
  fill(trace, table, noteCopy(trace, source, sources));
}

export function select(trace: Trace, statement: SelectStmt): void {
  changeRowsIn(trace, statement.withClause);
  noteCopy(trace, statement, tablesIn(trace, statement));
}

function noteRowChanges(
  trace: Trace,
  table: PgTable,
  work: string,
  { relation, whereClause }: UpdateStmt | DeleteStmt,
) {
  const tables = storedTables([table]).filter(mayBeLarge);
  if (tables.length === 0 || isSystemRelation(relationName(relation)) || picksFewRows(table, whereClause)) return;
  trace.effect({ kind: "slow", work, tables });
}

export function update(trace: Trace, statement: UpdateStmt): void {
  const table = target(trace, statement.relation, statement.withClause);
  const columns = nodesAs(statement.targetList, "ResTarget").map(({ name }) => name ?? "");
  trace.change({ kind: "update", table, allRows: !statement.whereClause, columns });
  noteRowChanges(trace, table, "updates rows of", statement);
}

export function deleteRows(trace: Trace, statement: DeleteStmt): void {
  const table = target(trace, statement.relation, statement.withClause);
  const tests = findAll(statement.whereClause, "NullTest").filter(({ nulltesttype }) => nulltesttype === "IS_NULL");
  const columns = tests.flatMap(({ arg }) => columnNamed(arg) ?? []);
  trace.change({ kind: "delete", table, allRows: !statement.whereClause, columns });
  noteRowChanges(trace, table, "deletes rows of", statement);
}

export function merge(trace: Trace, statement: MergeStmt): void {
  const table = target(trace, statement.relation, statement.withClause);
  const copies = noteCopy(trace, undefined, tablesIn(trace, [statement.sourceRelation, statement.withClause]));
  for (const { commandType, targetList } of nodesAs(statement.mergeWhenClauses, "MergeWhenClause")) {
    const columns = nodesAs(targetList, "ResTarget").map(({ name }) => name ?? "");
    if (commandType === "CMD_UPDATE") trace.change({ kind: "update", table, allRows: false, columns });
    else if (commandType === "CMD_DELETE") trace.change({ kind: "delete", table, allRows: false, columns: [] });
    else if (commandType === "CMD_INSERT") fill(trace, table, copies);
  }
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
    trace.schema.update(table, { filled: undefined });
    trace.lock(table, "ACCESS EXCLUSIVE");
  }
}
