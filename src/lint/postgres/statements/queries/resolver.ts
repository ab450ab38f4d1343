// Resolves the names in a query or an expression: what it depends on, what it returns, and what is not there.

import { concatenated } from "../../../lists.js";
import { isSystemRelation } from "../../model/builtins.js";
import type { PgColumn, PgTable, Routine, Sequence, UserType } from "../../model/objects.js";
import { isIdenticalType, resolveType } from "../../model/types.js";
import {
  type A_Expr,
  type Alias,
  type BoolExpr,
  type CaseExpr,
  type ColumnRef,
  type FuncCall,
  type JoinExpr,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type RangeVar,
  relationName,
  type SelectStmt,
  strings,
  type TypeCast,
  type WithClause,
  walk,
} from "../../syntax/ast.js";
import { hasKnownName, outputName } from "../../syntax/output-name.js";
import { needTable, needTableInPassing, needType, showsAll } from "../needs.js";
import type { Trace } from "../trace.js";
import { needNamedIn, needRelationArguments, needRoutines } from "./calls.js";
import { findColumn, noteMissingColumn, qualifiedRows } from "./references.js";
import { lateralTo, type Output, type Rows, renamed, rowsOf, type Scope, scopeIn, UNKNOWN_ROWS } from "./scope.js";
import { checkArgument, checkCast, checkComparison, checkCondition, constantType, type Value } from "./values.js";

const COMPARISON = /^(?:=|<>|[<>]=?)$/;

export class Resolver {
  readonly query = {
    tables: new Set<PgTable>(),
    columns: new Set<PgColumn>(),
    unresolved: new Set<string>(),
    routines: new Set<Routine>(),
    sequences: new Set<Sequence>(),
    types: new Set<UserType>(),
  };
  readonly trace: Trace;
  variables: ReadonlySet<string> | undefined;
  /** Whether nothing keeps the query, so that the tables it names are only met in passing. */
  protected readonly inPassing: boolean = false;

  constructor(trace: Trace) {
    this.trace = trace;
    this.variables = trace.variables;
  }

  statement(node: Node | undefined, outer?: Scope): Rows {
    return this.select(nodeAs(node, "SelectStmt"), outer);
  }

  select(select: SelectStmt | undefined, outer: Scope | undefined): Rows {
    if (!select) return UNKNOWN_ROWS;
    const { withClause, larg, rarg, fromClause = [], sortClause, groupClause, distinctClause, valuesLists } = select;
    const scope = this.withScope(withClause, outer);
    if (larg) return this.#combined(this.select(larg, scope), this.select(rarg, scope));
    if (valuesLists) {
      this.expression(valuesLists, scope);
      const first = nodeAs(valuesLists[0], "List")?.items ?? [];
      return { columns: first.map((_, index) => ({ name: `column${index + 1}` })), complete: true };
    }
    for (const item of fromClause) scope.from.push(this.fromItem(item, scope));
    const rows = this.targets(select.targetList, scope);
    const { whereClause, havingClause, windowClause, limitCount, limitOffset } = select;
    this.expression([whereClause, havingClause, windowClause, limitCount, limitOffset], scope);
    this.#conditions([whereClause], scope);
    if (!sortClause && !groupClause && !distinctClause) return rows;
    // These clauses may also name the query's own results.
    const results = { columns: rows.columns.map(({ name }) => ({ name })), complete: true };
    const visible = { ...scope, outer: rows.complete ? scope : { ...scope, from: [...scope.from, UNKNOWN_ROWS] } };
    this.expression([sortClause, groupClause, distinctClause], { ...visible, from: [results], overlaps: true });
    return rows;
  }

  targets(list: readonly Node[] | undefined, scope: Scope): Rows {
    const parts = nodesAs(list, "ResTarget").map(({ name, val }) => this.#target(name, val, scope));
    return { columns: concatenated(parts.map((part) => part.columns)), complete: parts.every((part) => part.complete) };
  }

  expression(root: unknown, scope: Scope): void {
    walk(root, (key, value) => {
      if (key === "SelectStmt") this.select(value as SelectStmt, scope);
      else if (key === "ColumnRef") this.#column(value as ColumnRef, scope);
      else if (key === "FuncCall") this.#call(value as FuncCall, scope);
      else if (key === "TypeCast") this.#cast(value as TypeCast, scope);
      else if (key === "A_Expr" && this.trace.judges) this.#operator(value as A_Expr, scope);
      else if (key === "BoolExpr") this.#conditions((value as BoolExpr).args, scope);
      else if (key === "CaseExpr" && !(value as CaseExpr).arg) {
        this.#conditions(
          nodesAs((value as CaseExpr).args, "CaseWhen").map(({ expr }) => expr),
          scope,
        );
      }
      return key !== "SelectStmt" && key !== "ColumnRef" && key !== "A_Const" && key !== "typeName";
    });
  }

