import { Cursor } from "../../../sql/cursor.js";
import type { Token } from "../../../sql/statement.js";
import { spanOf } from "../../../sql/tokens.js";
import type { ConflictAction, Expression, Insert, Modify, Read, Selected, Upsert, Write } from "./ast.js";
import { startsQuery } from "./expression.js";
import { readKey } from "./keys.js";
import {
  type Ctes,
  expressionIn,
  indexHint,
  readAlias,
  readClauses,
  readCtes,
  readQuery,
  readSelection,
  untilClause,
} from "./query.js";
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

/** An INSERT as far as its values. */
export function readInsertHead(cursor: Cursor): Insert {
  let onConflict: ConflictAction | undefined;
  if (expectOneOf(cursor, "INSERT", "REPLACE") === "REPLACE") onConflict = "REPLACE";
  else if (cursor.accept("OR")) onConflict = readConflictAction(cursor);
  cursor.expect("INTO");
  const table = qualifiedName(cursor);
  const alias = cursor.accept("AS") ? identifier(cursor) : table.name;
  return { kind: "insert", table, alias, onConflict, columns: cursor.at("(") ? nameList(cursor) : undefined };
}

function readInsert(cursor: Cursor, ctes: Ctes): Insert {
  const head = readInsertHead(cursor);
  const query = cursor.accept("DEFAULT", "VALUES") ? undefined : readQuery(untilUpsert(cursor), ctes);
  const upserts: Upsert[] = [];
  while (atUpsert(cursor)) upserts.push(readUpsert(cursor, ctes));
  const returning = cursor.accept("RETURNING") ? readSelection(cursor, ctes) : undefined;
  cursor.expectEnd();
  return { ...head, query, upserts, returning };
}

function untilUpsert(cursor: Cursor): Cursor {
  const start = cursor.index;
  for (cursor.until("ON", "RETURNING"); cursor.at("ON") && !atUpsert(cursor); cursor.until("ON", "RETURNING")) {
    cursor.next();
  }
  return new Cursor(cursor.since(start));
}

function atUpsert(cursor: Cursor): boolean {
  return cursor.at("ON", "CONFLICT", "(") || cursor.at("ON", "CONFLICT", "DO");
}

function readUpsert(cursor: Cursor, ctes: Ctes): Upsert {
  const start = cursor.index;
  cursor.expect("ON", "CONFLICT");
  const key = cursor.at("(") ? readKey(cursor) : undefined;
  const at = spanOf(cursor.since(start));
  const where = cursor.accept("WHERE") ? expressionIn(ctes, cursor.until("DO").tokens) : undefined;
  if (cursor.accept("DO", "NOTHING")) return { at, key, where, columns: [], expressions: [] };
  cursor.expect("DO", "UPDATE", "SET");
  const update = untilUpsert(cursor);
  const assigned = readAssignments(update.until("WHERE"), ctes);
  const expressions = assigned.map(([, expression]) => expression);
  if (update.accept("WHERE")) expressions.push(expressionIn(ctes, rest(update)));
  return { at, key, where, columns: assigned.map(([column]) => column), expressions };
}

function readModify(kind: Modify["kind"], cursor: Cursor, ctes: Ctes): Modify {
  const table = qualifiedName(cursor);
  const next = cursor.peek();
  const alias = readAlias(cursor);
  const bareAlias = alias !== undefined && next && next.key !== "AS" ? spanOf([next]) : undefined;
  const target = { table, alias: alias ?? table.name, indexedBy: indexHint(cursor) };
  if (kind === "update") cursor.expect("SET");
  const assigned = kind === "update" ? readAssignments(untilClause(cursor, "FROM"), ctes) : [];
  const clauses = readClauses(cursor, ctes);
  const returning = cursor.accept("RETURNING") ? readSelection(cursor.until("ORDER", "LIMIT"), ctes) : undefined;
  if (returning) cursor.until("LIMIT");
  const limited = cursor.accept("LIMIT");
  if (!limited) cursor.expectEnd();
  const selected = assigned.map(([, expression]): Selected => ({ kind: "value", expression }));
  const select = { ...clauses, sources: [target, ...clauses.sources], distinct: false, selected };
  return { kind, table, columns: assigned.map(([column]) => column), select, limited, returning, bareAlias };
}

function readAssignments(list: Cursor, ctes: Ctes): (readonly [string, Expression])[] {
  return list.list().flatMap((cursor) => {
    const columns = cursor.at("(") ? nameList(cursor) : [identifier(cursor)];
    cursor.expect("=");
    const expression = expressionIn(ctes, rest(cursor));
    return columns.map((column) => [column, expression] as const);
  });
}
