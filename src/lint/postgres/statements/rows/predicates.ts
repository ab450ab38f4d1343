// How far a query's conditions narrow down the rows of one of its sources.

import { evaluate, integerOf } from "../../model/constants.js";
import { columnOf, type PgTable } from "../../model/objects.js";
import { baseType } from "../../model/types.js";
import {
  type A_Expr,
  columnNamed,
  conjuncts,
  findAll,
  type Node,
  nodeAs,
  type SubLink,
  strings,
  withoutCasts,
} from "../../syntax/ast.js";
import type { Trace } from "../trace.js";
import {
  BATCH,
  FEW,
  isIndexed,
  type Join,
  type Load,
  MANY,
  type Pins,
  referencesIn,
  type Source,
  sourceOf,
  type Term,
} from "./sources.js";

const MIRRORED: Readonly<Record<string, string>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>" };

/** What conditions need to know of the queries in them. */
export interface Estimates {
  readonly trace: Trace;
  subquery(link: SubLink, scope: Term["scope"]): Load;
  join(items: readonly Node[] | undefined, conditions: readonly Node[], outer: Term["scope"]): Join;
}

/** `columns operator value`, whichever way round it is written. There are several columns in a row comparison. */
export interface Comparison {
  readonly columns: readonly string[];
  readonly operator: string;
  readonly value: Node | undefined;
}

/** The conditions on one source. */
export class Conditions {
  readonly #estimator: Estimates;
  readonly #source: Source;

  constructor(estimator: Estimates, source: Source) {
    this.#estimator = estimator;
    this.#source = source;
  }

  /** The sources that an expression reads. */
  sourcesIn(node: Node | undefined, { scope }: Term): Source[] {
    const { variables } = this.#estimator.trace;
    const sources: Source[] = [];
    for (const reference of referencesIn(node)) {
      const source = sourceOf(reference, scope, variables);
      if (source && !sources.includes(source)) sources.push(source);
    }
    return sources;
  }

  /** The source's columns, if an expression is just one of them or a row of them. */
  columnsOf(node: Node | undefined, term: Term): string[] | undefined {
    const names = (nodeAs(node, "RowExpr")?.args ?? [node]).map((part) =>
      this.sourcesIn(part, term)[0] === this.#source ? columnNamed(part) : undefined,
    );
    return names.length > 0 && names.every((name) => name !== undefined) ? names : undefined;
  }

