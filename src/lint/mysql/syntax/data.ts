import { Cursor } from "../../../sql/cursor.js";
import { type Statement, type Token, unquote } from "../../../sql/statement.js";
import type { DataChange, Node, QualifiedName } from "./ast.js";
import { qualifiedName, skipRest } from "./reading.js";
import { insertOf } from "./rows.js";

const TAIL_WORDS = ["WHERE", "ORDER", "LIMIT", "RETURNING"];
const JOIN_WORDS = [",", "JOIN", "STRAIGHT_JOIN"];
const AFTER_TABLE = "ON USING LEFT RIGHT INNER CROSS NATURAL USE FORCE IGNORE PARTITION FOR".split(" ");

interface Source {
  readonly name: QualifiedName;
  readonly alias: string;
}

/** Rows may run to megabytes, so only about this many of their tokens are read. */
const INSERT_HEAD = 4000;

/** The tokens of an INSERT, less the rows of a long one that come after the first few. */
export function insertHead(statement: Statement): Token[] {
  const tokens = statement.tokens(INSERT_HEAD);
  if (tokens.length < INSERT_HEAD) return tokens;
  const cursor = new Cursor(tokens);
  cursor.until("VALUES", "VALUE", "SELECT");
  if (cursor.at("SELECT")) return statement.tokens();
  let end = tokens.length;
  for (cursor.until(","); cursor.accept(","); cursor.until(",")) end = cursor.index - 1;
  return tokens.slice(0, end);
}

/** Reads on from INSERT or REPLACE. */
export function insert(cursor: Cursor): Node {
  const tokens = cursor.tokens.slice(cursor.index - 1);
  while (cursor.acceptAny("LOW_PRIORITY", "DELAYED", "HIGH_PRIORITY", "IGNORE", "INTO"));
  const name = qualifiedName(cursor);
  skipRest(cursor);
  return { kind: "insert", name, insert: insertOf(tokens) };
}

/** Reads on from UPDATE. */
export function update(cursor: Cursor): DataChange {
  while (cursor.acceptAny("LOW_PRIORITY", "IGNORE"));
  const from = cursor.until("SET");
  cursor.expect("SET");
  const assignments = cursor.until(...TAIL_WORDS).list();
  const targets = assignments.map((item) => qualifiedName(item));
  const allRows = !isJoined(from) && !isLimited(cursor);
  const sources = sourcesOf(from);
  const aliases = targets.map((target) => target.schema ?? sources[0]?.alias);
  skipRest(cursor);
  return { kind: "update", names: named(sources, aliases), allRows, columns: targets.map((target) => target.name) };
}

/** Reads on from DELETE. */
export function deleteFrom(cursor: Cursor): DataChange {
  while (cursor.acceptAny("LOW_PRIORITY", "QUICK", "IGNORE"));
  const history = cursor.accept("HISTORY", "FROM");
  cursor.accept("FROM");
  const targets = cursor.until("FROM", "USING", ...TAIL_WORDS);
  const several = cursor.acceptAny("FROM", "USING");
  const from = several ? cursor.until(...TAIL_WORDS) : targets;
  const allRows = !history && !isJoined(from) && !isLimited(cursor);
  const sources = sourcesOf(from);
  const aliases = several ? targets.list().map(deleteTarget) : [sources[0]?.alias];
  const columns = cursor.tokens
    .filter((_, at) => cursor.tokens[at + 1]?.key === "IS" && cursor.tokens[at + 2]?.key === "NULL")
    .map(unquote);
  skipRest(cursor);
  return { kind: "delete", names: named(sources, aliases), allRows, columns };
}

/** The last name of `t`, `db.t` or `t.*`. */
function deleteTarget(item: Cursor): string {
  const first = item.name();
  return item.accept(".") && !item.at("*") ? item.name() : first;
}

function isLimited(tail: Cursor): boolean {
  tail.until("WHERE", "LIMIT");
  return !tail.done;
}

/** Whether an inner join picks the rows, as a WHERE would. */
function isJoined({ tokens }: Cursor): boolean {
  const has = (key: string) => tokens.some((token) => token.key === key);
  const inner = tokens.some((token, at) => token.key === "JOIN" && !/^(?:LEFT|OUTER)$/.test(tokens[at - 1]?.key ?? ""));
  return (inner || has("STRAIGHT_JOIN")) && (has("ON") || has("USING") || has("NATURAL"));
}

function sourcesOf(from: Cursor): Source[] {
  const sources: Source[] = [];
  do {
    const item = from.until(...JOIN_WORDS);
    while (item.accept("("));
    if (item.at("SELECT") || item.at("WITH")) continue;
    const name = qualifiedName(item);
    const aliased = item.accept("AS") || !(item.done || item.at("(") || AFTER_TABLE.includes(item.peek()?.key ?? ""));
    sources.push({ name, alias: aliased && item.peek()?.kind !== "symbol" ? item.name() : name.name });
  } while (from.acceptAny(...JOIN_WORDS));
  return sources;
}

function named(sources: readonly Source[], aliases: readonly (string | undefined)[]): QualifiedName[] {
  const found = sources.filter((source) => aliases.includes(source.alias));
  return (found.length > 0 ? found : sources.slice(0, 1)).map((source) => source.name);
}
