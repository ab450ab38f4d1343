import type { Cursor } from "../../../sql/cursor.js";
import { unquote } from "../../../sql/statement.js";
import type { Action, Clause, CreateTable, Options } from "./ast.js";
import { columnDefinition } from "./column.js";
import { atKey, keyDefinition } from "./key.js";
import { partitionBy } from "./partitions.js";
import { acceptCharset, clauseOf, ifNotExists, qualifiedName } from "./reading.js";
import { queryOf } from "./rows.js";

/** The options that may be written without `=`. An engine's own options need it. */
const OPTION_NAMES = `ENGINE COLLATE COMMENT AUTO_INCREMENT ROW_FORMAT KEY_BLOCK_SIZE AUTOEXTEND_SIZE AVG_ROW_LENGTH
  CHECKSUM TABLE_CHECKSUM COMPRESSION CONNECTION DELAY_KEY_WRITE ENCRYPTION ENGINE_ATTRIBUTE INSERT_METHOD MAX_ROWS
  MIN_ROWS PACK_KEYS PAGE_CHECKSUM PASSWORD SECONDARY_ENGINE SECONDARY_ENGINE_ATTRIBUTE SEQUENCE STATS_AUTO_RECALC
  STATS_PERSISTENT STATS_SAMPLE_PAGES STORAGE TABLESPACE TRANSACTIONAL UNION`.split(/\s+/);

const QUERY_WORDS = ["AS", "SELECT", "WITH", "TABLE", "VALUES", "IGNORE", "REPLACE"];

/** Reads on from the word TABLE. */
export function createTable(cursor: Cursor, flags: Pick<CreateTable, "temporary" | "orReplace">): CreateTable {
  const head = {
    kind: "create-table",
    ...flags,
    ifNotExists: ifNotExists(cursor),
    name: qualifiedName(cursor),
  } as const;
  if (cursor.at("LIKE") || cursor.at("(", "LIKE")) {
    const source = cursor.at("(") ? cursor.group() : cursor;
    source.expect("LIKE");
    return { ...head, like: qualifiedName(source), clauses: [], fromQuery: false };
  }
  const clauses = cursor.at("(") && !atQuery(cursor) ? tableElements(cursor, false) : [];
  for (let start = cursor.index; ; start = cursor.index) {
    const options = tableOptions(cursor);
    if (options) clauses.push(clauseOf({ kind: "options", options }, cursor.since(start)));
    else if (cursor.at("PARTITION")) clauses.push(clauseOf(partitionBy(cursor, QUERY_WORDS), cursor.since(start)));
    else if (!cursor.accept(",") && !cursor.accept("START", "TRANSACTION")) break;
  }
  const fromQuery = atQuery(cursor);
  while (cursor.acceptAny("IGNORE", "REPLACE", "AS"));
  return { ...head, clauses, fromQuery, query: fromQuery ? queryOf(cursor.until().tokens) : undefined };
}

function atQuery(cursor: Cursor): boolean {
  let ahead = 0;
  while (cursor.peek(ahead)?.key === "(") ahead++;
  return QUERY_WORDS.includes(cursor.peek(ahead)?.key ?? "");
}

/** A bracketed list of columns and keys. */
export function tableElements(cursor: Cursor, conditional: boolean): Clause[] {
  const items = cursor.group().list();
  return items.map((item) => {
    const action = tableElement(item, conditional);
    item.expectEnd();
    return clauseOf(action, item.tokens);
  });
}

export function tableElement(cursor: Cursor, conditional: boolean): Action {
  if (atKey(cursor)) return { kind: "add-key", key: keyDefinition(cursor) };
  if (!cursor.at("PERIOD", "FOR") && !cursor.at("PERIOD", "IF")) {
    return { kind: "add-column", column: columnDefinition(cursor), ifNotExists: conditional };
  }
  cursor.until("(");
  cursor.group();
  return { kind: "add-period" };
}

/** The options of a table or a database that come next, if any do. */
export function tableOptions(cursor: Cursor): Options | undefined {
  const options: Record<string, string> = {};
  const start = cursor.index;
  for (;;) {
    if (cursor.accept("WITH", "SYSTEM", "VERSIONING")) options.VERSIONING = "1";
    const name = optionName(cursor);
    if (!name) return cursor.index > start ? options : undefined;
    cursor.accept("=");
    options[name] = unquote(cursor.at("(") ? cursor.group().next() : cursor.next());
  }
}

function optionName(cursor: Cursor): string | undefined {
  cursor.accept("DEFAULT");
  if (acceptCharset(cursor)) return "CHARSET";
  if (cursor.accept("DATA", "DIRECTORY") || cursor.accept("INDEX", "DIRECTORY")) return "DIRECTORY";
  if (cursor.accept("READ", "ONLY")) return "READ ONLY";
  const known = OPTION_NAMES.includes(cursor.peek()?.key ?? "");
  return known || cursor.peek(1)?.key === "=" ? cursor.name().toUpperCase() : undefined;
}
