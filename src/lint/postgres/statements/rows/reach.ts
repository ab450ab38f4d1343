// What share of a table an UPDATE or a DELETE takes.

import { evaluate, integerOf } from "../../model/constants.js";
import { columnOf, type PgTable } from "../../model/objects.js";
import type { Reach } from "../../step.js";
import { columnNamed, conjuncts, findAll, fingerprint, type Node, nodeAs, nodesAs, strings } from "../../syntax/ast.js";
import { Conditions, type Estimates } from "./predicates.js";
import { isJoinCondition, isLoose } from "./shapes.js";
import { FEW, type Join, type Source, type Term } from "./sources.js";

export interface Share {
  readonly reach: Reach;
  /** Why a condition does not limit it, as a clause. */
  readonly because?: string | undefined;
}

const ORDER: readonly Reach[] = ["few", "some", "most", "all"];
const SOME: Share = { reach: "some" };
const ALWAYS: Share = { reach: "all", because: "its condition holds for every row" };
const JOINED: Share = { reach: "most", because: "nothing but a join limits it" };

/** The table that is written to, which is the first source of `join`. `assigned` is `undefined` for a DELETE. */
export interface Target {
  readonly table: PgTable;
  readonly assigned: ReadonlyMap<string, Node | undefined> | undefined;
}

export function shareOf(estimator: Estimates, target: Target, join: Join): Share {
  const [source] = join.sources;
  if (!source || source.load.rows <= FEW) return { reach: "few" };
  if (source.load.filtered) return SOME;
  const judge = new Judge(estimator, target, source);
  const isTied = join.terms.some((term) => judge.isJoin(term));
  const shares = join.terms.map((term) => judge.share(term, isTied));
  if (join.sources.length > 1) shares.push({ reach: "most", because: "no condition ties it to the other tables" });
  const share = narrowest(shares) ?? { reach: "all" };
  return share.reach === "most" && estimator.trace.placement.row ? SOME : share;
}

function narrowest(shares: readonly Share[]): Share | undefined {
  return shares.toSorted((a, b) => ORDER.indexOf(a.reach) - ORDER.indexOf(b.reach))[0];
}

class Judge {
  readonly #estimator: Estimates;
  readonly #target: Target;
  readonly #source: Source;
  readonly #conditions: Conditions;

  constructor(estimator: Estimates, target: Target, source: Source) {
    this.#estimator = estimator;
    this.#target = target;
    this.#source = source;
    this.#conditions = new Conditions(estimator, source);
  }