  valueOf(node: Node | undefined, scope: Scope): Value {
    if (!node) return { node, type: undefined };
    if ("ColumnRef" in node) return { node, type: findColumn(this, node.ColumnRef, scope)?.type };
    const type =
      "TypeCast" in node ? resolveType(this.trace.schema, node.TypeCast.typeName) : constantType(this.trace, node);
    return { node, type };
  }

  /** A scope of its own, with the common tables of a WITH clause. */
  protected withScope(clause: WithClause | undefined, outer: Scope | undefined): Scope {
    const scope = scopeIn(outer);
    const tables = nodesAs(clause?.ctes, "CommonTableExpr");
    if (clause?.recursive) for (const { ctename = "" } of tables) scope.commonTables.set(ctename, UNKNOWN_ROWS);
    for (const { ctename = "", ctequery, aliascolnames, search_clause, cycle_clause } of tables) {
      const rows = renamed(this.statement(ctequery, scope), aliascolnames);
      scope.commonTables.set(ctename, search_clause || cycle_clause ? { ...rows, complete: false } : rows);
    }
    return scope;
  }

  protected fromItem(item: Node | undefined, scope: Scope): Rows {
    if (!item) return UNKNOWN_ROWS;
    if ("RangeTableSample" in item) return this.fromItem(item.RangeTableSample.relation, scope);
    let rows = UNKNOWN_ROWS;
    let name: string | undefined;
    if ("JoinExpr" in item) rows = this.#join(item.JoinExpr, scope);
    else if ("RangeVar" in item) {
      rows = this.#commonTable(item.RangeVar, scope) ?? this.relation(item.RangeVar);
      name = item.RangeVar.relname;
    } else if ("RangeSubselect" in item) {
      const { lateral, subquery } = item.RangeSubselect;
      rows = this.statement(subquery, lateral ? lateralTo(scope) : { ...scope, from: [], named: new Map() });
    } else {
      this.expression(item, lateralTo(scope));
      name = outputName(nodeAs(nodeAs(item, "RangeFunction")?.functions?.[0], "List")?.items?.[0]);
    }
    const [{ alias }] = Object.values(item) as [{ alias?: Alias }];
    if (alias) {
      rows = renamed(rows, alias.colnames);
      name = alias.aliasname;
    }
    if (name !== undefined) scope.named.set(name, rows);
    return rows;
  }

  protected relation(relation: RangeVar | undefined): Rows {
    const name = relationName(relation);
    if (isSystemRelation(name)) return UNKNOWN_ROWS;
    const table = (this.inPassing ? needTableInPassing : needTable)(this.trace, name);
    this.query.tables.add(table);
    return rowsOf(table);
  }

