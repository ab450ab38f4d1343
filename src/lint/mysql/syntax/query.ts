import { textOf } from "../../../sql/tokens.js";
import type { Span } from "../../../text/source.js";
import type { From, Output, Query, Select, Source, Uses, Word } from "./query-ast.js";
import { commaList, fail } from "./reading.js";
import { CLAUSE_WORDS, noUses, UseReader } from "./uses.js";

const SET_OPERATORS = ["UNION", "EXCEPT", "INTERSECT"];
const MODIFIER =
  /^(?:ALL|DISTINCT|DISTINCTROW|HIGH_PRIORITY|STRAIGHT_JOIN|SQL_(?:\w+_RESULT|(?:NO_)?CACHE|CALC_FOUND_ROWS))$/;
/** Clauses that name nothing of the schema. */
const TAIL = /^(?:LIMIT|OFFSET|FETCH|FOR|LOCK|INTO|WITH|PROCEDURE)$/;

/** Reads a query for its names and scopes. It throws on what it does not know. */
export class QueryReader extends UseReader {
  /** `body` reads what follows WITH, if that may be more than a SELECT. */
  query(body = () => this.#term()): Query {
    return this.nested(() => {
      const { cursor } = this;
      const start = cursor.index;
      const hasCtes = cursor.accept("WITH");
      const recursive = hasCtes && cursor.accept("RECURSIVE");
      const ctes = hasCtes ? commaList(cursor, () => this.#cte()) : [];
      const terms = [body()];
      while (cursor.acceptAny(...SET_OPERATORS)) {
        cursor.acceptAny("ALL", "DISTINCT");
        terms.push(this.#term());
      }
      const [only] = terms;
      if (cursor.accept("ORDER", "BY")) {
        this.expressions(terms.length === 1 && only?.kind === "select" ? only.uses : noUses(), true);
      }
      if (TAIL.test(this.key)) cursor.until(")", "ON", "RETURNING", ...SET_OPERATORS);
      return { kind: "query", at: this.spanSince(start), recursive, ctes, terms };
    });
  }

  protected spanSince(start: number): Span {
    return { start: this.cursor.tokens[start]?.start ?? 0, end: this.cursor.peek(-1)?.end ?? 0 };
  }

  protected wordList(): Word[] {
    return this.inBrackets(() => (this.cursor.at(")") ? [] : commaList(this.cursor, () => this.column())));
  }

  protected inBrackets<T>(read: () => T): T {
    this.cursor.expect("(");
    const result = this.nested(read);
    this.cursor.expect(")");
    return result;
  }

  /** Whether a query comes next, perhaps in brackets. `((SELECT 1) a JOIN b)` is none. */
  protected atQuery(): boolean {
    const { cursor } = this;
    const start = cursor.index;
    while (cursor.accept("("));
    const depth = cursor.index - start;
    let found = this.key === "SELECT" || this.key === "WITH";
    for (let level = depth; found && level > 1; level--) {
      cursor.until(")");
      cursor.index++;
      found = [")", "ORDER", "LIMIT", ...SET_OPERATORS].includes(this.key);
    }
    cursor.index = start;
    return found;
  }

  protected from(): From {
    const from: From = { sources: [], joins: [] };
    commaList(this.cursor, () => this.#joined(from));
    return from;
  }

  protected where(uses: Uses): void {
    if (this.cursor.accept("WHERE")) this.expression(uses);
  }

  #cte(): Query["ctes"][number] {
    const name = this.word();
    const columns = this.cursor.at("(") ? this.wordList() : undefined;
    this.cursor.expect("AS");
    return { ...name, columns, query: this.inBrackets(() => this.query()) };
  }

  #term(): Select | Query {
    const { cursor } = this;
    if (cursor.at("(")) return this.inBrackets(() => this.query());
    const start = cursor.index;
    cursor.expect("SELECT");
    while (MODIFIER.test(this.key)) cursor.index++;
    const uses = noUses();
    const outputs = commaList(cursor, () => this.#output(uses));
    if (cursor.at("INTO")) cursor.until("FROM", ")");
    const from = cursor.accept("FROM") && !cursor.accept("DUAL") ? this.from() : { sources: [], joins: [] };
    this.where(uses);
    if (cursor.accept("GROUP", "BY")) this.expressions(uses, true);
    cursor.accept("WITH", "ROLLUP");
    if (cursor.accept("HAVING")) this.expression(uses, true);
    if (cursor.at("WINDOW")) cursor.until(")", "ORDER", "LIMIT", "ON", ...SET_OPERATORS);
    return { kind: "select", at: this.spanSince(start), outputs, uses, ...from };
  }

  #output(uses: Uses): Output {
    const { cursor } = this;
    if (cursor.accept("*")) return { star: true };
    if (cursor.peek(1)?.key === "." && cursor.peek(3)?.key === "." && cursor.peek(4)?.key === "*") cursor.index += 2;
    if (cursor.peek(1)?.key === "." && cursor.peek(2)?.key === "*") {
      const qualifier = this.word();
      cursor.index += 2;
      return { star: true, qualifier };
    }
    const start = cursor.index;
    const known = uses.columns.length;
    this.expression(uses);
    const tokens = cursor.since(start);
    const at = this.spanSince(start);
    const alias = this.#alias();
    if (alias) return alias;
    // Without an alias a column keeps its name, a string is its own, and anything else is named by its text.
    const column = uses.columns[known];
    const bare = tokens.filter(({ key }) => key !== "(" && key !== ")" && key !== "+");
    if (column && bare.at(-1)?.end === column.at.end && bare.every(({ key }, n) => (key === ".") === (n % 2 === 1))) {
      return { name: column.name, at };
    }
    return { name: bare.length === 1 && bare[0]?.kind === "string" ? bare[0].text.slice(1, -1) : textOf(tokens), at };
  }

  #alias(): Word | undefined {
    const token = this.cursor.peek();
    const isBare = token && token.kind !== "symbol" && !CLAUSE_WORDS.has(token.key);
    return this.cursor.accept("AS") || isBare ? this.word() : undefined;
  }

