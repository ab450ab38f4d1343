// The forms of query that let the server stop before it has read a whole table, and those that make rows up.

import { evaluate, integerOf } from "../../model/constants.js";
import {
  columnNamed,
  type FuncCall,
  findAll,
  isNullLiteral,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type SelectStmt,
  strings,
} from "../../syntax/ast.js";
import { outputName } from "../../syntax/output-name.js";
import type { Trace } from "../trace.js";
import { Conditions, type Estimates } from "./predicates.js";
import { BATCH, FEW, isIndexed, type Join, MANY, outsideSubqueries, type Source, type Term } from "./sources.js";

const AGGREGATE =
  /^(?:count|sum|avg|min|max|every|any_value|(?:bool|bit)_(?:and|or)|\w+_agg|stddev\w*|var_\w+|variance)$/;

export function aggregatesIn({ schema }: Trace, { targetList, havingClause }: SelectStmt): FuncCall[] {
  return outsideSubqueries<FuncCall>([targetList, havingClause], "FuncCall").filter(({ funcname, over, agg_order }) => {
    const name = nameOf(funcname);
    return !over && (agg_order || AGGREGATE.test(name.name) || schema.routines(name)[0]?.kind === "aggregate");
  });
}

export function limitOf({ limitCount }: SelectStmt): number {
  if (!limitCount || isNullLiteral(limitCount)) return MANY;
  return integerOf(evaluate(limitCount)) ?? (nodeAs(limitCount, "SubLink") ? MANY : BATCH);
}

/** `undefined` where a `*` hides them. */
export function outputNames(select: SelectStmt): string[] | undefined {
  if (select.larg) return outputNames(select.larg);
  const first = nodeAs(select.valuesLists?.[0], "List")?.items;
  if (first) return first.map((_, index) => `column${index + 1}`);
  const targets = nodesAs(select.targetList, "ResTarget");
  if (targets.some(({ val }) => nodeAs(val, "ColumnRef") && !columnNamed(val))) return undefined;
  return targets.map(({ name, val }) => name ?? outputName(val) ?? "");
}

/** The length of the longest series in some expressions, or `otherwise` if there is none. */
export function generatedRows(root: unknown, otherwise: number): number {
  const series = outsideSubqueries<FuncCall>(root, "FuncCall").filter(
    ({ funcname }) => nameOf(funcname).name === "generate_series",
  );
  const lengths = series.map(({ args = [] }) => {
    const [from, to, step = 1] = args.map((node) => integerOf(evaluate(node)));
    if (from === undefined || to === undefined) return findAll(args, "RangeVar").length > 0 ? MANY : BATCH;
    return Math.max(1, Math.floor((to - from) / (step || 1)) + 1);
  });
  return lengths.length > 0 ? Math.max(...lengths) : otherwise;
}

export function isJoinCondition(node: Node): boolean {
  const { kind, name, lexpr, rexpr } = nodeAs(node, "A_Expr") ?? {};
  return kind === "AEXPR_OP" && strings(name)[0] === "=" && Boolean(columnNamed(lexpr) && columnNamed(rexpr));
}

/** Whether a condition is of a kind that most rows meet, so that some are soon found. */
export function isLoose(node: Node): boolean {
  const { boolop, args = [] } = nodeAs(node, "BoolExpr") ?? {};
  if (boolop === "OR_EXPR") return args.some(isLoose);
  if (boolop === "AND_EXPR") return args.every(isLoose);
  const { kind, name } = nodeAs(node, "A_Expr") ?? {};
  return "NullTest" in node || kind === "AEXPR_DISTINCT" || strings(name)[0] === "<>" || evaluate(node) === true;
}

/** Whether an index of the source answers a condition. */
function usesIndex(estimator: Estimates, source: Source, term: Term, terms: readonly Term[]): boolean {
  const { table } = source;
  const conditions = new Conditions(estimator, source);
  const fixed = conditions.pins(terms);
  return conditions.comparisons(term).some(({ columns: [column = ""] }) => table && isIndexed(table, column, fixed));
}

/** Whether the query is only min and max of indexed columns, as when a sequence is set past the largest key. */
export function readsIndexEnds(estimator: Estimates, select: SelectStmt, { sources, terms }: Join): boolean {
  const [source, other] = sources;
  const table = source?.table;
  const calls = table && !other && !select.groupClause ? aggregatesIn(estimator.trace, select) : [];
  if (!source || !table || calls.length === 0) return false;
  const fixed = new Conditions(estimator, source).pins(terms);
  const isEnd = ({ funcname, args, agg_filter }: FuncCall) => {
    const column = columnNamed(args?.[0]);
    const isExtreme = /^(?:min|max)$/.test(nameOf(funcname).name) && !agg_filter;
    return isExtreme && column !== undefined && (!table.known || isIndexed(table, column, fixed));
  };
  return calls.every(isEnd) && terms.every((term) => isLoose(term.node) || usesIndex(estimator, source, term, terms));
}

/** Whether the first few rows come without reading the rest. */
export function stopsEarly(estimator: Estimates, select: SelectStmt, { sources, terms }: Join): boolean {
  const { groupClause, distinctClause, sortClause, targetList, limitOffset } = select;
  const isWindowed = outsideSubqueries<FuncCall>(targetList, "FuncCall").some(({ over }) => over);
  if (groupClause || distinctClause || isWindowed || aggregatesIn(estimator.trace, select).length > 0) return false;
  if ((integerOf(evaluate(limitOffset)) ?? 0) > FEW) return false;
  const large = sources.filter(({ load }) => load.scans.size + load.probes.size > 0);
  if (large.some(({ table, load }) => !table && (load.filtered || load.rows <= FEW))) return false;

  const [order] = nodesAs(sortClause, "SortBy");
  const isOrdered = (source: Source) => {
    const column = columnNamed(order?.node);
    const fixed = new Conditions(estimator, source).pins(terms);
    return source.table && column !== undefined && isIndexed(source.table, column, fixed);
  };
  const isQuick = (term: Term) =>
    isLoose(term.node) ||
    large.some((source) => usesIndex(estimator, source, term, terms)) ||
    large.every((source) => !new Conditions(estimator, source).sourcesIn(term.node, term).includes(source));
  return (!order || large.some(isOrdered)) && terms.every(isQuick);
}
