import { type Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { RESERVED_WORDS } from "../../../sql/reserved-words.js";
import type { Token } from "../../../sql/statement.js";
import { spanOf } from "../../../sql/tokens.js";
import type { Span } from "../../../text/source.js";
import type { Name } from "./ast.js";

/** Words that are best quoted, but that SQLite does take as names. */
const TOLERATED = /^(?:CAST|CURRENT_\w+|FALSE|IF|RAISE|TRUE)$/;

let reserved: ReadonlySet<string> | undefined;

export function isReserved({ key }: Token): boolean {
  reserved ??= new Set(RESERVED_WORDS.sqlite.toUpperCase().split(/\s+/));
  return reserved.has(key) && !TOLERATED.test(key);
}

export function isName(token: Token | undefined): token is Token {
  return token !== undefined && token.kind !== "symbol" && token.kind !== "number" && !isReserved(token);
}

export function identifier(cursor: Cursor): string {
  if (!isName(cursor.peek())) throw new UnexpectedToken(cursor.peek(), "a name");
  return cursor.name();
}

export function qualifiedName(cursor: Cursor): Name {
  const first = { name: identifier(cursor), at: lastSpan(cursor) };
  if (!cursor.accept(".")) return first;
  return { database: first.name, databaseAt: first.at, name: identifier(cursor), at: lastSpan(cursor) };
}

/** The place of the token that was just consumed. */
export function lastSpan(cursor: Cursor): Span {
  return spanOf(cursor.since(cursor.index - 1));
}

/** The names in the bracketed list that comes next. */
export function nameList(cursor: Cursor): string[] {
  return cursor.group().list().map(identifier);
}

export function expectOneOf<Key extends string>(cursor: Cursor, ...keys: Key[]): Key {
  const found = keys.find((key) => cursor.accept(...key.split(" ")));
  if (!found) throw new UnexpectedToken(cursor.peek(), keys.join(" or "));
  return found;
}

export function rest(cursor: Cursor): readonly Token[] {
  return cursor.until().tokens;
}
