import { Cursor } from "../../../sql/cursor.js";
import type { Token } from "../../../sql/statement.js";
import type { ConflictAction, Insert, Modify, Name, Read, Selected, Write } from "./ast.js";
import { startsQuery } from "./expression.js";
import { type Ctes, expressionIn, readAlias, readClauses, readCtes, readQuery, untilClause } from "./query.js";
import { expectOneOf, identifier, nameList, qualifiedName, rest } from "./tokens.js";

export function readConflictAction(cursor: Cursor): ConflictAction {
  return expectOneOf(cursor, "ROLLBACK", "ABORT", "FAIL", "IGNORE", "REPLACE");
}

export function startsData(token: Token | undefined): boolean {
  return startsQuery(token) || /^(?:INSERT|REPLACE|UPDATE|DELETE)$/.test(token?.key ?? "");
}

/** A SELECT, INSERT, REPLACE, UPDATE or DELETE, with any WITH clause. */
export function readData(cursor: Cursor, outer?: Ctes): Write | Read {
  const ctes = readCtes(cursor, outer);
  if (startsQuery(cursor.peek())) return { kind: "select", query: readQuery(cursor, ctes) };
  if (cursor.accept("DELETE", "FROM")) return readModify("delete", cursor, ctes);
  if (!cursor.accept("UPDATE")) return readInsert(cursor, ctes);
  if (cursor.accept("OR")) readConflictAction(cursor);
  return readModify("update", cursor, ctes);
}

/** An INSERT as far as the name of its table. */
export function readInsertHead(cursor: Cursor): Insert {
  let onConflict: ConflictAction | undefined;
  if (expectOneOf(cursor, "INSERT", "REPLACE") === "REPLACE") onConflict = "REPLACE";
  else if (cursor.accept("OR")) onConflict = readConflictAction(cursor);
  cursor.expect("INTO");
  return { kind: "insert", table: qualifiedName(cursor), onConflict };
}

function readInsert(cursor: Cursor, ctes: Ctes): Insert {
  const head = readInsertHead(cursor);
  if (cursor.accept("AS")) identifier(cursor);
  const columns = cursor.at("(") ? nameList(cursor) : undefined;
  if (cursor.accept("DEFAULT", "VALUES")) return head;
  const start = cursor.index;
  for (cursor.until("ON", "RETURNING"); cursor.at("ON") && !atUpsert(cursor); cursor.until("ON", "RETURNING")) {
    cursor.next();
  }
  return { ...head, columns, upsert: atUpsert(cursor), query: readQuery(new Cursor(cursor.since(start)), ctes) };
}

function atUpsert(cursor: Cursor): boolean {
  return cursor.at("ON", "CONFLICT", "(") || cursor.at("ON", "CONFLICT", "DO");
}

function readModify(kind: Modify["kind"], cursor: Cursor, ctes: Ctes): Modify {
  const table: Name = qualifiedName(cursor);
  const alias = readAlias(cursor) ?? table.name;
  if (kind === "update") cursor.expect("SET");
  const assignments = kind === "update" ? untilClause(cursor, "FROM").list() : [];
  const assigned = assignments.flatMap((assignment) => readAssignment(assignment, ctes));
  const clauses = readClauses(cursor, ctes);
  if (cursor.acceptAny("RETURNING")) cursor.until("LIMIT");
  const limited = cursor.accept("LIMIT");
  if (!limited) cursor.expectEnd();
  const sources = [{ table, alias }, ...clauses.sources];
  const select = { ...clauses, sources, distinct: false, selected: assigned.map(([, value]) => value) };
  return { kind, table, columns: assigned.map(([column]) => column), select, limited };
}

function readAssignment(cursor: Cursor, ctes: Ctes): [string, Selected][] {
  const columns = cursor.at("(") ? nameList(cursor) : [identifier(cursor)];
  cursor.expect("=");
  const expression = expressionIn(ctes, rest(cursor));
  return columns.map((column) => [column, { kind: "value", expression }]);
}
