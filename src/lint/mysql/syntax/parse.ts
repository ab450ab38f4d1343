import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import type { Statement, Token } from "../../../sql/statement.js";
import { spanOf, unclosedQuote, unmatchedBracket } from "../../../sql/tokens.js";
import type { Assignment, Node, QualifiedName } from "./ast.js";
import { atBlock, BlockReader } from "./block.js";
import { deleteFrom, insert, insertHead, update } from "./data.js";
import { UnknownType } from "./data-type.js";
import { expression, selectAssignments, variableName } from "./expression.js";
import { alter, create, drop, harmless } from "./objects.js";
import { clauseOf, commaList, fail, ifExists, qualifiedName, skipRest, waitLimit } from "./reading.js";
import { queryOf, usesOf } from "./rows.js";

/** The first words of statements that change neither the schema nor a row that a rule cares about. */
const HARMLESS = new Set(
  `( ANALYZE BACKUP BINLOG CACHE CHANGE CHECK CHECKSUM CLONE CLOSE COMMIT DESC DESCRIBE DO EXPLAIN
  FETCH FLUSH GET GRANT HANDLER HELP IMPORT INSTALL KILL LOAD OPEN PURGE RELEASE REPAIR RESET
  RESTART REVOKE ROLLBACK SAVEPOINT SHOW SHUTDOWN START STOP TABLE UNINSTALL VALUES XA`.split(/\s+/),
);

const LEAVING = new Set(["LEAVE", "ITERATE", "RETURN", "SIGNAL", "RESIGNAL"]);

/** Never throws: what cannot be read comes back as an "unreadable" or "invalid" node. */
export function parseStatement(statement: Statement): Node {
  const unclosed = badQuote(statement);
  if (unclosed) return unclosed;
  if (statement.keyword === "INSERT" || statement.keyword === "REPLACE") {
    const head = insertHead(statement);
    return strayComma(head) ?? simple(new Cursor(head));
  }
  const cursor = Cursor.of(statement);
  const startsTransaction = cursor.at("BEGIN") && (cursor.tokens.length === 1 || cursor.at("BEGIN", "WORK"));
  if (cursor.done || startsTransaction) return { kind: "harmless" };
  return badBracket(cursor.tokens) ?? strayComma(cursor.tokens) ?? program(cursor);
}

/** A plain statement or a block. */
function program(cursor: Cursor): Node {
  // Under DELIMITER a body may keep its own semicolon.
  const last = cursor.tokens.findLastIndex(({ key }) => key !== ";");
  const own = new Cursor(cursor.tokens.slice(cursor.index, last + 1));
  skipRest(cursor);
  return atBlock(own) ? tolerantly(own, () => new BlockReader(own, inBlock).statement()) : simple(own);
}

/** Stored programs have statements of their own, so an unknown first word there proves nothing. */
function inBlock(cursor: Cursor): Node {
  const node = simple(cursor);
  return node.kind === "invalid" ? { kind: "unreadable", reason: node.message } : node;
}