  comparisons(term: Term): Comparison[] {
    const { kind, name, lexpr, rexpr }: A_Expr = nodeAs(term.node, "A_Expr") ?? {};
    const written = strings(name).at(-1) ?? "";
    const compare = (left: Node | undefined, operator: string | undefined, value: Node | undefined) => {
      const columns = this.columnsOf(left, term);
      if (!columns || !operator || this.sourcesIn(value, term).includes(this.#source)) return [];
      return [{ columns, operator, value }];
    };
    if (kind === "AEXPR_BETWEEN") {
      const [low, high] = nodeAs(rexpr, "List")?.items ?? [];
      return [...compare(lexpr, ">=", low), ...compare(lexpr, "<=", high)];
    }
    if (kind === "AEXPR_IN" || kind === "AEXPR_OP_ANY") return compare(lexpr, written === "=" ? "in" : "<>", rexpr);
    if (kind !== "AEXPR_OP") return [];
    return [...compare(lexpr, written, rexpr), ...compare(rexpr, MIRRORED[written], lexpr)];
  }

  /** How many values the conditions leave to each column that they limit. */
  pins(terms: readonly Term[], given?: Pins): Pins {
    const pins = new Map(given);
    const pin = (columns: readonly string[] | undefined, count: number) =>
      columns?.forEach((column, index) => {
        if (count <= FEW) pins.set(column, Math.min(pins.get(column) ?? MANY, index === 0 ? count : 1));
      });
    const ranges: (Comparison & { term: Term })[] = [];
    for (const term of terms) {
      if (!this.#concerns(term)) continue;
      for (const comparison of this.comparisons(term)) {
        const { columns, operator, value } = comparison;
        if (operator === "=") pin(columns, this.#values(value, term));
        else if (operator === "in") pin(columns, this.#members(value, term));
        else ranges.push({ ...comparison, term });
      }
      const link = nodeAs(term.node, "SubLink");
      if (link) for (const [column, count] of this.#matched(link, term)) pin([column], count);
    }
    for (const upper of ranges.filter(({ operator }) => /^<=?$/.test(operator))) {
      const lower = ranges.find(({ operator, columns }) => /^>=?$/.test(operator) && columns[0] === upper.columns[0]);
      pin(upper.columns, this.#width(lower, upper, upper.term));
    }
    return pins;
  }

  /** The most rows of a table that its keys allow. */
  bound(table: PgTable, terms: readonly Term[], given?: Pins): number {
    const pins = this.pins(terms, given);
    const keys = table.indexes.filter(({ unique, partial }) => unique && !partial).map(({ columns }) => columns);
    const counts = [...keys, ["ctid"], ...(table.known ? [] : [["id"]])].map((key) =>
      key.every((column) => column && pins.has(column))
        ? key.reduce((count, column = "") => count * (pins.get(column) ?? 1), 1)
        : MANY,
    );
    for (const term of terms) {
      if (!this.#concerns(term)) continue;
      if (this.#walksKey(table, term)) counts.push(BATCH);
      const { boolop, args = [] } = nodeAs(term.node, "BoolExpr") ?? {};
      if (boolop !== "OR_EXPR") continue;
      const branch = (node: Node) => conjuncts(node).map((each) => ({ node: each, scope: term.scope }));
      counts.push(args.reduce((sum, node) => sum + this.bound(table, branch(node), pins), 0));
    }
    return Math.min(...counts);
  }

  #concerns(term: Term): boolean {
    if (term.restricts && !term.restricts.includes(this.#source)) return false;
    term.reads ??= this.sourcesIn(term.node, term);
    return term.reads.includes(this.#source);
  }

  /** A loop that commits as it goes, and holds an indexed column against its variables, takes a batch at a time. */
  #walksKey(table: PgTable, term: Term): boolean {
    if (!this.#estimator.trace.placement.commits || !this.#usesVariable(term.node, term)) return false;
    return referencesIn(term.node).some((reference) => {
      const [column] = this.columnsOf({ ColumnRef: reference }, term) ?? [];
      return column !== undefined && (column === "ctid" || isIndexed(table, column));
    });
  }

  #usesVariable(node: Node | undefined, { scope }: Term): boolean {
    const { variables } = this.#estimator.trace;
    const isVariable = (name = "") => variables?.has(name) === true;
    return (
      findAll([node], "ParamRef").length > 0 ||
      referencesIn(node).some((each) => isVariable(strings(each.fields)[0]) && !sourceOf(each, scope, variables))
    );
  }

  /** How many values an expression takes. It has one for each run of a subquery, whatever the outer query gives. */
  #values(node: Node | undefined, term: Term): number {
    const own = this.sourcesIn(node, term).filter((source) => term.scope[0]?.includes(source));
    return Math.max(1, ...own.map(({ load }) => load.rows));
  }

  #members(node: Node | undefined, term: Term): number {
    const list = withoutCasts(node);
    const link = nodeAs(list, "SubLink");
    if (link) {
      const { rows, scans } = this.#estimator.subquery(link, term.scope);
      return link.subLinkType === "ARRAY_SUBLINK" ? rows : scans.size > 0 ? MANY : BATCH;
    }
    const items = nodeAs(list, "List")?.items ?? nodeAs(list, "A_ArrayExpr")?.elements;
    const count = items?.length ?? nodeAs(list, "A_Const")?.sval?.sval?.split(",").length ?? BATCH;
    return count * this.#values(node, term);
  }

  /** What IN and EXISTS leave of the columns that they match. */
  #matched(link: SubLink, term: Term): Pins {
    const { subLinkType, testexpr, operName, subselect } = link;
    if (subLinkType === "ANY_SUBLINK" && (strings(operName)[0] ?? "=") === "=") {
      const columns = this.columnsOf(testexpr, term) ?? [];
      const { rows } = this.#estimator.subquery(link, term.scope);
      return new Map(columns.map((column, index) => [column, index === 0 || rows > FEW ? rows : 1]));
    }
    if (subLinkType !== "EXISTS_SUBLINK") return new Map();
    const { fromClause, whereClause } = nodeAs(subselect, "SelectStmt") ?? {};
    if (!this.sourcesIn(term.node, term).includes(this.#source)) return new Map();
    // Its own rows are counted without the conditions that tie them to the outer query.
    const { sources } = this.#estimator.join(fromClause, [], term.scope);
    return this.pins(conjuncts(whereClause).map((node) => ({ node, scope: [sources, ...term.scope] })));
  }

  #width(lower: Comparison | undefined, upper: Comparison, term: Term): number {
    const [column] = upper.columns;
    const type = this.#source.table && columnOf(this.#source.table, column)?.dataType;
    const [low, high] = [lower ? integerOf(evaluate(lower.value)) : 1, integerOf(evaluate(upper.value))];
    if (low !== undefined && high !== undefined) {
      const excluded = Number(lower?.operator === ">") + Number(upper.operator === "<");
      return !type || /^int[248]$/.test(baseType(type).name) ? Math.max(1, high - low + 1 - excluded) : MANY;
    }
    const isMoving = lower && this.#usesVariable(lower.value, term) && this.#usesVariable(upper.value, term);
    return isMoving ? BATCH : MANY;
  }
}
