// Works out how many rows a query gives and which large tables it reads, from keys, indexes and conditions.
import { isSystemRelation } from "../../model/builtins.js";
import { evaluate } from "../../model/constants.js";
import { isTable, type PgTable } from "../../model/objects.js";
import {
  type CommonTableExpr,
  columnNamed,
  conjuncts,
  findAll,
  type JoinExpr,
  type Node,
  nodeAs,
  nodesAs,
  type QualifiedName,
  type RangeVar,
  relationName,
  type SelectStmt,
  type SubLink,
  strings,
  type WithClause,
} from "../../syntax/ast.js";
import type { Trace } from "../trace.js";
import { Conditions, type Estimates } from "./predicates.js";
import {
  aggregatesIn,
  generatedRows,
  isJoinCondition,
  limitOf,
  outputNames,
  readsIndexEnds,
  stopsEarly,
} from "./shapes.js";
import {
  FEW,
  HANDFUL,
  isIndexed,
  type Join,
  type Load,
  loadOf,
  MANY,
  mayBeLarge,
  outsideSubqueries,
  type Pins,
  type Source,
  sourceOf,
  storedTables,
  type Term,
} from "./sources.js";

type Scope = Term["scope"];

/** Past this many queries in one statement, with its views, or this deep in them, the rest are taken to read whole tables. */
const MAX_QUERIES = 2000;
const MAX_DEPTH = 60;
const NO_PINS: Pins = new Map();
/** The relations in each view's text, which is met again for each query that reads the view. */
const namedIn = new WeakMap<SelectStmt, QualifiedName[]>();

export class Estimator implements Estimates {
  readonly trace: Trace;
  /** What the data-changing members of WITH clauses return. */
  readonly returned = new Map<Node, Load>();
  #commonTables: readonly CommonTableExpr[] = [];
  readonly #known = new Map<SelectStmt, Map<string, Load>>();
  #queries = 0;
  #depth = 0;

  constructor(trace: Trace) {
    this.trace = trace;
  }

  /** Runs `work` with the common tables of a WITH clause in view. */
  within<T>(clause: WithClause | undefined, work: () => T, outer = this.#commonTables): T {
    const before = this.#commonTables;
    this.#commonTables = [...outer, ...nodesAs(clause?.ctes, "CommonTableExpr")];
    const result = work();
    this.#commonTables = before;
    return result;
  }

