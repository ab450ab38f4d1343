import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { type Statement, type Token, unquote } from "../../../sql/statement.js";
import { unclosedQuote, unmatchedBracket } from "../../../sql/tokens.js";
import type { Span } from "../../../text/source.js";
import { readAlterTable } from "./alter.js";
import type { Command } from "./ast.js";
import { readCreate, readCreateHead, type Tolerate } from "./create.js";
import { readData, readInsertHead, startsData } from "./data.js";
import { startsQuery } from "./expression.js";
import { fold } from "./names.js";
import { plainValuesOf } from "./plain-values.js";
import { expectOneOf, identifier, isReserved, qualifiedName, rest } from "./tokens.js";

export interface Unparsed {
  readonly kind: "unparsed";
  readonly message: string;
  readonly at: Span;
  /** Whether SQLite is certain to refuse it too. */
  readonly invalid: boolean;
  readonly hint?: string;
  /** What it sets out to create, if that much could be read. */
  readonly creates?: ReturnType<typeof readCreateHead>;
}

/** Subqueries are read by recursion. */
const DEEPEST_SUBQUERY = 250;

const NEEDS_MORE = new Set(", SELECT FROM JOIN WHERE AND OR SET UPDATE INTO".split(" "));
const ENDINGS = new Set(", ) ; FROM WHERE GROUP HAVING ORDER LIMIT".split(" "));
/** What is wrong even in a query, where the grammar here is narrower than SQLite's. */
const CERTAIN = /^expected (?:a name|= but found \.)/;

