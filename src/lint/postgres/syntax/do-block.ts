// Reads PL/pgSQL. The real parser needs a catalogue for %ROWTYPE and user types, and it gives lines rather than
// offsets, so this takes the control structure from the tokens.

import { type Statement, type Token, unquote } from "../../../sql/statement.js";
import type { Span } from "../../../text/source.js";
import { type Command, Leaves, type Loop, Piece, statementOf } from "./commands.js";

export { statementOf };

export interface Block {
  readonly commands: readonly Command[];
  /** The names of its variables and labels, in any of its nested blocks. */
  readonly variables: ReadonlySet<string>;
  /** The first fault in its control structure. */
  readonly error: { readonly message: string; readonly at: Span } | undefined;
  /** How deeply its control structures nest. */
  readonly depth: number;
}

export function readBlock(body: Statement): Block {
  return new BlockReader(body).read();
}

const QUERY = /^(?:SELECT|WITH|VALUES|TABLE|INSERT|UPDATE|DELETE|MERGE|EXPLAIN|\()$/;

/** A BEGIN, IF, CASE or loop that has not met its END. */
interface Open {
  readonly word: string;
  readonly token: Token;
  /** Where the commands that follow go. */
  list: Command[];
  /** The ways of an IF or a CASE, or the exception handlers of a block. */
  readonly branches: { condition?: Piece | undefined; body: Command[] }[];
  /** What a CASE compares. */
  readonly subject?: Piece | undefined;
}

class BlockReader {
  readonly #body: Statement;
  readonly #tokens: readonly Token[];
  readonly #commands: Command[] = [];
  readonly #open: Open[] = [];
  readonly #variables = new Set(["found", "sqlstate", "sqlerrm"]);
  readonly #cursors = new Map<string, readonly Token[]>();
  #declarations: Command[] = [];
  #error: Block["error"];
  #depth = 0;
  #index = 0;

  constructor(body: Statement) {
    this.#body = body;
    this.#tokens = body.tokens();
  }

  read(): Block {
    for (let token = this.#tokens[0]; token; token = this.#tokens[this.#index]) this.#next(token);
    const unclosed = this.#open.at(-1);
    if (unclosed) this.#fail(`${unclosed.word} has no ${endOf(unclosed.word)}`, unclosed.token);
    return { commands: this.#commands, variables: this.#variables, error: this.#error, depth: this.#depth };
  }

  #fail(message: string, token: Token | undefined): void {
    if (token) this.#error ??= { message: `${message} in this DO block`, at: { start: token.start, end: token.end } };
  }

  #add(...commands: Command[]): void {
    (this.#open.at(-1)?.list ?? this.#commands).push(...commands);
  }

  #begin(command: Command, open: Open): void {
    this.#add(command);
    this.#depth = Math.max(this.#depth, this.#open.push(open));
  }

  #next(token: Token): void {
    const { key } = token;
    if (key === "<") {
      this.#declare(this.#tokens[this.#index + 2]);
      this.#index += "<<x>>".length;
    } else if (key === "#") this.#index += ["#", "option", "value"].length;
    else if (key === "EXCEPTION") this.#index++;
    else if (key === "DECLARE") this.#readDeclarations();
    else if (key === "BEGIN") {
      const [body, branches] = [this.#declarations, []];
      const declared = body.flatMap((command) => ("into" in command ? command.into : []));
      this.#declarations = [];
      this.#begin({ kind: "block", declared, body, handlers: branches }, { word: key, token, list: body, branches });
      this.#index++;
    } else if (key === "IF" || key === "CASE") {
      const branches: Open["branches"] = [];
      const subject = key === "CASE" ? this.#expression(this.#until("WHEN").slice(1)) : undefined;
      this.#begin({ kind: "if", branches }, { word: key, token, list: [], branches, subject });
      if (key === "CASE") this.#index--;
      else this.#branch(key);
    } else if (/^(?:ELSE|ELSE?IF|WHEN)$/.test(key)) this.#branch(key);
    else if (/^(?:LOOP|WHILE|FOR|FOREACH)$/.test(key)) {
      const body: Command[] = [];
      this.#begin(
        { kind: "loop", body, ...this.#loop(this.#until("LOOP")) },
        { word: "LOOP", token, list: body, branches: [] },
      );
    } else if (key === "END") this.#end();
    else this.#simple(this.#until(";"));
  }

  #branch(key: string): void {
    const open = this.#open.at(-1);
    const tokens = key === "ELSE" ? [] : this.#until("THEN").slice(1);
    if (key === "ELSE") this.#index++;
    if (!open) return;
    const test = open.subject && ((text: string) => `SELECT (${open.subject?.statement.text}) IN (${text})`);
    open.list = [];
    open.branches.push({
      condition: open.word === "BEGIN" ? undefined : this.#expression(tokens, test),
      body: open.list,
    });
  }

  #readDeclarations(): void {
    for (let next = this.#tokens[this.#index]; next && next.key !== "BEGIN"; next = this.#tokens[this.#index]) {
      if (next.key === "DECLARE") {
        this.#index++;
        continue;
      }
      const tokens = this.#until(";");
      const name = this.#declare(next);
      const cursor = tokens.findIndex(({ key }) => key === "CURSOR");
      const start = tokens.findIndex(({ key }) => (cursor > 0 ? /^(?:FOR|IS)$/ : /^(?:=|DEFAULT|FOR)$/).test(key));
      if (cursor > 0) {
        for (const token of tokens.slice(cursor + 1, start)) this.#declare(token);
        this.#cursors.set(name, tokens.slice(start + 1));
      } else {
        const piece = start < 0 ? undefined : this.#expression(tokens.slice(start + 1));
        this.#declarations.push({ kind: "compute", piece, into: [name] });
      }
    }
  }

  #declare(token: Token | undefined): string {
    const name = nameIn(token);
    this.#variables.add(name);
    return name;
  }

  #loop([first, ...rest]: readonly Token[]): Pick<Loop, "variables" | "over" | "source"> {
    if (first?.key !== "FOR" && first?.key !== "FOREACH") {
      return { variables: [], over: "condition", source: this.#compute(rest) };
    }
    const at = rest.findIndex(({ key }) => key === "IN");
    const variables = rest.slice(0, at).flatMap((token) => (token.key === "," ? [] : this.#declare(token)));
    const tokens = rest.slice(at + 1);
    if (first.key === "FOREACH") return { variables, over: "array", source: this.#compute(tokens.slice(1)) };
    const isRange = tokens[0]?.key !== "EXECUTE" && !/^[A-Z]/.test(QUERY.exec(tokens[0]?.key ?? "")?.[0] ?? "");
    const range = isRange ? this.#expression(tokens, rangeAsQuery) : undefined;
    if (range?.statement.text.includes("..")) {
      return { variables, over: "range", source: { kind: "compute", piece: range, into: [] } };
    }
    return { variables, over: "query", source: this.#query(this.#cursors.get(nameIn(tokens[0])) ?? tokens) };
  }

  #end(): void {
    const [end, next] = this.#until(";");
    const closes = next && /^(?:IF|CASE|LOOP)$/.test(next.key) ? next.key : "BEGIN";
    const open = this.#open.pop();
    if (!open) this.#fail(`${endOf(closes)} closes nothing`, end);
    else if (open.word !== closes) this.#fail(`${open.word} has no ${endOf(open.word)}`, open.token);
  }

  #simple(tokens: readonly Token[]): void {
    const [first, second] = tokens;
    if (this.#open.length === 0) this.#fail("a statement stands outside BEGIN and END", first);
    const after = (key: string) => tokens.slice((tokens.findIndex((each) => each.key === key) >>> 0) + 1);
    const key = /^[:=.[]$/.test(second?.key ?? "") ? "=" : first?.kind === "word" ? first.key : "NULL";
    if (key === "=") {
      const target = tokens.slice(
        0,
        tokens.findIndex((each) => each.key === ":" || each.key === "="),
      );
      if (second?.key === ".") this.#add(this.#compute(target));
      const piece = this.#expression(after("="));
      this.#add({
        kind: "compute",
        piece,
        into: [target.map(nameIn).join("").replace(/\[.*/s, "")],
        inPart: second?.key === "[",
      });
    } else if (key === "RETURN") {
      if (second?.key === "QUERY") this.#add(this.#query(tokens.slice(2)));
      else if (second?.key === "NEXT") this.#add(this.#compute(tokens.slice(2)));
      else this.#add(this.#compute(tokens.slice(1)), { kind: "leave", leaves: Leaves.routine });
    } else if (key === "EXIT" || key === "CONTINUE") {
      const isLabelled = second !== undefined && second.key !== "WHEN";
      const body: Command[] = [{ kind: "leave", leaves: key === "EXIT" ? Leaves.loop : Leaves.iteration, isLabelled }];
      this.#add({ kind: "if", branches: [{ condition: this.#expression(after("WHEN")), body }] });
    } else if (key === "OPEN") this.#add(this.#query(this.#cursors.get(nameIn(second)) ?? after("FOR")));
    else if (key === "ASSERT") this.#add(this.#compute(tokens.slice(1)));
    else if (key === "RAISE") this.#add(this.#compute(before(after(","), "USING")));
    else if (key === "FETCH" || key === "GET") this.#add({ kind: "compute", into: tokens.map(nameIn), inPart: true });
    else if (!/^(?:NULL|CLOSE|MOVE)$/.test(key)) this.#add(this.#query(tokens));
    // A procedure may set the variables that it is passed.
    if (key === "CALL") this.#add({ kind: "compute", into: after("(").map(nameIn), inPart: true });
  }

  /** A statement for the SQL parser, or an EXECUTE, without the `INTO variable` that PL/pgSQL allows in it. */
  #query(tokens: readonly Token[]): Command {
    const keyword = tokens[0]?.key ?? "";
    const mayStore = QUERY.test(keyword) || /^(?:EXECUTE|SHOW)$/.test(keyword);
    const at = tokens.findIndex(
      ({ key }, index) => key === "INTO" && !/^(?:INSERT|MERGE)$/.test(tokens[index - 1]?.key ?? ""),
    );
    let last = at + (tokens[at + 1]?.key === "STRICT" ? 2 : 1);
    while (/^[,.]$/.test(tokens[last + 1]?.key ?? "")) last += 2;
    const clause = mayStore && at > 0 ? tokens.slice(at, last + 1) : [];
    const into = clause.slice(1).flatMap((token) => (/^(?:[,.]|STRICT)$/.test(token.key) ? [] : nameIn(token)));
    if (keyword === "EXECUTE") {
      const piece = this.#expression(before(before(tokens, "INTO"), "USING").slice(1));
      return piece ? { kind: "execute", piece, into } : { kind: "compute", into };
    }
    const isLast = clause.length > 0 && last >= tokens.length - 1;
    const statement = this.#span(isLast ? tokens.slice(0, at) : tokens);
    // The text keeps its length, so that positions in it stay true.
    let text = statement.text.replace(/^perform/i, "SELECT ");
    if (!isLast && clause.length > 0) {
      const { start, end } = this.#span(clause);
      text = text.slice(0, start - statement.start) + " ".repeat(end - start) + text.slice(end - statement.start);
    }
    return tokens.length > 0 ? { kind: "sql", piece: new Piece(statement, text), into } : { kind: "compute", into };
  }

  #compute(tokens: readonly Token[]): Command {
    return { kind: "compute", piece: this.#expression(tokens), into: [] };
  }

  #expression(tokens: readonly Token[], asQuery = (text: string) => `SELECT ${text}`): Piece | undefined {
    const statement = tokens.length > 0 ? this.#span(tokens) : undefined;
    return statement && new Piece(statement, asQuery(statement.text));
  }

  #span(tokens: readonly Token[]): Statement {
    return statementOf(this.#body, tokens[0]?.start ?? this.#body.start, tokens.at(-1)?.end ?? this.#body.start);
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

function nameIn(token: Token | undefined): string {
  return !token ? "" : token.kind === "word" ? token.text.toLowerCase() : unquote(token);
}

function before(tokens: readonly Token[], word: string): readonly Token[] {
  let depth = 0;
  const end = tokens.findIndex(({ key }) => {
    depth += key === "(" ? 1 : key === ")" ? -1 : 0;
    return depth === 0 && key === word;
  });
  return end < 0 ? tokens : tokens.slice(0, end);
}

/** Selects the first value, the last and any step. */
function rangeAsQuery(text: string): string {
  const [, reverse, from, to] = /^(reverse\s)?(.*?)\.\.(.*)$/is.exec(text) ?? [];
  const [end, step = "1"] = to?.split(/\sby\s(?![^(]*\))/i) ?? [];
  return `SELECT ${from}\n, ${end}\n, ${reverse ? "-" : ""}(${step})`;
}
