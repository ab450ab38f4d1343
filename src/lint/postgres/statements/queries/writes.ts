// The same for statements that run once and may write rows.
import { plural } from "../../../../text/words.js";
import { identifier } from "../../model/names.js";
import { constraintsOn, type PgColumn, type PgTable } from "../../model/objects.js";
import {
  type InferClause,
  type InsertStmt,
  type MergeStmt,
  type Node,
  nodeAs,
  nodesAs,
  type RangeVar,
  type ReturningClause,
  type SelectStmt,
} from "../../syntax/ast.js";
import { checkColumn, noteMissingPart, showsAll } from "../needs.js";
import type { Trace } from "../trace.js";
import { Resolver } from "./resolver.js";
import { type Rows, rowsOf, type Scope, scopeIn, UNKNOWN_ROWS } from "./scope.js";
import { checkAssignment, type Value } from "./values.js";

export const DATA_STATEMENT = /^(?:Select|Insert|Update|Delete|Merge)Stmt$/;

/** Notes the faults of a SELECT, INSERT, UPDATE, DELETE or MERGE. */
export function checkQuery(trace: Trace, node: Node, variables = trace.variables): void {
  if (!trace.judges) return;
  const resolver = new WriteResolver(trace);
  resolver.variables = variables;
  const { row, transitions } = trace.placement;
  const outer = scopeIn(undefined);
  if (row) for (const name of ["new", "old"]) outer.named.set(name, rowsOf(row));
  for (const name of transitions?.keys() ?? []) outer.commonTables.set(name, UNKNOWN_ROWS);
  resolver.statement(node, outer);
}

class WriteResolver extends Resolver {
  protected override readonly inPassing = true;

  override statement(node: Node | undefined, outer?: Scope): Rows {
    const insert = nodeAs(node, "InsertStmt");
    const update = nodeAs(node, "UpdateStmt");
    const merge = nodeAs(node, "MergeStmt");
    const write = insert ?? update ?? merge ?? nodeAs(node, "DeleteStmt");
    if (!write) return super.statement(node, outer);

    const common = this.withScope(write.withClause, outer);
    const scope = scopeIn(common);
    const target = this.#enterTarget(write.relation, scope);
    const table = target.tables?.[0];
    if (insert) this.#insert(insert, target, common, scope);
    else if (merge) this.#merge(merge, table, scope);
    else {
      const sources = update?.fromClause ?? nodeAs(node, "DeleteStmt")?.usingClause ?? [];
      for (const item of sources) scope.from.push(this.fromItem(item, scope));
      this.#assign(update?.targetList, table, scope);
      if ("whereClause" in write) this.expression(write.whereClause, scope);
    }
    return this.#returning(write.returningClause, target, scope);
  }