const INSTEAD: readonly (readonly [RegExp, string])[] = [
  [/^TRUNCATE\b/, "SQLite has no TRUNCATE; use DELETE FROM"],
  [/^START\b/, "write BEGIN"],
  [/^CREATE OR REPLACE\b/, "SQLite has no OR REPLACE here; drop the object first with IF EXISTS"],
  [/^(?:CREATE (?:UNIQUE )?|DROP )INDEX CONCURRENTLY\b/, "SQLite has no CONCURRENTLY; leave the word out"],
  [/ DEFAULT (?!\()\w+ \(/, "put brackets around a default that calls a function, as in DEFAULT (datetime('now'))"],
  [/ AUTO_INCREMENT\b/, "SQLite numbers an INTEGER PRIMARY KEY by itself"],
];

export function parse(statement: Statement): Command | Unparsed {
  const unclosed = unclosedQuote(statement);
  if (unclosed) return { kind: "unparsed", message: "this quote is never closed", at: unclosed, invalid: true };

  const plain = plainValuesOf(statement);
  const tokens = statement.tokens(plain?.headTokens);
  const failure = (message: string, at: Span, invalid: boolean, hint?: string): Unparsed => {
    return { kind: "unparsed", message, at, invalid, hint, creates: createdBy(new Cursor(tokens)) };
  };
  const bracket = unmatchedBracket(tokens);
  if (bracket) return failure("this bracket has no partner", bracket, true);
  if (statement.depth > DEEPEST_SUBQUERY && subqueryDepth(tokens) > DEEPEST_SUBQUERY) {
    return failure(`its subqueries nest more than ${DEEPEST_SUBQUERY} deep`, statement, false);
  }

  let strict = true;
  const tolerate: Tolerate = (read) => {
    strict = false;
    return read();
  };
  try {
    const cursor = new Cursor(tokens);
    const command = plain ? { ...readInsertHead(cursor), values: plain.width } : readStatement(cursor, tolerate);
    const gap = command.kind === "create-virtual-table" ? undefined : missingOperand(tokens);
    if (gap) throw gap;
    const isPlain = !plain && command.kind === "insert" && !tokens.some(({ key }) => key === "SELECT");
    return isPlain ? { ...command, query: undefined, values: command.query } : command;
  } catch (error) {
    if (!(error instanceof UnexpectedToken)) throw error;
    const cause = (strict ? undefined : missingOperand(tokens)) ?? error;
    const invalid =
      strict || cause instanceof MissingOperand || (cause.token !== undefined && CERTAIN.test(cause.message));
    return failure(cause.message, cause.token ?? tokens.at(-1) ?? statement, invalid, hintFor(tokens, cause));
  }
}

/** A list or clause that ends where it has to go on. No grammar is needed to tell that SQLite refuses it. */
class MissingOperand extends UnexpectedToken {}

function missingOperand(tokens: readonly Token[]): MissingOperand | undefined {
  const at = tokens.findIndex(({ key }, index) => NEEDS_MORE.has(key) && ENDINGS.has(tokens[index + 1]?.key ?? ";"));
  const wanted = /^(?:FROM|JOIN|UPDATE|INTO)$/.test(tokens[at]?.key ?? "") ? "a name" : "more";
  return at < 0 ? undefined : new MissingOperand(tokens[at + 1], `${wanted} after ${tokens[at]?.text}`);
}

function subqueryDepth(tokens: readonly Token[]): number {
  const depths = [0];
  let deepest = 0;
  tokens.forEach(({ key }, index) => {
    if (key === "(") depths.push((depths.at(-1) ?? 0) + Number(startsQuery(tokens[index + 1])));
    else if (key === ")") deepest = Math.max(deepest, depths.pop() ?? 0);
  });
  return deepest;
}

function createdBy(cursor: Cursor): Unparsed["creates"] {
  try {
    return cursor.accept("CREATE") ? readCreateHead(cursor) : undefined;
  } catch (error) {
    if (error instanceof UnexpectedToken) return undefined;
    throw error;
  }
}

function readStatement(cursor: Cursor, tolerate: Tolerate): Command {
  if (startsData(cursor.peek())) {
    return tolerate(() => readData(cursor));
  }
  const first = cursor.next();
  switch (first.key) {
    case "CREATE":
      return readCreate(cursor, tolerate);
    case "ALTER":
      cursor.expect("TABLE");
      return readAlterTable(cursor);
    case "DROP":
      return readDrop(cursor);
    case "PRAGMA":
      return readPragma(cursor);
    case "ATTACH":
      return readAttach(cursor);
    case "VACUUM":
      return { kind: "vacuum", into: rest(cursor).some(({ key }) => key === "INTO") };
    case "DETACH":
      return { kind: "detach" };
    case "ANALYZE":
      return { kind: "analyze", target: cursor.done ? undefined : qualifiedName(cursor) };
    case "REINDEX":
      return { kind: "reindex", target: cursor.done ? undefined : qualifiedName(cursor) };
    case "EXPLAIN":
      return { kind: "explain" };
    default:
      return readTransactionControl(first, cursor);
  }
}

function readDrop(cursor: Cursor): Command {
  const object = expectOneOf(cursor, "TABLE", "INDEX", "VIEW", "TRIGGER");
  const ifExists = cursor.accept("IF", "EXISTS");
  const name = qualifiedName(cursor);
  cursor.expectEnd();
  return { kind: "drop", object, name, ifExists };
}

function readPragma(cursor: Cursor): Command {
  const name = fold(qualifiedName(cursor).name);
  if (cursor.done) return { kind: "pragma", name };
  const tokens = cursor.accept("=") ? rest(cursor) : cursor.group().tokens;
  // SQLite reads == as =.
  const value = tokens.filter(({ key }) => key !== "=" && key !== "+").map(unquote);
  return { kind: "pragma", name, value: fold(value.join("")) };
}

function readAttach(cursor: Cursor): Command {
  cursor.accept("DATABASE");
  const file = cursor.until("AS").tokens.map(unquote).join("");
  cursor.expect("AS");
  return {
    kind: "attach",
    database: fold(unquote(cursor.next())),
    temporary: file === "" || file.includes(":memory:"),
  };
}

function readTransactionControl(first: Token, cursor: Cursor): Command {
  switch (first.key) {
    case "BEGIN":
      return { kind: "begin" };
    case "COMMIT":
    case "END":
      return { kind: "commit" };
    case "SAVEPOINT":
      return { kind: "savepoint", savepoint: fold(identifier(cursor)) };
    case "RELEASE":
      return { kind: "release", savepoint: readSavepoint(cursor) };
    case "ROLLBACK":
      cursor.until("TO");
      return cursor.accept("TO") ? { kind: "rollback-to", savepoint: readSavepoint(cursor) } : { kind: "rollback" };
    default:
      throw new UnexpectedToken(first, "a statement of SQLite");
  }
}

function readSavepoint(cursor: Cursor): string {
  cursor.accept("SAVEPOINT");
  return fold(identifier(cursor));
}

function hintFor(tokens: readonly Token[], { token, message }: UnexpectedToken): string | undefined {
  const words = tokens.map(({ key }) => key || "?").join(" ");
  const instead = INSTEAD.find(([pattern]) => pattern.test(words))?.[1];
  if (instead || !token || !isReserved(token) || !message.startsWith("expected a name")) return instead;
  return `${token.key} is a reserved word; as a name it needs double quotes`;
}
