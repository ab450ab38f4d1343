// Pieces of grammar that many statements share.

import { type Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import type { Token } from "../../../sql/statement.js";
import { spanOf, textOf } from "../../../sql/tokens.js";
import type { Action, Clause, QualifiedName } from "./ast.js";

export function fail(cursor: Cursor, expected: string): never {
  throw new UnexpectedToken(cursor.peek(), expected);
}

export function skipRest(cursor: Cursor): void {
  cursor.index = cursor.tokens.length;
}

export function clauseOf(action: Action, tokens: readonly Token[]): Clause {
  return { ...action, at: spanOf(tokens), sql: textOf(tokens) };
}

export function qualifiedName(cursor: Cursor): QualifiedName {
  const name = cursor.name();
  return cursor.accept(".") ? { schema: name, name: cursor.name() } : { name };
}

export function commaList<T>(cursor: Cursor, item: (cursor: Cursor) => T): T[] {
  const items = [item(cursor)];
  while (cursor.accept(",")) items.push(item(cursor));
  return items;
}

export function ifExists(cursor: Cursor): boolean {
  return cursor.accept("IF", "EXISTS");
}

export function ifNotExists(cursor: Cursor): boolean {
  return cursor.accept("IF", "NOT", "EXISTS");
}

/** MariaDB's WAIT n or NOWAIT. */
export function waitLimit(cursor: Cursor): boolean {
  if (!cursor.at("WAIT") || cursor.peek(1)?.kind !== "number") return cursor.accept("NOWAIT");
  cursor.index += 2;
  return true;
}

export function acceptCharset(cursor: Cursor): boolean {
  return cursor.accept("CHARSET") || cursor.accept("CHARACTER", "SET") || cursor.accept("CHAR", "SET");
}

const ESCAPES: Readonly<Record<string, string>> = { 0: "\0", b: "\b", n: "\n", r: "\r", t: "\t", Z: "\x1a" };

/** The text that a string literal stands for, under the default escaping rules. */
export function stringValue({ text }: Token): string {
  const pattern = text[0] === '"' ? /\\(.)|""/gs : /\\(.)|''/gs;
  return text.slice(1, -1).replace(pattern, (match, escaped: string | undefined) => {
    if (escaped === undefined) return match.slice(1);
    return escaped === "%" || escaped === "_" ? match : (ESCAPES[escaped] ?? escaped);
  });
}
