import type { Cursor } from "../../../sql/cursor.js";
import type { Action, AlterTable, Clause, KeyNoun } from "./ast.js";
import { columnDefinition, defaultValue } from "./column.js";
import { tableElement, tableElements, tableOptions } from "./create-table.js";
import { indexBody, indexKind, indexOptions } from "./key.js";
import { partitionBy, partitionCommand } from "./partitions.js";
import { acceptCharset, clauseOf, fail, ifExists, ifNotExists, qualifiedName, waitLimit } from "./reading.js";

const PARTITION_VERBS =
  "ADD DROP DISCARD IMPORT TRUNCATE COALESCE REORGANIZE EXCHANGE ANALYZE CHECK OPTIMIZE REBUILD REPAIR CONVERT".split(
    " ",
  );

/** Clauses that are fixed words. */
const PHRASES: readonly (readonly [words: string, action: Action])[] = [
  ["FORCE", { kind: "force" }],
  ["ADD SYSTEM VERSIONING", { kind: "add-versioning" }],
  ["DROP SYSTEM VERSIONING", { kind: "drop-versioning" }],
  ["REMOVE PARTITIONING", { kind: "partition-by" }],
  ["DISCARD TABLESPACE", { kind: "discard-tablespace" }],
  ["DISABLE KEYS", { kind: "toggle-keys" }],
  ["ENABLE KEYS", { kind: "toggle-keys" }],
  ["IMPORT TABLESPACE", { kind: "cosmetic" }],
  ["WITH VALIDATION", { kind: "cosmetic" }],
  ["WITHOUT VALIDATION", { kind: "cosmetic" }],
  ["UPGRADE PARTITIONING", { kind: "cosmetic" }],
  ["SECONDARY_LOAD", { kind: "cosmetic" }],
  ["SECONDARY_UNLOAD", { kind: "cosmetic" }],
];

/** Reads on from the word TABLE. */
export function alterTable(cursor: Cursor, flags: Pick<AlterTable, "ignore" | "online">): AlterTable {
  const head = { ifExists: ifExists(cursor), names: [qualifiedName(cursor)], limitsWait: waitLimit(cursor) };
  const clauses: Clause[] = [];
  while (!cursor.done) {
    const start = cursor.index;
    clauses.push(...(addedList(cursor) ?? [clauseOf(action(cursor), cursor.since(start))]));
    // Partitioning alone follows the other clauses without a comma.
    if (!cursor.done && !cursor.at("PARTITION") && !cursor.at("REMOVE")) {
      cursor.expect(",");
      if (cursor.done) fail(cursor, "a clause");
    }
  }
  return { kind: "alter-table", ...flags, ...head, clauses };
}

/** Reads on from CREATE [OR REPLACE]. */
export function createIndex(cursor: Cursor, orReplace: boolean): AlterTable {
  const kind = indexKind(cursor);
  cursor.expect("INDEX");
  const conditional = ifNotExists(cursor);
  const start = cursor.index;
  const name = cursor.name();
  const nameSql = cursor.tokens[start]?.text;
  const usingHash = indexOptions(cursor);
  cursor.expect("ON");
  const table = qualifiedName(cursor);
  const bodyStart = cursor.index;
  const key = { ...indexBody(cursor, kind, usingHash), name, ifNotExists: conditional };
  const body = clauseOf({ kind: "add-key", key }, cursor.since(bodyStart));
  const { at } = clauseOf(body, cursor.tokens);
  const noun = kind === "plain" ? "INDEX" : `${kind.toUpperCase()} INDEX`;
  const clauses: Clause[] = [{ ...body, at, sql: `ADD ${noun} ${nameSql} ${body.sql}` }];
  if (orReplace)
    clauses.unshift({ kind: "drop-key", noun: "index", name, ifExists: true, at, sql: `DROP INDEX ${nameSql}` });
  return withRequests(cursor, { kind: "alter-table", names: [table], clauses });
}

/** Reads on from DROP INDEX. */
export function dropIndex(cursor: Cursor): AlterTable {
  const drop = dropKey(cursor, "index");
  const sql = `DROP INDEX ${cursor.peek(-1)?.text}`;
  cursor.expect("ON");
  const clauses = [{ ...clauseOf(drop, cursor.tokens), sql }];
  return withRequests(cursor, { kind: "alter-table", names: [qualifiedName(cursor)], clauses, dropsIndex: true });
}

/** Adds the WAIT, ALGORITHM and LOCK that may end CREATE INDEX and DROP INDEX. */
function withRequests(cursor: Cursor, node: AlterTable): AlterTable {
  const limitsWait = waitLimit(cursor);
  const clauses = [...node.clauses];
  for (indexOptions(cursor); !cursor.done; indexOptions(cursor)) {
    const start = cursor.index;
    clauses.push(clauseOf(request(cursor) ?? fail(cursor, "ALGORITHM or LOCK"), cursor.since(start)));
  }
  return { ...node, clauses, limitsWait };
}

function request(cursor: Cursor): Action | undefined {
  const word = cursor.acceptAny("ALGORITHM", "LOCK");
  if (!word) return undefined;
  cursor.accept("=");
  return { kind: word === "LOCK" ? "lock" : "algorithm", value: cursor.name().toUpperCase() };
}