  isJoin(term: Term): boolean {
    const sources = this.#conditions.sourcesIn(term.node, term);
    return sources.length > 1 && sources.includes(this.#source);
  }

  /** `isTied` says that a condition on another source carries over to the target. */
  share(term: Term, isTied: boolean): Share {
    const { node } = term;
    if (term.restricts || evaluate(node) === true || this.#holdsForAll(term)) return ALWAYS;
    const { boolop, args = [] } = nodeAs(node, "BoolExpr") ?? {};
    if (boolop === "OR_EXPR") {
      if (coversBothWays(args)) return ALWAYS;
      const branches = args.map((arg) =>
        conjuncts(arg).map((each) => this.share({ node: each, scope: term.scope }, true)),
      );
      const shares = branches.map((branch) => narrowest(branch) ?? SOME);
      return shares.find(({ reach }) => reach === "all") ?? shares.find(({ reach }) => reach === "most") ?? SOME;
    }
    const sources = this.#conditions.sourcesIn(node, term);
    if (!sources.includes(this.#source)) {
      if (sources.length > 1 && isJoinCondition(node)) return JOINED;
      return isTied || "CurrentOfExpr" in node ? SOME : { reach: "most", because: "no condition is about its rows" };
    }
    if ("SubLink" in node) return this.#matched(term);
    if (sources.length > 1 && isJoinCondition(node)) return this.#joined(term);
    return this.#backfills(term) ?? this.#spansKey(term) ?? SOME;
  }

  #holdsForAll(term: Term): boolean {
    const { arg, nulltesttype } = nodeAs(term.node, "NullTest") ?? {};
    const { kind, name, lexpr, rexpr } = nodeAs(term.node, "A_Expr") ?? {};
    const isSame = kind === "AEXPR_OP" && strings(name)[0] === "=" && fingerprint(lexpr) === fingerprint(rexpr);
    const matchesAny = /^~~\*?$/.test(strings(name)[0] ?? "") && evaluate(rexpr) === "%";
    const tested = nulltesttype === "IS_NOT_NULL" ? arg : isSame || matchesAny ? lexpr : undefined;
    const [column] = this.#conditions.columnsOf(tested, term) ?? [];
    return columnOf(this.#target.table, column)?.notNull === true;
  }

  /** An UPDATE that passes over only the rows that are done already, or that have no value to work from. */
  #backfills({ node }: Term): Share | undefined {
    const { table, assigned } = this.#target;
    if (!assigned || !isLoose(node)) return undefined;
    const { arg, nulltesttype } = nodeAs(node, "NullTest") ?? {};
    if (nulltesttype === "IS_NOT_NULL") return { reach: "most", because: "its condition leaves out only NULLs" };
    const { kind, lexpr, rexpr } = nodeAs(node, "A_Expr") ?? {};
    const name = [arg, lexpr, rexpr].map(columnNamed).find((each) => each && assigned.has(each));
    const column = columnOf(table, name);
    if (name === undefined || (arg && column?.notNull)) return undefined;
    // A constant for the NULLs of an old column, or a change where `a <> lower(a)`, mends the odd row.
    const isComputed = kind !== "AEXPR_OP" && evaluate(assigned.get(name)) === undefined;
    const { schema } = this.#estimator.trace;
    const isFresh = column !== undefined && schema.ageOf(column) < schema.ageOf(table);
    return isFresh || isComputed ? { reach: "most", because: "it leaves out only the rows that are done" } : undefined;
  }

  /** `id > 0`, or a range that is far wider than a batch. */
  #spansKey(term: Term): Share | undefined {
    const { table } = this.#target;
    const isWide = this.#conditions.comparisons(term).map(({ columns: [column], operator, value }) => {
      const limit = integerOf(evaluate(value));
      const isKey = table.constraints.some(({ kind, columns }) => kind === "primary-key" && columns[0] === column);
      if (limit === undefined || !(isKey || (this.#target.assigned && limit <= 0))) return false;
      return operator.startsWith(">") ? limit <= 1 : /^<=?$/.test(operator) && isKey && limit > 10 * FEW;
    });
    const spans = isWide.length > 0 && isWide.every(Boolean);
    return spans ? { reach: "most", because: "its range takes in nearly any value" } : undefined;
  }

  #joined(term: Term): Share {
    const [{ columns: [column] = [], value } = {}] = this.#conditions.comparisons(term);
    const [other] = this.#conditions.sourcesIn(value, term);
    if (!other || other.load.filtered || other.load.rows <= FEW) return SOME;
    return this.#everyRowMatches(column, columnNamed(value), other.load.scans) ? JOINED : SOME;
  }

  #matched(term: Term): Share {
    const link = nodeAs(term.node, "SubLink") ?? {};
    const select = nodeAs(link.subselect, "SelectStmt") ?? {};
    if (link.subLinkType === "EXISTS_SUBLINK") {
      const { sources } = this.#estimator.join(select.fromClause, [], term.scope);
      const terms = conjuncts(select.whereClause).map((node) => ({ node, scope: [sources, ...term.scope] }));
      return narrowest(terms.map((each) => this.share(each, true))) ?? SOME;
    }
    const { rows, filtered, scans } = this.#estimator.subquery(link, term.scope);
    const isGrouped = findAll(select.targetList, "FuncCall").length > 0;
    if (link.subLinkType !== "ANY_SUBLINK" || filtered || isGrouped || rows <= FEW) return SOME;
    const selected = columnNamed(nodesAs(select.targetList, "ResTarget")[0]?.val);
    return this.#everyRowMatches(columnNamed(link.testexpr), selected, scans) ? JOINED : SOME;
  }

  /** Any join with a large table makes a backfill. A DELETE is meant to pick rows, unless a key says that all match. */
  #everyRowMatches(column = "", other: string | undefined, tables: ReadonlySet<PgTable>): boolean {
    const { table, assigned } = this.#target;
    if (assigned || (tables.size === 1 && tables.has(table) && column === other)) return true;
    return table.constraints.some(
      ({ referenced, columns }) =>
        referenced && tables.size === 1 && tables.has(referenced) && columns.includes(column),
    );
  }
}

/** `a IS NULL OR a IS NOT NULL` */
function coversBothWays(branches: readonly Node[]): boolean {
  const tests = nodesAs(branches, "NullTest");
  return tests.some((a) =>
    tests.some((b) => a.nulltesttype !== b.nulltesttype && fingerprint(a.arg) === fingerprint(b.arg)),
  );
}