  /** `pins` is what an enclosing query says of the results, and `wanted` how many of them it needs. */
  select(select: SelectStmt | undefined, scope: Scope = [], pins = NO_PINS, wanted = MANY): Load {
    if (!select) return loadOf(1);
    const key = `${wanted} ${[...pins]}`;
    const loads = this.#known.get(select) ?? new Map<string, Load>();
    const known = loads.get(key);
    if (known) return known;
    if (++this.#queries > MAX_QUERIES || this.#depth > MAX_DEPTH) {
      const named = findAll(select, "RangeVar").map((each) => this.trace.schema.relation(relationName(each)));
      const tables = storedTables(named.filter(isTable));
      return { ...wholeOf(tables), filtered: true };
    }
    // A recursive query meets this in place of itself.
    this.#known.set(select, loads.set(key, loadOf(HANDFUL)));
    this.#depth++;
    const load = this.within(select.withClause, () => this.#select(select, scope, pins, wanted));
    this.#depth--;
    loads.set(key, load);
    return load;
  }

  subquery({ subselect, subLinkType }: SubLink, scope: Scope): Load {
    return this.select(nodeAs(subselect, "SelectStmt"), scope, NO_PINS, subLinkType === "EXISTS_SUBLINK" ? 1 : MANY);
  }

  /** The subqueries in some expressions. */
  subqueries(root: unknown, scope: Scope): Load[] {
    return outsideSubqueries<SubLink>(root, "SubLink").map((link) => this.subquery(link, scope));
  }

  /** The sources of a FROM clause, each narrowed as far as the conditions and the other sources allow. */
  join(items: readonly Node[] = [], conditions: readonly (Node | undefined)[], outer: Scope, results?: Results): Join {
    const sources: Source[] = [];
    const scope = [sources, ...outer];
    const terms: Term[] = conditions.flatMap(conjuncts).map((node) => ({ node, scope }));
    for (const item of items) this.#enter(item, sources, terms, scope);
    for (let round = 0, changed = true; changed && round < sources.length; round++) {
      changed = false;
      for (const source of sources.filter(({ load }) => load.rows > 1)) {
        const load = this.#narrow(source, terms, this.#given(source, scope, results));
        changed ||= load.rows < source.load.rows;
        source.load = load;
      }
    }
    return { sources, terms };
  }

  /** All that a join reads. `expressions` are worked out for each of its rows. */
  total({ sources, terms }: Join, expressions: unknown, outer: Scope, reads = sources.map(({ load }) => load)): Load {
    if (terms.some(({ node, restricts }) => !restricts && evaluate(node) === false)) return loadOf(0, [], true);
    const counts = sources.map(({ load }) => load.rows);
    const rows = terms.length > 0 ? Math.max(1, ...counts) : counts.reduce((all, count) => all * (count || 1), 1);
    const inner = this.subqueries([terms.map(({ node }) => node), expressions], [sources, ...outer]);
    const isFilter = ({ node, restricts }: Term) => !restricts && !isJoinCondition(node) && evaluate(node) !== true;
    return loadOf(rows, [...reads, ...inner], terms.some(isFilter) || sources.some(({ load }) => load.filtered));
  }

  #select(select: SelectStmt, scope: Scope, pins: Pins, wanted: number): Load {
    const { larg, rarg, valuesLists, targetList, havingClause, sortClause, groupClause } = select;
    const limit = Math.min(limitOf(select), wanted);
    if (limit === 0) return loadOf(0, [], true);
    if (valuesLists) return loadOf(valuesLists.length, this.subqueries(valuesLists, scope));
    if (larg) {
      const sides = [larg, rarg].map((side) => this.select(side, scope, pins));
      const rows = sides.reduce((sum, side) => sum + side.rows, 0);
      return loadOf(Math.min(rows, limit), sides, select.op !== "SETOP_UNION" || sides.some((side) => side.filtered));
    }
    // A condition on the results is not pushed under a LIMIT.
    const results = limitOf(select) === MANY && pins.size > 0 ? { targetList, pins } : undefined;
    const join = this.join(select.fromClause, [select.whereClause], scope, results);
    const isBrief = readsIndexEnds(this, select, join) || (limit <= FEW && stopsEarly(this, select, join));
    const load = this.total(join, [targetList, havingClause, sortClause], scope, isBrief ? [] : undefined);
    const grouped = aggregatesIn(this.trace, select).length > 0 && !groupClause ? 1 : load.rows;
    const rows = grouped && grouped * generatedRows(targetList, 1);
    return { ...load, rows: Math.min(rows, limit), filtered: load.filtered || limit < MANY || Boolean(havingClause) };
  }

