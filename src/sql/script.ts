import { MigrateError } from "../errors.js";
import type { SourceText, Span } from "../text/source.js";
import { type Body, bodyFor } from "./bodies.js";
import { type Dialect, engineOf } from "./dialect.js";
import { otherRunnersFile } from "./other-runners.js";
import { QuotingFollower } from "./quoting.js";
import { type Lexicon, type Quoting, Scanner, type TokenKind } from "./scanner.js";
import { Statement } from "./statement.js";

/** A line meant for psql or the mysql client, which the server would reject. */
export interface ClientCommand extends Span {
  /** `DELIMITER`, or a backslash command such as `\restrict`. */
  readonly name: string;
}

/** A file cut into statements. The runner and the linter share this one reading. */
export interface Script {
  readonly source: SourceText;
  readonly dialect: Dialect;
  readonly statements: readonly Statement[];
  /** Every comment, between statements and inside them. */
  readonly comments: readonly Span[];
  /** The client commands that were honoured or skipped. */
  readonly clientCommands: readonly ClientCommand[];
  /** Why the file cannot be run as it stands. */
  readonly errors: readonly MigrateError[];
  /** Whether it changes the quoting to no effect on itself, because PostgreSQL reads a whole message at once. */
  readonly ignoresOwnQuoting?: boolean;
}

/** What is known of the session that will run a script. */
export interface Reading {
  /** The server's. */
  readonly version?: string;
  /** At the start of the script; by default the engine's own. */
  readonly quoting?: Quoting;
  /** Whether each statement is sent by itself. */
  readonly singly?: boolean;
}

/** Generated SQL nests a few dozen deep; parsers and servers run out of stack in the thousands. */
export const MAX_NESTING = 1000;

export function readScript(source: SourceText, dialect: Dialect, reading: Reading = {}): Script {
  const script = split(source, dialect, reading);
  const foreign = otherRunnersFile(source, engineOf(dialect));
  return foreign ? { ...script, errors: [foreign, ...script.errors] } : script;
}

function split(source: SourceText, dialect: Dialect, { version, quoting, singly }: Reading): Script {
  const engine = engineOf(dialect);
  const server = version === undefined ? undefined : { dialect, version };
  const lexicon: Lexicon = { engine, backslashEscapes: engine === "mysql", ...quoting, ...(server && { server }) };
  const stepwise = new Splitter(source, dialect, lexicon, true).split();
  const changesQuoting = stepwise.statements.some((statement) => statement.lexicon !== lexicon);
  if (engine !== "postgres" || singly || !changesQuoting) return stepwise;
  // The stock tools send one message. Only a file that makes no sense that way is read as psql would read it.
  return lexesCleanly(source.text, lexicon)
    ? { ...new Splitter(source, dialect, lexicon, false).split(), ignoresOwnQuoting: true }
    : stepwise;
}

/** With the wrong quoting, a backslash ends up outside its string, or a string never ends. */
function lexesCleanly(text: string, lexicon: Lexicon): boolean {
  const scanner = new Scanner(text, lexicon);
  while (scanner.next() !== "end") if (text[scanner.start] === "\\") return false;
  return !scanner.unterminated;
}

class Splitter {
  readonly #source: SourceText;
  readonly #scanner: Scanner;
  readonly #script;
  readonly #follower: QuotingFollower | undefined;
  #statement: Statement | undefined;
  #body: Body | undefined;
  #depth = 0;
  /** Where the text starts that can be sent along with the next statement. */
  #padding = 0;