  #commonTable({ schemaname, relname = "" }: RangeVar, scope: Scope): Rows | undefined {
    for (let at: Scope | undefined = scope; at && schemaname === undefined; at = at.outer) {
      const rows = at.commonTables.get(relname);
      if (rows) return rows;
    }
    return undefined;
  }

  #combined({ columns, complete }: Rows, other: Rows): Rows {
    if (complete && other.complete && columns.length !== other.columns.length) {
      this.trace.invalid({
        operation: "Mismatched queries",
        problem: `The two sides of a UNION, INTERSECT or EXCEPT have ${columns.length} and ${other.columns.length} columns, so this statement fails.`,
        advice: "Select the same columns on both sides.",
      });
    }
    return { columns: columns.map(({ name }) => ({ name })), complete };
  }

  #join({ larg, rarg, quals, usingClause, isNatural, join_using_alias }: JoinExpr, scope: Scope): Rows {
    const sides = [this.fromItem(larg, scope), this.fromItem(rarg, scope)];
    this.expression(quals, { ...scope, from: sides });
    if (join_using_alias) scope.named.set(join_using_alias.aliasname ?? "", UNKNOWN_ROWS);
    const shared = strings(usingClause);
    const merged = shared.map((name): Output => {
      const [left, right] = sides.map((side) => {
        const output = side.columns.find((each) => each.name === name);
        if (!output) noteMissingColumn(this.trace, name, [side]);
        return output && this.#use(output);
      });
      return left?.type && right?.type && isIdenticalType(left.type, right.type) ? left : { name };
    });
    if (isNatural) return UNKNOWN_ROWS;
    const others = concatenated(sides.map((side) => side.columns)).filter(({ name }) => !shared.includes(name));
    const tables = concatenated(sides.map((side) => side.tables ?? []));
    return { columns: [...merged, ...others], complete: sides.every((side) => side.complete), tables };
  }

  #target(alias: string | undefined, value: Node | undefined, scope: Scope): Rows {
    const reference = nodeAs(value, "ColumnRef");
    if (reference && nodeAs(reference.fields?.at(-1), "A_Star")) {
      const sources = reference.fields?.length === 1 ? scope.from : [qualifiedRows(this, reference, scope)];
      const columns = concatenated(sources.map((rows) => rows.columns)).map((output) => this.#use(output));
      const isWhole = (table: PgTable) => showsAll(this.trace, table, { noun: "column" });
      return { columns, complete: sources.every((rows) => rows.complete && (rows.tables ?? []).every(isWhole)) };
    }
    if (!reference) this.expression(value, scope);
    if (nodeAs(nodeAs(value, "A_Indirection")?.indirection?.at(-1), "A_Star")) return UNKNOWN_ROWS;
    const cast = nodeAs(value, "TypeCast");
    const type = reference
      ? this.#column(reference, scope)?.type
      : cast && resolveType(this.trace.schema, cast.typeName);
    const name = alias ?? outputName(value) ?? "?column?";
    return { columns: [{ name, type }], complete: alias !== undefined || hasKnownName(value) };
  }

  #column(reference: ColumnRef, scope: Scope): Output | undefined {
    const output = findColumn(this, reference, scope);
    const name = nodeAs(reference.fields?.at(-1), "String")?.sval;
    if (!output && name !== undefined) this.query.unresolved.add(name);
    return output && this.#use(output);
  }

  #use({ name, type, column }: Output): Output {
    if (column) this.query.columns.add(column);
    return { name, type };
  }

  #call(call: FuncCall, scope: Scope): void {
    const name = nameOf(call.funcname);
    if (
      this.trace.judges &&
      name.schema === undefined &&
      this.trace.schema.isSelfContained &&
      this.trace.schema.routines(name).length === 0
    ) {
      checkArgument(this.trace, name.name, this.valueOf(call.args?.[0], scope));
    }
    const routines = needRoutines(this.trace, call);
    for (const routine of routines) {
      this.query.routines.add(routine);
      if (!this.inPassing) this.trace.schema.update(routine, { wasBuiltOn: true });
    }
    needRelationArguments(this.trace, call, routines);
    if (/^(?:next|set|curr)val$/.test(name.name)) this.#named(call.args?.[0], "sequence");
  }

  #cast({ arg, typeName }: TypeCast, scope: Scope): void {
    const type = needType(this.trace, typeName);
    if (type.user) this.query.types.add(type.user);
    if (type.name === "regclass" && !type.array)
      this.#named(arg, /_seq"?$/.test(nodeAs(arg, "A_Const")?.sval?.sval ?? "") ? "sequence" : "table");
    else if (this.trace.judges) checkCast(this.trace, this.valueOf(arg, scope), type);
  }

  #named(node: Node | undefined, noun: string): void {
    const relation = needNamedIn(this.trace, node, noun);
    if (relation?.kind === "sequence") this.query.sequences.add(relation);
  }

  #conditions(nodes: readonly (Node | undefined)[] = [], scope: Scope): void {
    if (this.trace.judges) for (const node of nodes) checkCondition(this.trace, this.valueOf(node, scope));
  }

  #operator({ kind = "AEXPR_OP", name, lexpr, rexpr }: A_Expr, scope: Scope): void {
    if (!/^AEXPR_(?:OP|IN|(?:NOT_)?DISTINCT)$/.test(kind) || !COMPARISON.test(strings(name).join("."))) return;
    checkComparison(this.trace, this.valueOf(lexpr, scope), this.valueOf(rexpr, scope));
  }
}