function simple(cursor: Cursor): Node {
  const tokens = cursor.tokens.slice(cursor.index);
  const node = tolerantly(cursor, () => dispatch(cursor));
  if (node.kind === "update" || node.kind === "delete") return { ...node, query: queryOf(tokens) };
  const isQuery = /^(?:SELECT|WITH|\()$/.test(tokens[0]?.key ?? "");
  const query = isQuery ? queryOf(tokens) : undefined;
  return query ? { kind: "set", assignments: node.kind === "set" ? node.assignments : [], queries: [query] } : node;
}

function tolerantly(cursor: Cursor, read: () => Node): Node {
  const start = cursor.index;
  try {
    const node = read();
    if (node.kind !== "invalid") cursor.expectEnd();
    return node;
  } catch (error) {
    if (!(error instanceof UnexpectedToken)) throw error;
    const tokens = cursor.tokens.slice(start);
    const word = error instanceof UnknownType && error.token?.kind === "word" ? error.token : undefined;
    const type = word && { type: { name: word.text, at: spanOf([word]) } };
    return { kind: "unreadable", reason: `the parser ${error.message}`, ...affectedTable(new Cursor(tokens)), ...type };
  }
}

/** The table of a CREATE TABLE, ALTER TABLE or CREATE INDEX that could not be read to its end. */
function affectedTable(cursor: Cursor): { table?: QualifiedName; creates?: boolean } {
  const verb = cursor.acceptAny("CREATE", "ALTER", "DROP");
  while (cursor.acceptAny("OR", "REPLACE", "TEMPORARY", "ONLINE", "IGNORE", "UNIQUE", "FULLTEXT", "SPATIAL"));
  const noun = cursor.acceptAny("TABLE", "INDEX");
  if (noun === "INDEX") cursor.until("ON");
  while (cursor.acceptAny("ON", "IF", "NOT", "EXISTS"));
  if (!verb || !noun) return {};
  try {
    return { table: qualifiedName(cursor), creates: verb === "CREATE" && noun === "TABLE" };
  } catch {
    return {};
  }
}

function dispatch(cursor: Cursor): Node {
  const first = cursor.next();
  switch (first.key) {
    case "CREATE":
      return create(cursor, program);
    case "ALTER":
      return alter(cursor);
    case "DROP":
      return cursor.at("PREPARE") ? deallocate(cursor) : drop(cursor);
    case "DEALLOCATE":
      return deallocate(cursor);
    case "RENAME":
      return cursor.at("USER") ? harmless(cursor) : renameTables(cursor);
    case "TRUNCATE":
      cursor.accept("TABLE");
      return { kind: "truncate", name: qualifiedName(cursor), limitsWait: waitLimit(cursor) };
    case "OPTIMIZE":
      return optimize(cursor);
    case "INSERT":
    case "REPLACE":
      return insert(cursor);
    case "UPDATE":
      return update(cursor);
    case "DELETE":
      return deleteFrom(cursor);
    case "WITH":
      cursor.until("UPDATE", "DELETE", "SELECT");
      return cursor.at("UPDATE") || cursor.at("DELETE") ? dispatch(cursor) : harmless(cursor);
    case "LOCK":
      return cursor.acceptAny("TABLE", "TABLES") ? lockTables(cursor) : harmless(cursor);
    case "UNLOCK":
      harmless(cursor);
      return { kind: "lock-tables", locks: [], limitsWait: false };
    default:
      return sessionStatement(cursor, first);
  }
}

function sessionStatement(cursor: Cursor, first: Token): Node {
  switch (first.key) {
    case "USE":
      return { kind: "use", name: cursor.name() };
    case "SET":
      return set(cursor);
    case "SELECT": {
      const assignments = selectAssignments(new Cursor(cursor.tokens.slice(cursor.index - 1)));
      harmless(cursor);
      return { kind: "set", assignments };
    }
    case "PREPARE": {
      const name = cursor.name().toLowerCase();
      cursor.expect("FROM");
      return { kind: "prepare", name, text: expression(cursor.until()) };
    }
    case "EXECUTE":
      return execute(cursor);
    case "CALL": {
      const name = qualifiedName(cursor);
      return { kind: "call", name, count: cursor.at("(") ? cursor.group().list().length : 0 };
    }
    case "DECLARE": {
      const names = commaList(cursor, () => cursor.name().toLowerCase());
      skipRest(cursor);
      return { kind: "declare", names };
    }
    default:
      if (LEAVING.has(first.key)) return harmless(cursor) && { kind: "leave" };
      if (HARMLESS.has(first.key)) return harmless(cursor);
      return { kind: "invalid", message: `no statement starts with ${first.text.slice(0, 40)}`, at: spanOf([first]) };
  }
}

function deallocate(cursor: Cursor): Node {
  cursor.expect("PREPARE");
  return { kind: "deallocate", name: cursor.name().toLowerCase() };
}

function execute(cursor: Cursor): Node {
  const node: Node =
    cursor.peek(1) && cursor.accept("IMMEDIATE")
      ? { kind: "execute-immediate", text: expression(cursor.until("USING")) }
      : { kind: "execute", name: cursor.name().toLowerCase() };
  if (cursor.accept("USING")) cursor.until();
  return node;
}

function set(cursor: Cursor): Node {
  if (!cursor.accept("STATEMENT")) {
    const items = cursor.list();
    const queries = items.flatMap(({ tokens }) => usesOf(tokens).queries);
    return { kind: "set", assignments: items.flatMap(assignment), queries };
  }
  const assignments = cursor.until("FOR").list().flatMap(assignment);
  cursor.expect("FOR");
  if (cursor.at("SET", "STATEMENT")) fail(cursor, "one SET STATEMENT");
  return { kind: "set", assignments, only: simple(cursor.until()) };
}

/** Nothing for SET NAMES and the like, nor for global variables, which leave this session as it is. */
function assignment(item: Cursor): Assignment[] {
  if (item.acceptAny("GLOBAL", "PERSIST", "PERSIST_ONLY")) return [];
  item.acceptAny("SESSION", "LOCAL");
  const variable = variableName(item);
  return item.accept("=") || item.accept(":", "=") ? [{ variable, value: expression(item) }] : [];
}

function renameTables(cursor: Cursor): Node {
  if (!cursor.acceptAny("TABLE", "TABLES")) fail(cursor, "TABLE");
  const conditional = ifExists(cursor);
  let limitsWait = false;
  const pairs = commaList(cursor, () => {
    const start = cursor.index;
    const from = qualifiedName(cursor);
    limitsWait = waitLimit(cursor) || limitsWait;
    cursor.expect("TO");
    return { from, to: qualifiedName(cursor), at: spanOf(cursor.since(start)) };
  });
  return { kind: "rename-table", pairs, ifExists: conditional, limitsWait };
}

function optimize(cursor: Cursor): Node {
  cursor.acceptAny("NO_WRITE_TO_BINLOG", "LOCAL");
  if (!cursor.acceptAny("TABLE", "TABLES")) fail(cursor, "TABLE");
  const clauses = [{ ...clauseOf({ kind: "optimize" }, cursor.tokens), sql: "OPTIMIZE TABLE" }];
  return { kind: "alter-table", names: commaList(cursor, qualifiedName), clauses, limitsWait: waitLimit(cursor) };
}

function lockTables(cursor: Cursor): Node {
  const has = (tokens: readonly Token[], key: string) => tokens.some((token) => token.key === key);
  const locks = cursor.list().map((item) => ({ name: qualifiedName(item), write: has(item.tokens, "WRITE") }));
  return { kind: "lock-tables", locks, limitsWait: has(cursor.tokens, "WAIT") || has(cursor.tokens, "NOWAIT") };
}

function badQuote(statement: Statement): Node | undefined {
  const at = unclosedQuote(statement);
  return (
    at && {
      kind: "invalid",
      message: "this quote is never closed",
      at,
      hint: `end it with ${statement.source.slice(at)}`,
    }
  );
}

function badBracket(tokens: readonly Token[]): Node | undefined {
  const bracket = unmatchedBracket(tokens);
  const message = bracket?.key === "(" ? "this bracket is never closed" : "this bracket closes nothing";
  return bracket && { kind: "invalid", message, at: spanOf([bracket]) };
}

function strayComma(tokens: readonly Token[]): Node | undefined {
  const comma = tokens.find(({ key }, at) => key === "," && /^[,)]$/.test(tokens[at + 1]?.key ?? ""));
  return comma && { kind: "invalid", message: "nothing follows this comma", at: spanOf([comma]), hint: "remove it" };
}