  constructor(source: SourceText, dialect: Dialect, lexicon: Lexicon, followsQuoting: boolean) {
    this.#source = source;
    this.#scanner = new Scanner(source.text, lexicon);
    this.#follower = followsQuoting ? new QuotingFollower(lexicon) : undefined;
    this.#script = {
      source,
      dialect,
      statements: [] as Statement[],
      comments: [] as Span[],
      clientCommands: [] as ClientCommand[],
      errors: [] as MigrateError[],
    };
  }

  split(): Script {
    const scanner = this.#scanner;
    for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
      if (kind === "comment") this.#comment();
      else if (kind === "delimiter" || (kind === "symbol" && this.#endsStatement())) this.#finish(scanner.end);
      else if (this.#statement || !this.#clientCommand(kind)) this.#extend(kind);
    }
    this.#finish(this.#statement?.end ?? 0);
    return this.#script;
  }

  #comment(): void {
    const { start, end, unterminated, lexicon } = this.#scanner;
    this.#script.comments.push({ start, end });
    // SQLite lets a comment run to the end of the file. Elsewhere it would hide statements that the server rejects.
    if (unterminated && lexicon.engine !== "sqlite")
      this.#refuse(start, "this comment is never closed", "end it with */");
  }

  #endsStatement(): boolean {
    const { text, start, delimiter } = this.#scanner;
    if (text[start] !== ";") return false;
    return !(this.#body && (delimiter ? this.#body.compound : this.#body.open));
  }

  #extend(kind: TokenKind): void {
    const { text, start, end, lexicon } = this.#scanner;
    this.#statement ??= new Statement(this.#source, lexicon, start);
    const statement = this.#statement;
    statement.end = end;
    if (kind === "fence") return;
    if (kind === "word" && !statement.keyword) {
      statement.keyword = text.slice(start, end).toUpperCase();
      this.#body = bodyFor(lexicon.engine, statement.keyword);
    }
    this.#body?.feed(kind === "word" || kind === "symbol" ? text.slice(start, end).toUpperCase() : "");
    if (this.#body?.plain) this.#body = undefined;
    if (kind !== "symbol") return;
    if (text[start] === ")" || text[start] === "]") this.#depth--;
    else if ((text[start] === "(" || text[start] === "[") && ++this.#depth > statement.depth) {
      statement.depth = this.#depth;
      if (this.#depth === MAX_NESTING + 1) {
        this.#refuse(start, `brackets nest deeper than the limit of ${MAX_NESTING}`, "flatten the expression");
      }
    }
  }

  #finish(terminatorEnd: number): void {
    const statement = this.#statement;
    this.#statement = undefined;
    this.#body = undefined;
    this.#depth = 0;
    const { start, end, lexicon } = this.#scanner;
    // MySQL alone minds an empty statement.
    if (!statement && lexicon.engine === "postgres") return;
    const padding = this.#padding;
    this.#padding = end;
    if (!statement) return;
    statement.terminatorEnd = terminatorEnd;
    Object.assign(statement.padded, { start: padding, end: start });
    this.#script.statements.push(statement);
    if (this.#follower) this.#scanner.lexicon = this.#follower.after(statement);
    if (statement.keyword === "COPY" && statement.lexicon.engine === "postgres") this.#takeCopyData(statement);
  }

  #takeCopyData(statement: Statement): void {
    if (!/ FROM STDIN\b/.test(statement.head(Number.POSITIVE_INFINITY))) return;
    const { text } = this.#source;
    const start = Math.min(this.#endOfLine(statement.terminatorEnd) + 1, text.length);
    const closer = /\n\\\.\r?(?=\n|$)/g;
    closer.lastIndex = start - 1;
    const match = closer.exec(text);
    if (!match) this.#refuse(statement.start, "the rows of this COPY never end", "close them with a line holding \\.");
    statement.copyData = { start, end: match ? match.index + 1 : text.length };
    this.#scanner.end = match ? closer.lastIndex : text.length;
    this.#padding = this.#scanner.end;
  }

  /** Consumes the line if the token, which comes between statements, starts a client command. */
  #clientCommand(kind: TokenKind): boolean {
    const scanner = this.#scanner;
    const { text, start } = scanner;
    const { engine } = scanner.lexicon;
    const isDelimiter = engine === "mysql" && kind === "word" && /^delimiter$/i.test(text.slice(start, scanner.end));
    if (!isDelimiter && text[start] !== (engine === "sqlite" ? "." : "\\")) return false;

    scanner.end = this.#endOfLine(start);
    this.#padding = scanner.end;
    const line = text.slice(start, scanner.end).trimEnd();
    const [word = "", argument = ""] = line.split(/\s+/, 2);
    const name = isDelimiter ? "DELIMITER" : word;
    if (isDelimiter && !argument) {
      this.#refuse(start, "DELIMITER needs the new terminator", "write it on the same line, as in DELIMITER //");
    } else if (isDelimiter || (engine === "postgres" && /^\\(?:un)?restrict$/.test(name))) {
      if (isDelimiter) scanner.delimiter = argument === ";" ? "" : argument.replace(/^(['"`])(.+)\1$/, "$2");
      this.#script.clientCommands.push({ name, start, end: start + line.length });
    } else {
      const message = `${name.slice(0, 40)} is a command of the interactive client, not SQL`;
      this.#refuse(start, message, "remove the line, or write the SQL that it stands for");
    }
    return true;
  }

  #endOfLine(from: number): number {
    const at = this.#source.text.indexOf("\n", from);
    return at < 0 ? this.#source.text.length : at;
  }

  #refuse(offset: number, message: string, hint: string): void {
    // One bad dump could hold a million such lines.
    if (this.#script.errors.length >= 20) return;
    this.#script.errors.push(new MigrateError("invalid-file", message, { place: this.#source.placeAt(offset), hint }));
  }
}
