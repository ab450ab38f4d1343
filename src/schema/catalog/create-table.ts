import { Cursor } from "../../sql/cursor.js";
import type { Engine } from "../../sql/dialect.js";
import { readScript } from "../../sql/script.js";
import { type Token, unquote } from "../../sql/statement.js";
import { SourceText } from "../../text/source.js";

/** A stored CREATE TABLE, cut into its columns and constraints, and the options after them. */
export function splitCreateTable(sql: string, engine: Engine): { items: Cursor[]; options: Cursor } {
  const cursor = new Cursor(tokensOf(sql, engine));
  cursor.until("(");
  const items = cursor.done ? [] : cursor.group().list();
  return { items, options: cursor.until() };
}

/** The tokens of a stored definition. */
export function tokensOf(sql: string, engine: Engine): Token[] {
  return readScript(new SourceText("", sql), engine).statements.flatMap((statement) => statement.tokens());
}

/** What a cursor over `sql` has not yet passed, as it was written. */
export function restOf(sql: string, { tokens, index }: Cursor): string {
  return tokens[index] ? sql.slice(tokens[index].start, tokens.at(-1)?.end) : "";
}

/** Every word and name in a definition, in lower case: all that it could be referring to. */
export function namesIn(sql: string, engine: Engine): Set<string> {
  return new Set(tokensOf(sql, engine).map((token) => unquote(token).toLowerCase()));
}
