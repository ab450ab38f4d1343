import type { Engine } from "../../sql/dialect.js";
import { Scanner } from "../../sql/scanner.js";
import { type Token, unquote } from "../../sql/statement.js";

/** Anything in a schema that a migration can create, change or drop. */
export interface SchemaObject {
  /** `table`, `column`, `index`, `function` and so on. */
  readonly kind: string;
  /** Unique within the kind. A table's parts are named `table.part`. */
  readonly name: string;
  /** The object that it cannot outlive, as `kind name`. */
  readonly parent?: string;
  /** What defines it, by plain name. A trait that it does not have is left out or empty. */
  readonly traits: Readonly<Record<string, string | undefined>>;
}

/**
 * Reads one database again and again, at the cost of what has changed. `ran` is all the SQL that has run there since
 * the last call. An object that was not read anew is the very same value as before.
 */
export type Follower = (ran: string) => Promise<SchemaObject[]>;

/** What tells an object from every other, and how `parent` names one. */
export function keyOf({ kind, name }: Pick<SchemaObject, "kind" | "name">): string {
  return `${kind} ${name}`;
}

/** The trait that lists a table's columns. */
export const COLUMN_ORDER = "column order";

/** SQL without what its meaning does not depend on: comments, spacing, and the case of bare words. */
export function normalise(sql: string, engine: Engine): string {
  const scanner = new Scanner(sql, { engine, backslashEscapes: engine === "mysql" });
  const tokens: Token[] = [];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind === "comment" || kind === "fence" || kind === "delimiter") continue;
    const { start, end } = scanner;
    tokens.push({ kind, start, end, text: sql.slice(start, end), key: "" });
  }
  return normaliseTokens(tokens, engine);
}

export function normaliseTokens(tokens: readonly Token[], engine: Engine): string {
  const pieces = tokens.map((token) => {
    if (token.kind === "word") return token.text.toLowerCase();
    if (token.kind !== "name") return token.text;
    // Quotes make a name's case count on PostgreSQL alone.
    const name = engine === "postgres" ? unquote(token) : unquote(token).toLowerCase();
    return /^[a-z_][a-z\d_]*$/.test(name) ? name : `"${name}"`;
  });
  return pieces.reduce((sql, piece, index) => sql + (isTight(pieces[index - 1], piece) ? "" : " ") + piece, "");
}

function isTight(before: string | undefined, piece: string): boolean {
  const operator = /^[-+*/<>=!|:]$/;
  return (
    before === undefined ||
    /^[(.]$/.test(before) ||
    /^[(),.;]$/.test(piece) ||
    (operator.test(before) && operator.test(piece))
  );
}
