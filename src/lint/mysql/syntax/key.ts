import type { Cursor } from "../../../sql/cursor.js";
import { textOf } from "../../../sql/tokens.js";
import type { CheckSyntax, ForeignKeySyntax, IndexKind, IndexSyntax, KeyPart, KeySyntax } from "./ast.js";
import { fail, ifNotExists, qualifiedName } from "./reading.js";
import { fragmentOf } from "./rows.js";

const CONSTRAINT_WORDS = ["PRIMARY", "UNIQUE", "FOREIGN", "CHECK", "REFERENCES"];
const KEY_WORDS = [...CONSTRAINT_WORDS, "CONSTRAINT", "INDEX", "KEY", "FULLTEXT", "SPATIAL"];

/** Whether a key or a constraint comes next, rather than a column. */
export function atKey(cursor: Cursor): boolean {
  // VECTOR is not reserved, so it may also name a column.
  if (cursor.at("VECTOR")) return ["INDEX", "KEY", "("].includes(cursor.peek(1)?.key ?? "");
  return KEY_WORDS.includes(cursor.peek()?.key ?? "");
}

export function keyDefinition(cursor: Cursor): KeySyntax {
  const guarded = cursor.at("CONSTRAINT", "IF");
  const symbol = constraintName(cursor);
  if (cursor.at("CHECK")) return { ...checkConstraint(cursor), name: symbol, ifNotExists: guarded };
  if (cursor.accept("FOREIGN", "KEY")) {
    const conditional = ifNotExists(cursor) || guarded;
    const indexName = cursor.at("(") ? undefined : cursor.name();
    return { ...reference(cursor, nameList(cursor)), name: symbol, indexName, ifNotExists: conditional };
  }
  const kind = indexKind(cursor);
  cursor.acceptAny("INDEX", "KEY");
  const conditional = ifNotExists(cursor) || guarded;
  const name = cursor.at("(") || cursor.at("USING") ? symbol : cursor.name();
  const hashFirst = indexOptions(cursor);
  return { ...indexBody(cursor, kind, hashFirst), name, ifNotExists: conditional };
}

/** The name after CONSTRAINT. Both are optional. */
export function constraintName(cursor: Cursor): string | undefined {
  if (!cursor.accept("CONSTRAINT")) return undefined;
  ifNotExists(cursor);
  return CONSTRAINT_WORDS.includes(cursor.peek()?.key ?? "") ? undefined : cursor.name();
}

export function indexKind(cursor: Cursor): IndexKind {
  const word = cursor.acceptAny("PRIMARY", "UNIQUE", "FULLTEXT", "SPATIAL", "VECTOR");
  return word ? (word.toLowerCase() as Lowercase<typeof word>) : "plain";
}

/** The bracketed parts of an index and the options after them. */
export function indexBody(cursor: Cursor, kind: IndexKind, usingHash: boolean): IndexSyntax {
  const parts = cursor.group().list().map(keyPart);
  return { kind, parts, usingHash: indexOptions(cursor) || usingHash };
}

/** Consumes index options, and says whether USING HASH was among them. */
export function indexOptions(cursor: Cursor): boolean {
  for (let usingHash = false; ; ) {
    if (cursor.acceptAny("USING", "TYPE")) usingHash = cursor.next().key === "HASH";
    else if (cursor.accept("WITH", "PARSER")) cursor.next();
    else if (cursor.peek(1)?.key === "=" && !cursor.at("ALGORITHM") && !cursor.at("LOCK")) cursor.index += 3;
    else if (cursor.acceptAny("COMMENT", "KEY_BLOCK_SIZE", "ENGINE_ATTRIBUTE")) cursor.next();
    else if (!cursor.acceptAny("VISIBLE", "INVISIBLE", "IGNORED") && !cursor.accept("NOT", "IGNORED")) return usingHash;
  }
}

function keyPart(item: Cursor): KeyPart {
  if (item.at("(")) return {};
  const column = item.name();
  if (item.accept("WITHOUT", "OVERLAPS")) return {};
  const prefix = item.at("(") ? Number(item.group().next().text) : undefined;
  const descending = item.acceptAny("ASC", "DESC") === "DESC";
  item.expectEnd();
  return { column, prefix, descending };
}

function nameList(cursor: Cursor): string[] {
  const items = cursor.group().list();
  return items.map((item) => item.name());
}

export function checkConstraint(cursor: Cursor): CheckSyntax {
  cursor.expect("CHECK");
  const condition = fragmentOf(cursor.group().tokens);
  const enforced = cursor.accept("ENFORCED") || !cursor.accept("NOT", "ENFORCED");
  return { kind: "check", condition, enforced };
}

export function reference(cursor: Cursor, columns: readonly string[]): ForeignKeySyntax {
  const start = cursor.index;
  cursor.expect("REFERENCES");
  const parent = qualifiedName(cursor);
  const parentColumns = cursor.at("(") ? nameList(cursor) : columns;
  if (cursor.accept("MATCH")) cursor.next();
  const actions: ("CASCADE" | "SET NULL")[] = [];
  while (cursor.accept("ON", "DELETE") || cursor.accept("ON", "UPDATE")) {
    if (cursor.accept("CASCADE")) actions.push("CASCADE");
    else if (cursor.accept("SET", "NULL")) actions.push("SET NULL");
    else if (!cursor.accept("RESTRICT") && !cursor.accept("NO", "ACTION") && !cursor.accept("SET", "DEFAULT")) {
      fail(cursor, "a referential action");
    }
  }
  return { kind: "foreign", columns, parent, parentColumns, actions, referenceSql: textOf(cursor.since(start)) };
}
