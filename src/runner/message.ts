import type { SqlError } from "../database/errors.js";
import type { Statement } from "../sql/statement.js";

const SEPARATOR = ";\n";

/** Whether only comments and a semicolon part two statements, so that the text between them can be sent as it is. */
export function adjoins(previous: Statement, next: Statement): boolean {
  const { source, padded, terminatorEnd, lexicon } = previous;
  const terminator = source.slice({ start: padded.end, end: terminatorEnd });
  return next.lexicon === lexicon && next.padded.start === terminatorEnd && terminator === ";";
}

/** A stretch of a file, byte for byte, with any statements of the runner's own before and after it. */
export class Message {
  readonly sql: string;
  /** Where in `sql` the file's statements end, before their semicolons. */
  readonly ends: readonly number[];
  readonly #statements: readonly Statement[];
  readonly #before: number;
  /** What to add to an offset in the message to get the one in the file. */
  readonly #shift: number;

  /** Each of `statements` adjoins the next. */
  constructor(before: readonly string[], statements: readonly Statement[], after: readonly string[]) {
    const [first] = statements;
    const last = statements.at(-1);
    const start = first ? startOf(first) : 0;
    const text = last?.source.slice({ start, end: endOf(last) }) ?? "";
    const opening = before.map((sql) => sql + SEPARATOR).join("");
    // The text may end in a line comment.
    this.sql = opening + text + after.map((sql) => `\n;${sql}`).join("");
    this.#statements = statements;
    this.#before = before.length;
    this.#shift = start - opening.length;
    this.ends = statements.map((statement) => endOf(statement) - this.#shift);
  }

  /** PostgreSQL parses a whole message before it runs any of it, so the fault can lie past what has succeeded. */
  locate({ completed, offset }: SqlError): { succeeded: number; statement?: Statement; offset?: number } {
    const succeeded = Math.min(Math.max(0, completed - this.#before), this.#statements.length - 1);
    const at = offset === undefined ? -1 : offset + this.#shift;
    const pointed = this.#statements.slice(succeeded).findLast(({ start }) => start <= at);
    if (!pointed) return { succeeded, statement: this.#statements[succeeded] };
    return { succeeded, statement: pointed, offset: Math.min(at, pointed.end) };
  }
}

/** PostgreSQL's extensions and proxies take hints from a leading comment. The others count lines from the first word. */
function startOf({ lexicon, padded, start, copyData }: Statement): number {
  return lexicon.engine === "postgres" && !copyData ? padded.start : start;
}

/** SQLite copies the end of an ADD COLUMN into the table's definition, where an open comment hides the last bracket. */
function endOf({ lexicon, keyword, source, padded, end }: Statement): number {
  const isOpen =
    lexicon.engine === "sqlite" && /--|\/\*(?!.*\*\/)/s.test(source.slice({ start: end, end: padded.end }));
  return isOpen && keyword === "ALTER" ? end : padded.end;
}