  #joined(from: From): void {
    const { cursor } = this;
    const first = from.sources.length;
    this.#factor(from);
    for (;;) {
      const natural = cursor.accept("NATURAL");
      while (cursor.acceptAny("INNER", "CROSS", "LEFT", "RIGHT", "OUTER"));
      if (!cursor.acceptAny("JOIN", "STRAIGHT_JOIN")) return;
      const middle = from.sources.length;
      this.#factor(from);
      const on = noUses();
      if (!cursor.at("ON", "DUPLICATE", "KEY") && cursor.accept("ON")) this.expression(on);
      const using = cursor.accept("USING") ? this.wordList() : [];
      from.joins.push({ first, middle, end: from.sources.length, on, using, natural });
    }
  }

  #factor(from: From): void {
    const { cursor } = this;
    const lateral = cursor.peek(1)?.key === "(" && cursor.accept("LATERAL");
    if (!cursor.at("(")) from.sources.push(this.#table());
    else if (!this.atQuery()) this.inBrackets(() => commaList(cursor, () => this.#joined(from)));
    else {
      const query = this.inBrackets(() => this.query());
      const alias = this.#alias();
      from.sources.push({ query, lateral, alias, columns: cursor.at("(") ? this.wordList() : undefined });
    }
  }

  #table(): Source {
    const { cursor } = this;
    if (CLAUSE_WORDS.has(this.key)) fail(cursor, "a table");
    const table = this.objectName();
    // JSON_TABLE.
    if (cursor.at("(")) return cursor.group() && { alias: this.#alias() };
    if (cursor.accept("PARTITION")) cursor.group();
    // FOR SYSTEM_TIME and FOR PORTION OF come before the alias.
    if (cursor.at("FOR", "SYSTEM_TIME") || cursor.at("FOR", "PORTION")) fail(cursor, "an alias");
    const alias = this.#alias();
    const indexes: Word[] = [];
    while (cursor.acceptAny("USE", "FORCE", "IGNORE")) {
      cursor.until("(");
      indexes.push(...this.wordList());
    }
    return { table, alias, indexes };
  }
}
