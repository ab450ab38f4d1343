// Keeps input that would exhaust the WebAssembly parser's stack or memory away from it.
import { Scanner } from "../../../sql/scanner.js";
import type { Statement } from "../../../sql/statement.js";

const MAX_TREE_DEPTH = 2000;
const MAX_TOKENS = 500_000;
const ROWS_KEPT = 100;

const CHAINS = /^(?:[-+*/<>=~!@#%^&|?]|NOT|IN|I?LIKE|SIMILAR|BETWEEN|IS|ISNULL|NOTNULL|COLLATE|AT|OPERATOR)$/;
const NESTS = /^(?:UNION|INTERSECT|EXCEPT|JOIN)$/;
const SEPARATES = /^(?:,|AND|OR|WHEN|THEN)$/;

/** A statement with the middle of its long VALUES lists left out. */
export interface Abridged {
  readonly sql: string;
  /** Where an offset into `sql` lies in the statement's text. */
  original(offset: number): number;
}

/** Keeps the first rows of each VALUES list, which say all that a check needs to know. */
export function abridge(statement: Statement): Abridged {
  const { text } = statement;
  const scanner = new Scanner(text, statement.lexicon);
  const cuts: { start: number; end: number }[] = [];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind !== "word" || text.slice(scanner.start, scanner.end).toUpperCase() !== "VALUES") continue;
    const cut = surplusRows(scanner);
    if (cut.end > cut.start) cuts.push(cut);
  }
  const kept = cuts.map((cut, index) => text.slice(cuts[index - 1]?.end ?? 0, cut.start));
  return {
    sql: kept.join("") + text.slice(cuts.at(-1)?.end ?? 0),
    original: (offset) => cuts.reduce((at, cut) => (at >= cut.start ? at + cut.end - cut.start : at), offset),
  };
}

function surplusRows(scanner: Scanner): { start: number; end: number } {
  const cut = { start: 0, end: 0 };
  let rows = 0;
  let depth = 0;
  let expected = "(";
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind === "comment") continue;
    const symbol = kind === "symbol" ? scanner.text[scanner.start] : "";
    if (depth === 0) {
      if (symbol !== expected) break;
      expected = symbol === "(" ? "," : "(";
    }
    if (symbol === "(") depth++;
    else if (symbol === ")" && --depth === 0) {
      if (++rows <= ROWS_KEPT) cut.start = scanner.end;
      cut.end = scanner.end;
    }
  }
  return cut;
}

/** One pair of brackets, or one CASE. */
class Level {
  /** Operators in the current term. */
  chain = 0;
  /** Set operations and joins, which nest across terms. */
  nesting = 0;
  /** The depth of the deepest brackets in the current term. */
  inner = 0;
  deepest = 0;
  /** Whether the next AND belongs to a BETWEEN. */
  inBetween = false;

  endTerm(): number {
    this.deepest = Math.max(this.deepest, this.chain + this.inner);
    this.chain = 0;
    this.inner = 0;
    return this.deepest + this.nesting;
  }
}

/** Why `sql` is too much for the parser, judged from its tokens by a bound on the depth of its tree. */
export function exceededLimit(sql: string, { lexicon }: Statement): string | undefined {
  if (sql.length < MAX_TREE_DEPTH) return undefined;
  const scanner = new Scanner(sql, lexicon);
  const outer: Level[] = [];
  let level = new Level();
  const close = () => {
    const parent = outer.pop();
    if (!parent) return;
    parent.inner = Math.max(parent.inner, level.endTerm() + 3);
    level = parent;
  };
  for (let kind = scanner.next(), count = 0; kind !== "end"; kind = scanner.next()) {
    if (++count > MAX_TOKENS) return `it is longer than the limit of ${MAX_TOKENS} tokens`;
    if (kind !== "word" && kind !== "symbol") continue;
    const key = sql.slice(scanner.start, scanner.end).toUpperCase();
    if (key === "(" || key === "[" || key === "CASE") {
      outer.push(level);
      level = new Level();
    } else if (key === ")" || key === "]" || key === "END") close();
    else if (key === "AND" && level.inBetween) level.inBetween = false;
    else if (SEPARATES.test(key)) level.endTerm();
    else if (NESTS.test(key)) level.nesting++;
    else if (key === ":" || CHAINS.test(key)) level.chain += key === sql[scanner.end] ? 0 : 1;
    level.inBetween ||= key === "BETWEEN";
  }
  while (outer.length > 0) close();
  return level.endTerm() > MAX_TREE_DEPTH ? `it nests deeper than the limit of ${MAX_TREE_DEPTH} levels` : undefined;
}
