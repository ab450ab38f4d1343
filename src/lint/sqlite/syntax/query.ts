import { Cursor } from "../../../sql/cursor.js";
import { type Token, unquote } from "../../../sql/statement.js";
import { spanOf } from "../../../sql/tokens.js";
import type { Expression, Query, Select, Selected, Source } from "./ast.js";
import { expressionOf, isBlob, startsQuery } from "./expression.js";
import { fold } from "./names.js";
import { expectOneOf, identifier, isName, nameList, qualifiedName, rest } from "./tokens.js";

/** The common table expressions in scope. One maps to `undefined` until its definition has been read. */
export type Ctes = ReadonlyMap<string, Query | undefined>;

const COMPOUNDS = ["UNION", "INTERSECT", "EXCEPT"] as const;
const CLAUSES = ["WHERE", "GROUP", "HAVING", "ORDER", "LIMIT", "RETURNING", ...COMPOUNDS];
const JOIN_WORDS = ["NATURAL", "LEFT", "RIGHT", "FULL", "OUTER", "INNER", "CROSS", "JOIN"];
/** Words after which a name is an operand, not an alias. */
const BEFORE_OPERAND = /^(?:AND|OR|NOT|IS|IN|LIKE|GLOB|REGEXP|MATCH|ESCAPE|COLLATE|OVER|FROM)$/;

export function readCtes(cursor: Cursor, outer: Ctes = new Map()): Ctes {
  if (!cursor.accept("WITH")) return outer;
  cursor.accept("RECURSIVE");
  const ctes = new Map(outer);
  const bodies: [string, string[] | undefined, Cursor][] = [];
  do {
    const name = fold(identifier(cursor));
    const columns = cursor.at("(") ? nameList(cursor) : undefined;
    cursor.expect("AS");
    cursor.accept("NOT");
    cursor.accept("MATERIALIZED");
    ctes.set(name, undefined);
    bodies.push([name, columns, cursor.group()]);
  } while (cursor.accept(","));
  // Each may name itself, and those that follow it.
  for (const [name, columns, body] of bodies) ctes.set(name, { ...readQuery(body, ctes), columns });
  return ctes;
}

/** Reads to the end of `cursor`. */
export function readQuery(cursor: Cursor, outer?: Ctes): Query {
  const ctes = readCtes(cursor, outer);
  const selects = [readSelect(cursor, ctes)];
  let limitedBy: string | undefined;
  for (let word = cursor.acceptAny(...COMPOUNDS); word; word = cursor.acceptAny(...COMPOUNDS)) {
    cursor.accept("ALL");
    if (word !== "UNION") limitedBy = word;
    selects.push(readSelect(cursor, ctes));
  }
  if (cursor.accept("LIMIT")) limitedBy = `LIMIT ${rest(cursor)[0]?.text}`;
  cursor.expectEnd();
  return { selects, limitedBy };
}

export function expressionIn(ctes: Ctes, tokens: readonly Token[]): Expression {
  const expression = expressionOf(tokens, (inside) => readQuery(inside, ctes));
  if (expression.tables.length === 0) return expression;
  return { ...expression, tables: expression.tables.filter(({ name }) => !ctes.has(fold(name))) };
}

function readSelect(cursor: Cursor, ctes: Ctes): Select {
  if (cursor.accept("VALUES")) return readValues(cursor.until(...CLAUSES), ctes);
  cursor.expect("SELECT");
  const distinct = cursor.acceptAny("DISTINCT", "ALL") === "DISTINCT";
  const selected = readSelection(untilClause(cursor, "FROM"), ctes);
  return { distinct, selected, ...readClauses(cursor, ctes) };
}

function readValues(rows: Cursor, ctes: Ctes): Select {
  const selected = readSelection(rows.group(), ctes);
  const widths = new Set([selected.length]);
  const others: Expression[] = [];
  while (rows.accept(",")) {
    const row = rows.group();
    widths.add(row.list().length);
    others.push(expressionIn(ctes, row.tokens));
  }
  rows.expectEnd();
  return { distinct: false, selected, sources: [], grouped: false, others, widths: [...widths] };
}

/** Reads a list of result columns to the end of `cursor`. */
export function readSelection(cursor: Cursor, ctes: Ctes): Selected[] {
  const selected: Selected[] = [];
  do selected.push(readSelected(cursor.until(",").tokens, ctes));
  while (cursor.accept(","));
  return selected;
}

/** Reads from FROM up to any LIMIT, compound operator or RETURNING. */
export function readClauses(cursor: Cursor, ctes: Ctes): Omit<Select, "distinct" | "selected"> {
  const others: Expression[] = [];
  const sources = cursor.accept("FROM") ? readSources(untilClause(cursor), ctes, others) : [];
  const where = cursor.accept("WHERE") ? expressionIn(ctes, untilClause(cursor).tokens) : undefined;
  const grouped = cursor.at("GROUP");
  const readOther = (...lead: string[]) =>
    cursor.accept(...lead) && others.push(expressionIn(ctes, untilClause(cursor).tokens));
  readOther("GROUP", "BY");
  readOther("HAVING");
  for (const window of cursor.accept("WINDOW") ? untilClause(cursor).list() : []) {
    window.until("AS");
    others.push(expressionIn(ctes, rest(window)));
  }
  const order = readOther("ORDER", "BY") ? others.at(-1) : undefined;
  return { sources, where, grouped, others, order };
}

