// What a name in a FROM clause stands for, where it is no view.
import type { Fault } from "../../../api/fault.js";
import type { Name } from "../../syntax/ast.js";
import { fold, hasName } from "../../syntax/names.js";
import type { Key, SqliteTable } from "../objects.js";
import { databaseOf, keyIn, type SqliteSchema } from "../schema.js";
import { absent } from "./faults.js";

export interface Shape {
  readonly columns: readonly string[];
  /** Whether there are no others. */
  readonly complete: boolean;
}

export interface Relation extends Shape {
  /** The table's or view's own name. */
  readonly name?: string;
  readonly table?: SqliteTable;
  readonly alias?: string | undefined;
  /** Columns that `*` leaves out. */
  readonly hidden?: readonly string[];
  /** Columns that USING or NATURAL has made one with those of an earlier relation. */
  readonly merged?: readonly string[];
  /** NEW, OLD and EXCLUDED have to be named. */
  readonly byAliasOnly?: boolean;
}

export const OPEN: Relation = { columns: [], complete: false };
export const ROWID = ["rowid", "oid", "_rowid_"];

const SCHEMA_TABLE = /^sqlite_(?:temp_)?(?:master|schema)$/i;
/** SQLite's own tables and table-valued functions, and the runners' tracking tables. */
const PROVIDED =
  /^(?:sqlite_(?:stat\d|sequence|dbpage|stmt|memstat)|pragma_\w+|dbstat|generate_series|carray|bytecode|tables_used|fts3tokenize|__diesel_schema_migrations|_sqlx_migrations)$/i;
const SHADOW = /^(.+)_(?:data|idx|content|docsize|config|segments|segdir|stat|node|rowid|parent)$/i;

export function isSchemaTable({ name }: Name): boolean {
  return SCHEMA_TABLE.test(name);
}

export function relationOf(table: SqliteTable): Relation {
  const own = table.virtual ? [table.name, "rank", "docid", "__langid"] : [];
  const hidden = table.withoutRowid ? own : [...own, ...ROWID];
  return { name: table.name, table, columns: table.columns.map(({ name }) => name), complete: table.known, hidden };
}

/** Whether it is one of the tables that a virtual table keeps for itself, and which come and go with it. */
export function isShadow({ name }: Name, key: Key, schema: SqliteSchema): boolean {
  const owner = SHADOW.exec(name)?.[1];
  return owner !== undefined && schema.tableAt(keyIn(databaseOf(key), owner))?.virtual !== undefined;
}

/** A relation that is there although no statement creates it. */
export function providedRelation(name: Name, key: Key, schema: SqliteSchema): Relation | undefined {
  const known = (columns: string, ...hidden: string[]) => {
    return { name: name.name, columns: columns.split(" "), complete: true, hidden: [...hidden, ...ROWID] };
  };
  if (isSchemaTable(name)) return known("type name tbl_name rootpage sql");
  if (/^jsonb?_(?:each|tree)$/i.test(name.name))
    return known("key value type atom id parent fullkey path", "json", "root");
  return isShadow(name, key, schema) || PROVIDED.test(name.name) ? OPEN : undefined;
}

/** The fault of a database name that no ATTACH gave. The application may have attached one. */
export function faultOfDatabase({ database, databaseAt: at }: Name, schema: SqliteSchema): Fault | undefined {
  if (database === undefined || hasName(schema.databases, database)) return undefined;
  const advice =
    "SQLite has no schemas, and calls its own database main. Leave the prefix out, or ATTACH the database first.";
  const fault = { ...absent("database", database, schema.databases, at), advice };
  if (/^(?:public|dbo)$/i.test(database)) return fault;
  return { ...schema.missing({ ...fault, mayBeSupplied: true }), at };
}

/** Judges the name of a table, view, index or trigger that the schema lacks. */
export function faultOfAbsent(
  noun: "table" | "view" | "index" | "trigger",
  name: Name,
  key: Key,
  schema: SqliteSchema,
): Fault | undefined {
  const entry = schema.get(key);
  const gone = entry?.kind === "gone" ? entry : undefined;
  const searched = name.database === undefined ? schema.databases : [fold(name.database)];
  if (!hasName(schema.databases, searched[0])) return faultOfDatabase(name, schema);
  // What an attached file holds is not in the history.
  if (!gone && searched.some((database) => database !== "main" && !schema.isTemporary(database))) return undefined;
  const candidates = () => (noun === "table" ? schema.namesOf("table", "view") : schema.namesOf(noun));
  const search = { noun, name: name.name, candidates };
  // A name is never free for a table while an index has it, and so on.
  const isHeld = entry !== undefined && !gone;
  return {
    ...(isHeld ? { kind: "missing", ...search, certainty: "sure" } : schema.missing({ ...search, gone })),
    at: name.at,
  };
}
