// Finds the SQL in a PL/pgSQL block. The real PL/pgSQL parser needs a catalogue for %ROWTYPE and user types, and it
// gives lines rather than offsets, so this reads the control structure from the tokens.

import { Statement, type Token, unquote } from "../../../sql/statement.js";
import { SourceText, type Span } from "../../../text/source.js";

export interface BlockStatement {
  /** "expression" is PL/pgSQL's own: PERFORM, an assignment, or SELECT … INTO. */
  readonly kind: "sql" | "execute" | "expression";
  /** For "execute", the expression that gives the SQL. */
  readonly tokens: readonly Token[];
  /** Whether a condition, a loop or an exception handler may keep it from running or from failing. */
  readonly guarded: boolean;
  /** Whether it is in a block that has an exception handler, and so in a subtransaction. */
  readonly handled?: boolean;
}

/** PL/pgSQL's own statements, and SQL whose INTO may stand anywhere. */
const OWN_KEYWORDS = /^(?:ASSERT|CLOSE|CONTINUE|EXIT|EXPLAIN|FETCH|GET|IMPORT|MOVE|NULL|OPEN|PERFORM|RAISE|SELECT)$/;

/** A statement over part of another's source. */
export function statementOf(within: Statement, start: number, end: number): Statement {
  const statement = new Statement(within.source, within.lexicon, start);
  statement.end = end;
  statement.terminatorEnd = end;
  statement.keyword = statement.tokens(1)[0]?.key ?? "";
  return statement;
}

export interface Block {
  readonly statements: readonly BlockStatement[];
  /** The names of its variables and labels, in any of its nested blocks. */
  readonly variables: ReadonlySet<string>;
  /** The first fault in its control structure. */
  readonly error: { readonly message: string; readonly at: Span } | undefined;
}

export function readBlock(body: Statement): Block {
  return new BlockReader(body.tokens()).read();
}

class BlockReader {
  readonly #tokens: readonly Token[];
  readonly #found: { kind: BlockStatement["kind"]; tokens: Token[]; guarded: boolean; handled?: boolean }[] = [];
  /** For each open BEGIN, how many statements came before it. */
  readonly #blocks: number[] = [];
  /** The BEGIN, IF, CASE and loops that have not met their END. */
  readonly #open: { readonly word: string; readonly token: Token }[] = [];
  readonly #variables = new Set(["found", "sqlstate", "sqlerrm"]);
  #error: Block["error"];
  #conditions = 0;
  #index = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  read(): Block {
    while (this.#index < this.#tokens.length) this.#next(this.#tokens[this.#index]?.key ?? "");
    const unclosed = this.#open.at(-1);
    if (unclosed) this.#fail(`${unclosed.word} has no ${endOf(unclosed.word)}`, unclosed.token);
    return { statements: this.#found, variables: this.#variables, error: this.#error };
  }

  #fail(message: string, token: Token | undefined): void {
    if (token) this.#error ??= { message: `${message} in this DO block`, at: { start: token.start, end: token.end } };
  }