/** Like `until`, but not fooled by IS DISTINCT FROM or by a column named window. */
export function untilClause(cursor: Cursor, ...more: string[]): Cursor {
  const start = cursor.index;
  for (; ; cursor.next()) {
    cursor.until(...CLAUSES, "WINDOW", ...more);
    const isOperator = cursor.at("FROM") && cursor.peek(-1)?.key === "DISTINCT";
    const isColumn = cursor.at("WINDOW") && (cursor.peek(2)?.key !== "AS" || cursor.peek(3)?.key !== "(");
    if (!isOperator && !isColumn) return new Cursor(cursor.since(start));
  }
}

function readSelected(tokens: readonly Token[], ctes: Ctes): Selected {
  const [before, last] = [tokens.at(-2), tokens.at(-1)];
  if (last?.key === "*") {
    const table = tokens.at(-3);
    return { kind: "star", table: table && unquote(table), at: spanOf([table ?? last]) };
  }
  if (!before || !isName(last) || !isAlias(before, last)) {
    return { kind: "value", expression: expressionIn(ctes, tokens) };
  }
  const expression = expressionIn(ctes, tokens.slice(0, before.key === "AS" ? -2 : -1));
  return { kind: "value", expression, alias: unquote(last) };
}

function isAlias(before: Token, last: Token): boolean {
  if (before.key === "AS") return true;
  if (last.key === "END" || isBlob(before, last)) return false;
  return before.kind === "symbol" ? before.key === ")" : !BEFORE_OPERAND.test(before.key);
}

function readSources(cursor: Cursor, ctes: Ctes, conditions: Expression[]): Source[] {
  const sources: Source[] = [];
  do {
    const start = cursor.index;
    if (sources.length > 0 && !cursor.accept(",")) {
      while (!cursor.accept("JOIN")) expectOneOf(cursor, ...JOIN_WORDS);
    }
    const words = cursor.since(start).map((token) => token.key);
    const joined = readSource(cursor, ctes, conditions);
    if (cursor.accept("ON")) conditions.push(expressionIn(ctes, untilJoin(cursor)));
    const using = cursor.accept("USING") ? nameList(cursor) : undefined;
    const how = { join: joinOf(words), merged: Boolean(using) || words.includes("NATURAL"), using };
    // What a bracketed join merges with the tables before it is not followed.
    if (how.merged && joined.length > 1) joined.unshift({});
    sources.push(...joined.map((source, index) => (index === 0 ? { ...source, ...how } : source)));
  } while (!cursor.done);
  return sources;
}

function untilJoin(cursor: Cursor): readonly Token[] {
  const start = cursor.index;
  // All join words but JOIN itself can be names, so they count only where they lead up to it.
  cursor.until(",", "JOIN");
  if (cursor.at("JOIN"))
    while (JOIN_WORDS.includes(cursor.peek(-1)?.key ?? "") && cursor.peek(-2)?.key !== ".") cursor.index--;
  return cursor.since(start);
}

function joinOf(words: readonly string[]): Source["join"] {
  if (words.length === 0) return undefined;
  return (["left", "right", "full"] as const).find((side) => words.includes(side.toUpperCase())) ?? "inner";
}

function readSource(cursor: Cursor, ctes: Ctes, conditions: Expression[]): Source[] {
  if (cursor.at("(")) {
    const inside = cursor.group();
    if (startsQuery(inside.peek())) return [{ query: readQuery(inside, ctes), alias: readAlias(cursor) }];
    const alias = readAlias(cursor);
    return [...readSources(inside, ctes, conditions), ...(alias === undefined ? [] : [{ alias }])];
  }
  const table = qualifiedName(cursor);
  const call = cursor.at("(") ? cursor.group() : undefined;
  if (call && !call.done) conditions.push(expressionIn(ctes, call.tokens));
  const alias = readAlias(cursor) ?? table.name;
  if (call) return [{ alias, call: table }];
  return !table.database && ctes.has(fold(table.name))
    ? [{ query: ctes.get(fold(table.name)), alias }]
    : [{ table, alias, indexedBy: indexHint(cursor) }];
}

/** The index that `readAlias` has just passed. */
export function indexHint(cursor: Cursor): string | undefined {
  const name = cursor.peek(-1);
  return name && cursor.peek(-3)?.key === "INDEXED" && cursor.peek(-2)?.key === "BY" ? unquote(name) : undefined;
}

/** Consumes a table's alias and any index hint after it. */
export function readAlias(cursor: Cursor): string | undefined {
  const next = cursor.peek();
  const hasAlias = cursor.accept("AS") || (isName(next) && next.key !== "INDEXED" && !JOIN_WORDS.includes(next.key));
  const alias = hasAlias ? identifier(cursor) : undefined;
  if (cursor.accept("INDEXED", "BY")) cursor.name();
  else cursor.accept("NOT", "INDEXED");
  return alias;
}