  #enterTarget(relation: RangeVar | undefined, scope: Scope): Rows {
    const rows = this.relation(relation);
    scope.named.set(relation?.alias?.aliasname ?? relation?.relname ?? "", rows);
    scope.from.push(rows);
    return rows;
  }

  #returning(clause: ReturningClause | undefined, target: Rows, scope: Scope): Rows {
    if (!clause) return UNKNOWN_ROWS;
    const aliases = nodesAs(clause.options, "ReturningOption").map(({ value = "" }) => value);
    for (const name of ["old", "new", ...aliases]) if (!scope.named.has(name)) scope.named.set(name, target);
    return this.targets(clause.exprs, scope);
  }

  #assign(list: readonly Node[] | undefined, table: PgTable | undefined, scope: Scope): void {
    for (const { name = "", val, indirection, location } of nodesAs(list, "ResTarget")) {
      const column = table && checkColumn(this.trace, table, name, location);
      this.expression([val, indirection], scope);
      if (column && !indirection) this.#store(column, this.valueOf(val, scope));
    }
  }

  #store(column: PgColumn, value: Value): void {
    if (!column.generated || nodeAs(value.node, "SetToDefault")) {
      checkAssignment(this.trace, column, value);
      return;
    }
    this.trace.invalid({
      operation: "Write to a generated column",
      problem: `${identifier(column.name)} is a generated column, which takes no value, so this statement fails.`,
      advice: "Leave the column out.",
      name: column.name,
    });
  }

  #insert({ cols, selectStmt, onConflictClause }: InsertStmt, target: Rows, common: Scope, scope: Scope): void {
    const table = target.tables?.[0];
    const select = nodeAs(selectStmt, "SelectStmt");
    const rows = this.select(select, common);
    if (table) this.#fill(table, cols, rows.complete ? this.#valuesOf(select, rows, common) : []);
    if (!onConflictClause) return;
    const { infer, targetList, whereClause } = onConflictClause;
    if (infer && table) checkArbiter(this.trace, table, infer);
    this.expression([infer?.indexElems, infer?.whereClause], scope);
    const both = { ...scope, named: new Map(scope.named).set("excluded", target), from: [target, { ...target }] };
    this.#assign(targetList, table, both);
    this.expression(whereClause, both);
  }

  #valuesOf(select: SelectStmt | undefined, { columns }: Rows, scope: Scope): Value[][] {
    if (select?.valuesLists) {
      return nodesAs(select.valuesLists, "List").map(({ items = [] }) =>
        items.map((node) => this.valueOf(node, scope)),
      );
    }
    const nodes = nodesAs(select?.targetList, "ResTarget").map(({ val }) => val);
    // Only a bare literal takes its column's type; a CASE of literals is text by then.
    const literalAt = (index: number) =>
      nodes.length === columns.length && nodeAs(nodes[index], "A_Const") ? nodes[index] : undefined;
    return [columns.map(({ type }, index) => ({ type, node: literalAt(index) }))];
  }

  #fill(table: PgTable, list: readonly Node[] | undefined, rows: readonly (readonly Value[])[]): void {
    const { trace } = this;
    const named = nodesAs(list, "ResTarget").map(({ name = "", location, indirection }) => {
      const column = checkColumn(trace, table, name, location);
      return indirection ? undefined : column;
    });
    if (!list && !showsAll(trace, table, { noun: "column" })) return;
    const columns = list ? named : table.columns;
    for (const row of rows) {
      // `(row).*` and `row.*` stand for any number of values.
      if (row.some(({ node }) => expands(node))) continue;
      if (row.length > columns.length || (list && row.length < columns.length)) {
        trace.invalid({
          operation: "Wrong number of values",
          problem: `This gives ${plural(row.length, "value")} for ${plural(columns.length, "column")} of ${table.sqlName}, so it fails.`,
          advice: "List the columns, and give one value for each.",
        });
      }
      columns.forEach((column, index) => {
        const value = row[index];
        if (column && value) this.#store(column, value);
      });
    }
  }

  #merge(
    { sourceRelation, joinCondition, mergeWhenClauses }: MergeStmt,
    table: PgTable | undefined,
    both: Scope,
  ): void {
    const [target = UNKNOWN_ROWS] = both.from;
    const source = this.fromItem(sourceRelation, both);
    both.from.push(source);
    this.expression(joinCondition, both);
    for (const { matchKind, commandType, condition, targetList, values } of nodesAs(
      mergeWhenClauses,
      "MergeWhenClause",
    )) {
      const side = matchKind === "MERGE_WHEN_NOT_MATCHED_BY_SOURCE" ? target : source;
      const scope = matchKind === "MERGE_WHEN_MATCHED" ? both : { ...both, from: [side] };
      this.expression([condition, values], scope);
      if (commandType !== "CMD_INSERT") this.#assign(targetList, table, scope);
      else if (table) this.#fill(table, targetList, values ? [values.map((node) => this.valueOf(node, scope))] : []);
    }
  }
}

function expands(node: Node | undefined): boolean {
  const path = nodeAs(node, "ColumnRef")?.fields ?? nodeAs(node, "A_Indirection")?.indirection;
  return nodeAs(path?.at(-1), "A_Star") !== undefined;
}

/** ON CONFLICT needs a unique index on just the columns that it names. */
function checkArbiter(trace: Trace, table: PgTable, { conname, indexElems, whereClause, location }: InferClause): void {
  if (conname !== undefined) {
    const constraints = constraintsOn(table);
    if (constraints.some(({ name }) => name === conname)) return;
    noteMissingPart(trace, table, { noun: "constraint", name: conname }, constraints, location);
    return;
  }
  const names = nodesAs(indexElems, "IndexElem").map(({ name }) => name);
  for (const name of names) if (name !== undefined) checkColumn(trace, table, name, location);
  if (table.kind !== "table" || names.includes(undefined) || !showsAll(trace, table, { noun: "index" })) return;
  const matches = table.indexes.some(
    ({ unique, partial, columns }) =>
      unique &&
      (!partial || whereClause) &&
      columns.every((name) => names.includes(name)) &&
      names.every((name) => columns.includes(name)),
  );
  if (matches) return;
  const list = names.map((name) => identifier(name ?? "")).join(", ");
  trace.invalid(
    {
      operation: "ON CONFLICT without a matching key",
      problem: `${table.sqlName} has no unique index on (${list}), which ON CONFLICT needs, so this statement fails.`,
      advice:
        "Name the columns of one of its keys, with the WHERE clause of a partial one, or create that index first.",
      name: names[0],
    },
    location,
  );
}
