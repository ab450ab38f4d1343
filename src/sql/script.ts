import { MigrateError } from "../errors.js";
import type { SourceText, Span } from "../text/source.js";
import { type Body, bodyFor } from "./bodies.js";
import { type Dialect, engineOf } from "./dialect.js";
import { otherRunnersFile } from "./other-runners.js";
import { type Lexicon, Scanner, type TokenKind } from "./scanner.js";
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
}

/** Generated SQL nests a few dozen deep; parsers and servers run out of stack in the thousands. */
export const MAX_NESTING = 1000;

export function readScript(source: SourceText, dialect: Dialect): Script {
  const script = new Splitter(source, dialect).split();
  const foreign = otherRunnersFile(source, engineOf(dialect));
  return foreign ? { ...script, errors: [foreign, ...script.errors] } : script;
}

class Splitter {
  readonly #source: SourceText;
  readonly #scanner: Scanner;
  readonly #script;
  #statement: Statement | undefined;
  #body: Body | undefined;
  #depth = 0;

  constructor(source: SourceText, dialect: Dialect) {
    const engine = engineOf(dialect);
    this.#source = source;
    this.#scanner = new Scanner(source.text, { engine, backslashEscapes: engine === "mysql" });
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
    if (!statement) return;
    statement.terminatorEnd = terminatorEnd;
    this.#script.statements.push(statement);
    if (statement.keyword === "SET") this.#scanner.lexicon = lexiconAfter(statement);
    else if (statement.keyword === "COPY" && statement.lexicon.engine === "postgres") this.#takeCopyData(statement);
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
  }

  /** Consumes the line if the token, which comes between statements, starts a client command. */
  #clientCommand(kind: TokenKind): boolean {
    const scanner = this.#scanner;
    const { text, start } = scanner;
    const { engine } = scanner.lexicon;
    const isDelimiter = engine === "mysql" && kind === "word" && /^delimiter$/i.test(text.slice(start, scanner.end));
    if (!isDelimiter && text[start] !== (engine === "sqlite" ? "." : "\\")) return false;

    scanner.end = this.#endOfLine(start);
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

/** `sql_mode` and `standard_conforming_strings` decide whether a backslash can hide a closing quote. */
function lexiconAfter(statement: Statement): Lexicon {
  const { lexicon, text } = statement;
  if (lexicon.engine === "postgres") {
    const value = /^SET\s+(?:SESSION\s+|LOCAL\s+)?standard_conforming_strings\s*(?:=|TO)\s*'?(\w+)/i.exec(text)?.[1];
    return value ? { ...lexicon, backslashEscapes: /^(?:off|false|no|0)$/i.test(value) } : lexicon;
  }
  if (lexicon.engine !== "mysql" || !/(?<!\w|[^@]@|GLOBAL[ .])sql_mode\s*:?=/i.test(text)) return lexicon;
  return { ...lexicon, backslashEscapes: !/NO_BACKSLASH_ESCAPES/i.test(text) || /\bREPLACE\s*\(/i.test(text) };
}
