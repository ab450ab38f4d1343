// The tree of a PL/pgSQL block.
import type { ServerVersion } from "../../../sql/server-version.js";
import { Statement } from "../../../sql/statement.js";
import { SourceText } from "../../../text/source.js";
import type { Parsed } from "./library.js";
import { read } from "./parse.js";

/** A statement over part of another's source. */
export function statementOf(within: Statement, start: number, end: number): Statement {
  const statement = new Statement(within.source, within.lexicon, start);
  statement.end = end;
  statement.terminatorEnd = end;
  statement.keyword = statement.tokens(1)[0]?.key ?? "";
  return statement;
}

/** A statement over text that has no place in the file. */
export function detached({ source, lexicon }: Statement, text: string): Statement {
  return statementOf(new Statement(new SourceText(source.path, text), lexicon, 0), 0, text.length);
}

/** A statement or an expression in a block, which is parsed once however often it runs. */
export class Piece {
  readonly statement: Statement;
  readonly #sql: string;
  #parsed: Parsed | undefined;

  /** `sql` is what the parser gets in its place. */
  constructor(statement: Statement, sql = statement.text) {
    this.statement = statement;
    this.#sql = sql;
  }

  parse(version: ServerVersion): Parsed {
    const { statement } = this;
    this.#parsed ??= read(this.#sql === statement.text ? statement : detached(statement, this.#sql), version);
    return this.#parsed;
  }
}

/** How much a jump leaves behind. */
export const Leaves = { nothing: 0, iteration: 1, loop: 2, routine: 3 } as const;

export interface Branch {
  /** `undefined` for an ELSE. */
  readonly condition?: Piece | undefined;
  readonly body: readonly Command[];
}

export interface Loop {
  readonly kind: "loop";
  readonly variables: readonly string[];
  /** A plain LOOP goes over a condition that is left out. */
  readonly over: "condition" | "range" | "array" | "query";
  readonly source: Command;
  readonly body: readonly Command[];
}

/** `into` names the variables that a command sets. */
export type Command =
  | { readonly kind: "sql"; readonly piece: Piece; readonly into: readonly string[] }
  /** `piece` is the expression that gives the SQL. */
  | { readonly kind: "execute"; readonly piece: Piece; readonly into: readonly string[] }
  /** An expression; none stands for NULL. With `inPart` the variables get something other than its value. */
  | {
      readonly kind: "compute";
      readonly piece?: Piece | undefined;
      readonly into: readonly string[];
      readonly inPart?: boolean;
    }
  | { readonly kind: "if"; readonly branches: readonly Branch[] }
  | Loop
  | {
      readonly kind: "block";
      readonly declared: readonly string[];
      readonly body: readonly Command[];
      readonly handlers: readonly Branch[];
    }
  | { readonly kind: "leave"; readonly leaves: number; readonly isLabelled?: boolean };

/** Some commands, with all those inside them. */
export function flatten(commands: readonly Command[]): Command[] {
  const all = [...commands];
  for (const command of all) {
    const branches = command.kind === "if" ? command.branches : command.kind === "block" ? command.handlers : [];
    for (const { body } of "body" in command ? [command, ...branches] : branches)
      for (const each of body) all.push(each);
  }
  return all;
}