  #given(source: Source, scope: Scope, results: Results | undefined): Pins {
    const given = new Map<string, number>();
    for (const { name, val } of nodesAs(results?.targetList, "ResTarget")) {
      const reference = nodeAs(val, "ColumnRef");
      const column = columnNamed(val);
      if (!reference) continue;
      const isOwn = sourceOf(reference, scope) === source || (!column && reference.fields?.length === 1);
      for (const [output, count] of isOwn ? (results?.pins ?? []) : []) {
        if (!column || output === (name ?? column)) given.set(column ?? output, count);
      }
    }
    return given;
  }

  #narrow(source: Source, terms: readonly Term[], given: Pins): Load {
    const { table } = source;
    const conditions = new Conditions(this, source);
    if (!table) return source.read(conditions.pins(terms, given));
    if (terms.length + given.size === 0) return source.load;
    const rows = conditions.bound(table, terms, given);
    if (rows <= FEW) return loadOf(Math.min(rows, source.load.rows));
    const load = source.read(NO_PINS);
    const pins = load.scans.size > 0 ? conditions.pins(terms, given) : NO_PINS;
    const isOwned = table.constraints.some(
      ({ referenced, columns }) =>
        referenced && columns.every((name) => pins.has(name)) && columns.some((name) => isIndexed(table, name)),
    );
    return isOwned ? { ...loadOf(HANDFUL), probes: load.scans } : load;
  }

  #enter(item: Node | undefined, sources: Source[], terms: Term[], scope: Scope): void {
    if (!item) return;
    if ("JoinExpr" in item) this.#enterJoin(item.JoinExpr, sources, terms, scope);
    else if ("RangeTableSample" in item) this.#enter(item.RangeTableSample.relation, sources, terms, scope);
    else {
      const [{ alias }] = Object.values(item) as [Pick<RangeVar, "alias">];
      const relation = nodeAs(item, "RangeVar");
      const query = nodeAs(nodeAs(item, "RangeSubselect")?.subquery, "SelectStmt");
      const lateral = nodeAs(item, "RangeSubselect")?.lateral ? [[...sources]] : [];
      let source: Pick<Source, "table" | "columns" | "read">;
      if (relation) source = this.#relation(relation);
      else if (query) source = this.#derived(query, strings(alias?.colnames), [...lateral, ...scope.slice(1)]);
      else {
        const load = loadOf(generatedRows(item, HANDFUL), this.subqueries(item, scope));
        source = { columns: alias && [alias.aliasname ?? "", ...strings(alias.colnames)], read: () => load };
      }
      sources.push({ ...source, alias: alias?.aliasname ?? relation?.relname ?? "", load: source.read(NO_PINS) });
    }
  }

  #enterJoin({ larg, rarg, jointype, quals, usingClause }: JoinExpr, sources: Source[], terms: Term[], scope: Scope) {
    const [left = [], right = []] = [larg, rarg].map((side) => {
      const { length } = sources;
      this.#enter(side, sources, terms, scope);
      return sources.slice(length);
    });
    const shared = (usingClause ?? []).map((name): Node => {
      const [lexpr, rexpr] = [left, right].map((side): Node => {
        const sval = sourceOf({ fields: [name] }, [side])?.alias ?? "";
        return { ColumnRef: { fields: [{ String: { sval } }, name] } };
      });
      return { A_Expr: { kind: "AEXPR_OP", name: [{ String: { sval: "=" } }], lexpr, rexpr } };
    });
    const restricts =
      jointype === "JOIN_INNER" ? undefined : { JOIN_LEFT: right, JOIN_RIGHT: left }[jointype as string];
    for (const node of [...conjuncts(quals), ...shared]) {
      terms.push({ node, scope, restricts: jointype === "JOIN_FULL" ? [] : restricts });
    }
  }

  #relation(relation: RangeVar): Pick<Source, "table" | "columns" | "read"> {
    const name = relationName(relation);
    const position = name.schema ? -1 : this.#commonTables.findLastIndex(({ ctename }) => ctename === name.name);
    const common = this.#commonTables[position];
    const query = nodeAs(common?.ctequery, "SelectStmt");
    // One that is no union cannot be recursive, so its own name means a table there.
    const visible = this.#commonTables.filter((each) => each !== common || query?.larg);
    if (query) return this.#derived(query, strings(common?.aliascolnames), [], visible);

    const transition = name.schema ? undefined : this.trace.placement.transitions?.get(name.name);
    if (common?.ctequery || transition !== undefined || isSystemRelation(name)) {
      const load = (common?.ctequery && this.returned.get(common.ctequery)) ?? loadOf(transition ?? HANDFUL, [], true);
      return { columns: undefined, read: () => load };
    }
    if (this.trace.schema.relation(name)?.kind === "sequence") return { columns: undefined, read: () => loadOf(1) };
    const table = this.trace.schema.tableInPassing(name);
    const columns = table.known ? table.columns.map((column) => column.name) : undefined;
    if (table.kind !== "view") return { table, columns, read: () => wholeOf([table]) };
    const whole = wholeOf(storedTables([table]));
    const { select } = table.query ?? {};
    if (!select || !this.#stillNames(table, select)) return { columns, read: () => ({ ...whole, filtered: true }) };
    return { ...this.#derived(select, columns ?? [], [], []), columns };
  }

  /** A view's text keeps the names that its tables had. */
  #stillNames({ query }: PgTable, select: SelectStmt): boolean {
    const named = namedIn.get(select) ?? findAll(select, "RangeVar").map(relationName);
    namedIn.set(select, named);
    const names = new Set(named.map((name) => this.trace.schema.relation(name)));
    return [...(query?.tables ?? [])].every((table) => names.has(table));
  }

  #derived(query: SelectStmt, aliases: readonly string[], scope: Scope, visible = this.#commonTables) {
    const names = outputNames(query);
    const inner = (pins: Pins) =>
      new Map([...pins].map(([name, count]) => [names?.[aliases.indexOf(name)] ?? name, count]));
    return {
      columns: names?.map((name, index) => aliases[index] ?? name),
      read: (pins: Pins) => this.within(undefined, () => this.select(query, scope, inner(pins)), visible),
    };
  }
}

/** What an enclosing query says of the results of this one. */
interface Results {
  readonly targetList: readonly Node[] | undefined;
  readonly pins: Pins;
}

/** Reading all of some stored tables. */
export function wholeOf(tables: readonly PgTable[]): Load {
  const scans = new Set(tables.filter(mayBeLarge));
  return { ...loadOf(scans.size > 0 ? MANY : HANDFUL), scans };
}