  #begin(word: string): void {
    const token = this.#tokens[this.#index];
    if (token) this.#open.push({ word, token });
  }

  #next(key: string): void {
    if (key === "<") this.#declare(this.#index + 2);
    else if (key === "FOR" || key === "FOREACH") this.#declare(this.#index + 1);

    if (key === "<") this.#index += "<<x>>".length;
    else if (key === "#") this.#index += ["#", "option", "value"].length;
    else if (key === "DECLARE") this.#skipDeclarations();
    else if (/^(?:BEGIN|EXCEPTION|ELSE)$/.test(key)) this.#marker(key);
    else if (/^(?:IF|CASE|ELSE?IF|WHEN)$/.test(key)) this.#condition(/^(?:IF|CASE)$/.test(key), "THEN");
    else if (/^(?:LOOP|WHILE|FOR|FOREACH)$/.test(key)) this.#condition(true, "LOOP");
    else if (key === "END") this.#end();
    else this.#simple(key);
  }

  #skipDeclarations(): void {
    for (; this.#index < this.#tokens.length && this.#tokens[this.#index]?.key !== "BEGIN"; this.#index++) {
      if (/^(?:DECLARE|;)$/.test(this.#tokens[this.#index]?.key ?? "")) this.#declare(this.#index + 1);
    }
  }

  #declare(index: number): void {
    const token = this.#tokens[index];
    if (token) this.#variables.add(token.kind === "word" ? token.text.toLowerCase() : unquote(token));
  }

  #marker(key: string): void {
    if (key === "BEGIN") {
      this.#blocks.push(this.#found.length);
      this.#begin(key);
    }
    this.#index++;
  }

  #condition(opens: boolean, closer: string): void {
    if (opens) {
      this.#conditions++;
      this.#begin(closer === "LOOP" ? closer : (this.#tokens[this.#index]?.key ?? ""));
    } else if (this.#tokens[this.#index - 1]?.key === "EXCEPTION") this.#guardBlock();
    this.#until(closer);
  }

  /** A handler guards the statements before it, and those in it run only after a failure. */
  #guardBlock(): void {
    for (const statement of this.#found.slice(this.#blocks.pop())) {
      Object.assign(statement, { guarded: true, handled: true });
    }
    this.#blocks.push(-1);
    this.#conditions++;
  }

  #end(): void {
    const [end, next] = this.#until(";");
    const closes = next && /^(?:IF|CASE|LOOP)$/.test(next.key) ? next.key : "BEGIN";
    const open = this.#open.pop();
    if (!open) this.#fail(`${endOf(closes)} closes nothing`, end);
    else if (open.word !== closes) this.#fail(`${open.word} has no ${endOf(open.word)}`, open.token);
    if (closes !== "BEGIN" || this.#blocks.pop() === -1) this.#conditions--;
  }

  #simple(key: string): void {
    const tokens = this.#until(";");
    const guarded = this.#conditions > 0;
    if (this.#open.length === 0) this.#fail("a statement stands outside BEGIN and END", tokens[0]);
    // Whatever follows an early RETURN may be skipped.
    if (key === "RETURN") this.#conditions++;
    else if (key === "EXECUTE") {
      const end = tokens.findIndex((token) => token.key === "INTO" || token.key === "USING");
      this.#found.push({ kind: "execute", tokens: tokens.slice(1, end < 0 ? undefined : end), guarded });
    } else if (isSql(tokens)) {
      this.#found.push({ kind: "sql", tokens: withoutInto(tokens), guarded });
    } else if (tokens.length > 1 && key !== "RAISE") this.#found.push({ kind: "expression", tokens, guarded });
  }

  /** Consumes up to and including `closer` outside brackets, CASE and routine bodies, and returns what came before. */
  #until(closer: string): Token[] {
    const start = this.#index;
    let isAtomic = false;
    for (let depth = 0; this.#index < this.#tokens.length; this.#index++) {
      const key = this.#tokens[this.#index]?.key;
      if (key === closer && depth <= 0) break;
      const opensBody = key === "ATOMIC" && this.#tokens[this.#index - 1]?.key === "BEGIN" && this.#index > start;
      isAtomic ||= opensBody;
      const inExpression = isAtomic || (closer !== ";" && this.#index > start);
      if (key === "(" || opensBody || (inExpression && key === "CASE")) depth++;
      else if (key === ")" || (inExpression && key === "END")) depth--;
    }
    return this.#tokens.slice(start, this.#index++);
  }
}

function endOf(word: string): string {
  return word === "BEGIN" ? "END" : `END ${word}`;
}

/** PL/pgSQL hands whatever is neither a statement of its own nor an assignment to the SQL parser. */
function isSql([first, second]: readonly Token[]): boolean {
  return first?.kind === "word" && !OWN_KEYWORDS.test(first.key) && !/^[:=.[]$/.test(second?.key ?? "");
}

/** A PERFORM or a SELECT … INTO as a plain SELECT of the same length, so that positions in it stay true. */
export function asQuery(piece: Statement, tokens: readonly Token[]): Statement | undefined {
  const [first] = tokens;
  if (first?.key !== "SELECT" && first?.key !== "PERFORM") return undefined;
  let text = piece.text.replace(/^perform/i, "SELECT ");
  const into = tokens.findIndex(({ key }) => key === "INTO");
  if (into >= 0) {
    let last = into + (tokens[into + 1]?.key === "STRICT" ? 2 : 1);
    while (/^[,.]$/.test(tokens[last + 1]?.key ?? "")) last += 2;
    const [start, end] = [(tokens[into]?.start ?? 0) - piece.start, (tokens[last]?.end ?? piece.end) - piece.start];
    text = text.slice(0, start) + " ".repeat(end - start) + text.slice(end);
  }
  return statementOf(new Statement(new SourceText(piece.source.path, text), piece.lexicon, 0), 0, text.length);
}

/** Drops the `INTO variable` that PL/pgSQL allows at the end of a statement that returns rows. */
function withoutInto(tokens: Token[]): Token[] {
  const into = tokens.findLastIndex(({ key }) => key === "INTO");
  return into > 0 && !/^(?:INSERT|MERGE)$/.test(tokens[into - 1]?.key ?? "") ? tokens.slice(0, into) : tokens;
}
