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
    if (plain) return { ...readInsertHead(new Cursor(tokens)), values: plain.width };
    const command = readStatement(new Cursor(tokens), tolerate);
    const isPlain = command.kind === "insert" && !tokens.some(({ key }) => key === "SELECT");
    return isPlain ? { ...command, query: undefined, values: command.query } : command;
  } catch (error) {
    if (!(error instanceof UnexpectedToken)) throw error;
    return failure(error.message, error.token ?? tokens.at(-1) ?? statement, strict, hintFor(tokens, error));
  }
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
