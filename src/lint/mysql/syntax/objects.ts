// CREATE, ALTER and DROP, of every kind of object.
import type { Cursor } from "../../../sql/cursor.js";
import { unquote } from "../../../sql/statement.js";
import { spanOf } from "../../../sql/tokens.js";
import { alterTable, createIndex, dropIndex } from "./alter-table.js";
import type { CreateObject, Node } from "./ast.js";
import { createTable, tableOptions } from "./create-table.js";
import { commaList, fail, ifExists, ifNotExists, qualifiedName, skipRest, waitLimit } from "./reading.js";
import { queryOf } from "./rows.js";

const OBJECT_TYPES = ["VIEW", "PROCEDURE", "FUNCTION", "TRIGGER", "EVENT", "SEQUENCE", "PACKAGE"] as const;
/** The first words of objects that belong to the server rather than to a schema. */
const SERVER_OBJECTS = "USER ROLE SERVER TABLESPACE UNDO LOGFILE RESOURCE INSTANCE LIBRARY".split(" ");
const CHARACTERISTICS = "LANGUAGE SQL NOT DETERMINISTIC CONTAINS NO READS MODIFIES DATA SECURITY DEFINER INVOKER".split(
  " ",
);

/** Reads on from CREATE. `body` parses what a procedure runs. */
export function create(cursor: Cursor, body: (cursor: Cursor) => Node): Node {
  const orReplace = cursor.accept("OR", "REPLACE");
  const temporary = cursor.accept("TEMPORARY");
  if (cursor.accept("TABLE")) return createTable(cursor, { temporary, orReplace });
  if (cursor.acceptAny("DATABASE", "SCHEMA")) {
    ifNotExists(cursor);
    return { kind: "create-database", name: cursor.name(), options: tableOptions(cursor) ?? {}, orReplace };
  }
  cursor.acceptAny("ONLINE", "OFFLINE");
  if (cursor.at("INDEX") || cursor.peek(1)?.key === "INDEX") return createIndex(cursor, orReplace);
  if (atServerObject(cursor)) return harmless(cursor);

  const type = objectType(cursor);
  const head = { type, orReplace, ifNotExists: ifNotExists(cursor), name: qualifiedName(cursor) };
  const node = { kind: "create-object", ...head, ...details(cursor, type) } as const;
  if (type === "procedure") {
    while (cursor.accept("COMMENT", "") || cursor.acceptAny(...CHARACTERISTICS));
    return { ...node, body: body(cursor) };
  }
  skipRest(cursor);
  return node;
}

/** Reads on from an object's name. */
function details(cursor: Cursor, type: string): Partial<Omit<CreateObject, "kind">> {
  if (type === "trigger") return trigger(cursor);
  const list = cursor.at("(") ? cursor.group().list() : undefined;
  if (type === "view") {
    const columns = list?.map((item) => item.name());
    return { columns, query: cursor.accept("AS") ? queryOf(cursor.until().tokens) : undefined };
  }
  const parameters = list?.map((item) => {
    item.acceptAny("IN", "OUT", "INOUT");
    return item.name().toLowerCase();
  });
  return { parameters };
}

function trigger(cursor: Cursor): Partial<Omit<CreateObject, "kind">> {
  const [timing, ...events] = cursor.until("ON").tokens.map(({ key }) => key);
  const on = cursor.accept("ON") ? qualifiedName(cursor) : undefined;
  const { tokens } = cursor.until();
  let clause = "";
  const rowColumns = tokens.flatMap((token, at) => {
    const [before, column] = [tokens[at - 1]?.key, tokens[at + 2]];
    if (/^(?:;|ROW|THEN|ELSE|BEGIN|DO)$/.test(before ?? "")) clause = token.key;
    if (!/^`?(?:NEW|OLD)`?$/i.test(token.text) || tokens[at + 1]?.key !== "." || !column || before === ".") return [];
    const qualifier = { name: unquote(token).toUpperCase(), at: spanOf([token]) };
    return { name: unquote(column), at: spanOf([column]), qualifier, assigned: before === "SET" && clause === "SET" };
  });
  return { on, timing, event: events.length === 1 ? events[0] : undefined, rowColumns };
}

/** Reads on from ALTER. */
export function alter(cursor: Cursor): Node {
  const online = cursor.acceptAny("ONLINE", "OFFLINE") === "ONLINE";
  const ignore = cursor.accept("IGNORE");
  if (cursor.accept("TABLE")) return alterTable(cursor, { online, ignore });
  if (cursor.acceptAny("DATABASE", "SCHEMA")) {
    const unnamed = tableOptions(cursor);
    const name = unnamed ? undefined : cursor.name();
    const options = unnamed ?? tableOptions(cursor);
    return options ? { kind: "alter-database", name, options, orReplace: false } : harmless(cursor);
  }
  if (atServerObject(cursor)) return harmless(cursor);
  const type = objectType(cursor);
  const head = { type, ifExists: ifExists(cursor), name: qualifiedName(cursor) };
  const node = { ...(type === "view" && details(cursor, type)), kind: "alter-object", ...head } as const;
  cursor.until("RENAME", "DO");
  const to = cursor.accept("RENAME", "TO") ? qualifiedName(cursor) : undefined;
  skipRest(cursor);
  return { ...node, to };
}

/** Reads on from DROP. */
export function drop(cursor: Cursor): Node {
  const temporary = cursor.accept("TEMPORARY");
  if (cursor.acceptAny("TABLE", "TABLES")) {
    const targets = { ifExists: ifExists(cursor), names: commaList(cursor, qualifiedName) };
    const limitsWait = waitLimit(cursor);
    cursor.acceptAny("RESTRICT", "CASCADE");
    return { kind: "drop-table", ...targets, temporary, limitsWait };
  }
  cursor.acceptAny("ONLINE", "OFFLINE");
  if (cursor.accept("INDEX")) return dropIndex(cursor);
  if (cursor.acceptAny("DATABASE", "SCHEMA")) {
    ifExists(cursor);
    return { kind: "drop-database", name: cursor.name() };
  }
  if (atServerObject(cursor)) return harmless(cursor);
  const targets = { type: objectType(cursor), ifExists: ifExists(cursor), names: commaList(cursor, qualifiedName) };
  cursor.acceptAny("RESTRICT", "CASCADE");
  return { kind: "drop-object", ...targets };
}

export function harmless(cursor: Cursor): Node {
  skipRest(cursor);
  return { kind: "harmless" };
}

function atServerObject(cursor: Cursor): boolean {
  return SERVER_OBJECTS.includes(cursor.peek()?.key ?? "") || cursor.at("SPATIAL", "REFERENCE");
}

/** Skips ALGORITHM, DEFINER and the like, and reads the kind of object. */
function objectType(cursor: Cursor): string {
  if (cursor.acceptAny("ALGORITHM", "DEFINER", "SQL", "AGGREGATE")) cursor.until(...OBJECT_TYPES);
  const type = cursor.acceptAny(...OBJECT_TYPES) ?? fail(cursor, "a kind of object");
  return type === "PACKAGE" && cursor.accept("BODY") ? "package body" : type.toLowerCase();
}