/** `ADD (a int, b int)`, as one clause for each element. */
function addedList(cursor: Cursor): Clause[] | undefined {
  const start = cursor.index;
  if (cursor.accept("ADD", "COLUMN") || cursor.accept("ADD")) {
    const conditional = ifNotExists(cursor);
    if (cursor.at("(")) return tableElements(cursor, conditional).map((item) => ({ ...item, sql: `ADD ${item.sql}` }));
  }
  cursor.index = start;
  return undefined;
}

function action(cursor: Cursor): Action {
  const first = cursor.peek()?.key ?? "";
  const phrase = PHRASES.find(([words]) => words.startsWith(first) && cursor.accept(...words.split(" ")));
  if (phrase) return phrase[1];
  if (cursor.at("PARTITION")) return partitionBy(cursor);
  if (cursor.at("CONVERT", "TABLE") || (PARTITION_VERBS.includes(first) && cursor.at(first, "PARTITION"))) {
    return partitionCommand(cursor);
  }
  switch (cursor.acceptAny("ADD", "DROP", "MODIFY", "CHANGE", "ALTER", "RENAME", "CONVERT", "ORDER")) {
    case "ADD":
      cursor.accept("COLUMN");
      return tableElement(cursor, ifNotExists(cursor));
    case "DROP":
      return drop(cursor);
    case "MODIFY":
    case "CHANGE":
      return modify(cursor, first === "CHANGE");
    case "ALTER":
      return alter(cursor);
    case "RENAME":
      return rename(cursor);
    case "CONVERT":
      return convert(cursor);
    case "ORDER":
      cursor.until("PARTITION", "REMOVE");
      return { kind: "order-by" };
    default:
      return request(cursor) ?? { kind: "options", options: tableOptions(cursor) ?? fail(cursor, "a clause") };
  }
}

function drop(cursor: Cursor): Action {
  if (cursor.accept("PRIMARY", "KEY")) return { kind: "drop-key", noun: "index", name: "PRIMARY", ifExists: false };
  if (cursor.acceptAny("INDEX", "KEY")) return dropKey(cursor, "index");
  if (cursor.accept("FOREIGN", "KEY")) return dropKey(cursor, "foreign key");
  if (cursor.accept("CHECK")) return dropKey(cursor, "check");
  if (cursor.accept("CONSTRAINT")) return dropKey(cursor, "constraint");
  if (cursor.at("PERIOD", "FOR") || cursor.at("PERIOD", "IF")) {
    cursor.until(",");
    return { kind: "cosmetic" };
  }
  const target = columnTarget(cursor);
  cursor.acceptAny("RESTRICT", "CASCADE");
  return { kind: "drop-column", ...target };
}

function dropKey(cursor: Cursor, noun: KeyNoun): Action {
  return { kind: "drop-key", noun, ifExists: ifExists(cursor), name: cursor.name() };
}

function columnTarget(cursor: Cursor): { ifExists: boolean; name: string } {
  cursor.accept("COLUMN");
  return { ifExists: ifExists(cursor), name: cursor.name() };
}

function modify(cursor: Cursor, renames: boolean): Action {
  const target = columnTarget(cursor);
  if (!renames) cursor.index--;
  return { kind: "modify-column", ...target, column: columnDefinition(cursor) };
}

function alter(cursor: Cursor): Action {
  if (cursor.acceptAny("CHECK", "CONSTRAINT")) {
    const name = cursor.name();
    const enforced = !cursor.accept("NOT");
    cursor.expect("ENFORCED");
    return { kind: "enforce-check", name, enforced };
  }
  if (cursor.acceptAny("INDEX", "KEY")) {
    const conditional = ifExists(cursor);
    const index = cursor.name();
    indexOptions(cursor);
    return conditional ? { kind: "cosmetic" } : { kind: "cosmetic", index };
  }
  const target = columnTarget(cursor);
  if (cursor.accept("SET", "DEFAULT")) return { kind: "set-default", ...target, default: defaultValue(cursor) };
  if (cursor.accept("DROP", "DEFAULT")) return { kind: "set-default", ...target };
  const invisible = cursor.accept("SET", "INVISIBLE");
  if (invisible || cursor.accept("SET", "VISIBLE")) return { kind: "cosmetic", column: target.name, invisible };
  return fail(cursor, "SET DEFAULT or DROP DEFAULT");
}

function rename(cursor: Cursor): Action {
  const noun = cursor.acceptAny("COLUMN", "INDEX", "KEY");
  if (!noun) {
    cursor.acceptAny("TO", "AS", "=");
    return { kind: "rename-table", to: qualifiedName(cursor) };
  }
  const target = columnTarget(cursor);
  cursor.expect("TO");
  return { kind: noun === "COLUMN" ? "rename-column" : "rename-index", ...target, to: cursor.name() };
}

function convert(cursor: Cursor): Action {
  cursor.expect("TO");
  if (!acceptCharset(cursor)) fail(cursor, "CHARACTER SET");
  const charset = cursor.name();
  return { kind: "convert", charset, collation: cursor.accept("COLLATE") ? cursor.name() : undefined };
}
