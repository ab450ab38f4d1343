import { type Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import type { ColumnUse, ObjectUse, Query, Uses, Word } from "./query-ast.js";
import { fail } from "./reading.js";

const words = (text: string) => new Set(text.split(/\s+/));

const CONSTANTS = words(`NULL TRUE FALSE DEFAULT IGNORE MAXVALUE CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP
  CURRENT_USER CURRENT_ROLE LOCALTIME LOCALTIMESTAMP UTC_DATE UTC_TIME UTC_TIMESTAMP SYSDATE ROWNUM ?`);
const PREFIXES = words("- + ~ ! NOT BINARY DISTINCT DISTINCTROW ALL");
const OPERATORS = words("+ - * / % = < > ! & | ^ : AND OR XOR DIV MOD LIKE REGEXP RLIKE BETWEEN IN ESCAPE");
const OPERATOR_ENDS = words("= < > & |");
/** Reserved words that end an expression, and so are neither a column nor an alias. */
export const CLAUSE_WORDS = words(`SELECT FROM WHERE GROUP HAVING ORDER LIMIT OFFSET FETCH UNION EXCEPT INTERSECT INTO
  FOR LOCK WINDOW WITH PROCEDURE ON USING JOIN STRAIGHT_JOIN INNER CROSS LEFT RIGHT NATURAL USE FORCE IGNORE PARTITION
  SET RETURNING AS WHEN THEN ELSE AND OR MATCH VALUES TABLE`);
const ALSO_FUNCTIONS = words("LEFT RIGHT MATCH VALUES");
/** Functions whose first argument is a keyword. */
const KEYWORD_FIRST = words("EXTRACT TIMESTAMPADD TIMESTAMPDIFF GET_FORMAT");
const INTRODUCER = /^(?:_\w+|[XBN]|DATE|TIME|TIMESTAMP)$/;
const UNIT = /^(?:SQL_TSI_)?(?:MICROSECOND|SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|QUARTER|YEAR)(?:_[A-Z]+)?$/;
const MAX_DEPTH = 100;

export function noUses(): Uses {
  return { columns: [], calls: [], sequences: [], queries: [] };
}

/**
 * Gathers the names in expressions. It builds no tree, so precedence does not matter to it. Brackets whose content it
 * cannot read are passed over, and anything else unknown throws.
 */
export abstract class UseReader {
  protected readonly cursor: Cursor;
  #depth = 0;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
  }

  abstract query(): Query;

  expression(uses: Uses, loose = false): void {
    this.nested(() => {
      do this.#operand(uses, loose);
      while (this.#operator());
    });
  }

  /** Expressions between commas, each perhaps with a direction. Returns how many. */
  protected expressions(uses: Uses, loose = false): number {
    let count = 0;
    do {
      this.expression(uses, loose);
      this.cursor.acceptAny("ASC", "DESC");
      count++;
    } while (this.cursor.accept(","));
    return count;
  }

  protected nested<T>(read: () => T): T {
    try {
      if (++this.#depth > MAX_DEPTH) fail(this.cursor, `nesting at most ${MAX_DEPTH} deep`);
      return read();
    } finally {
      this.#depth--;
    }
  }

  protected get key(): string {
    return this.cursor.peek()?.key ?? "";
  }

  protected word(): Word {
    const { start = 0, end = 0 } = this.cursor.peek() ?? {};
    return { name: this.cursor.name(), at: { start, end } };
  }

  protected objectName(): ObjectUse {
    const first = this.word();
    return this.cursor.accept(".") ? { ...this.word(), schema: first.name } : first;
  }

  protected column(loose = false): ColumnUse {
    let qualifier: Word | undefined;
    let last = this.word();
    while (this.cursor.accept(".")) [qualifier, last] = [last, this.word()];
    return { ...last, qualifier, loose };
  }

  /** Reads what is in the brackets that come next. If that fails, nothing in them is kept. */
  #bracketed(uses: Uses, read: () => void): void {
    const { cursor } = this;
    const start = cursor.index;
    const lists = [uses.columns, uses.calls, uses.sequences, uses.queries];
    const lengths = lists.map((list) => list.length);
    try {
      cursor.expect("(");
      if (this.key === "SELECT" || this.key === "WITH") uses.queries.push(this.query());
      else if (this.key !== ")") read();
      cursor.expect(")");
    } catch (error) {
      if (!(error instanceof UnexpectedToken)) throw error;
      for (const [at, list] of lists.entries()) list.length = lengths[at] ?? 0;
      cursor.index = start;
      cursor.group();
    }
  }

  #operand(uses: Uses, loose: boolean): void {
    const { cursor } = this;
    while (PREFIXES.has(this.key)) cursor.index++;
    const { kind, key } = cursor.peek() ?? fail(cursor, "a value");
    const following = cursor.peek(1);
    const isCall = following?.key === "(";
    if (kind === "number" || kind === "string" || (following?.kind === "string" && INTRODUCER.test(key))) {
      do cursor.index++;
      while (kind !== "number" && cursor.peek()?.kind === "string");
    } else if (key === "(") this.#bracketed(uses, () => this.expressions(uses, loose));
    else if (key === "@") {
      while (cursor.accept("@"));
      do cursor.next();
      while (cursor.accept("."));
    } else if (key === "CASE") this.#case(uses, loose);
    else if (cursor.accept("INTERVAL")) {
      this.expression(uses, loose);
      if (UNIT.test(this.key)) cursor.index++;
    } else if (following?.key === "VALUE" && cursor.peek(2)?.key === "FOR") {
      cursor.index += 3;
      uses.sequences.push(this.objectName());
    } else if (CONSTANTS.has(key) && !isCall) cursor.index++;
    else if (following?.kind === "number" && key.startsWith("_")) cursor.index += 2;
    else if (CLAUSE_WORDS.has(key) && !(isCall && ALSO_FUNCTIONS.has(key))) fail(cursor, "a value");
    else {
      const use = this.column(loose);
      if (cursor.at("(")) this.#call(use, uses, loose);
      else uses.columns.push(use);
    }
  }

  #case(uses: Uses, loose: boolean): void {
    const { cursor } = this;
    cursor.expect("CASE");
    cursor.accept("WHEN");
    do this.expression(uses, loose);
    while (cursor.acceptAny("WHEN", "THEN", "ELSE"));
    cursor.expect("END");
  }

  #call({ name, at, qualifier }: ColumnUse, uses: Uses, loose: boolean): void {
    const { cursor } = this;
    const start = cursor.index;
    const key = qualifier ? "" : name.toUpperCase();
    this.#bracketed(uses, () => {
      if (/^(?:NEXT|LAST|SET)VAL$/.test(key)) uses.sequences.push(this.objectName());
      else this.#arguments(key, uses, loose);
      // A type, a separator or the like.
      cursor.until(")");
    });
    uses.calls.push({ name, at, schema: qualifier?.name, count: this.#itemsSince(start) });
    if (cursor.accept("AGAINST") || cursor.accept("WITHIN", "GROUP")) cursor.group();
    if (cursor.peek(1)?.key === "NULLS") cursor.index += 2;
    if (!cursor.accept("OVER")) return;
    if (!cursor.at("(")) return void cursor.name();
    this.#bracketed(uses, () => {
      while (cursor.accept("PARTITION", "BY") || cursor.accept("ORDER", "BY")) this.expressions(uses, true);
      cursor.until(")");
    });
  }

  #arguments(name: string, uses: Uses, loose: boolean): void {
    const { cursor } = this;
    if (KEYWORD_FIRST.has(name)) cursor.index += 2;
    if (cursor.acceptAny("LEADING", "TRAILING", "BOTH")) cursor.accept("FROM");
    if (cursor.accept("*")) return;
    if (name === "CONVERT") return void this.expression(uses, loose);
    do this.expressions(uses, loose);
    while (cursor.acceptAny("FROM", "FOR") || cursor.accept("ORDER", "BY"));
  }

  /** How many items the brackets hold that open at `start` and have just been read. */
  #itemsSince(start: number): number {
    const { tokens, index } = this.cursor;
    let count = index - start > 2 ? 1 : 0;
    for (let at = start, depth = 0; at < index; at++) {
      const key = tokens[at]?.key;
      depth += Number(key === "(") - Number(key === ")");
      if (key === "," && depth === 1) count++;
    }
    return count;
  }

  /** Consumes what may follow an operand, and says whether another one is due. */
  #operator(): boolean {
    const { cursor } = this;
    while (cursor.accept("IS", "NOT") || cursor.accept("IS") || cursor.accept("COLLATE")) cursor.next();
    if (cursor.accept("SOUNDS", "LIKE") || cursor.accept("MEMBER", "OF")) return true;
    cursor.accept("NOT");
    if (!OPERATORS.has(this.key)) return false;
    do cursor.index++;
    while (OPERATOR_ENDS.has(this.key));
    return true;
  }
}
