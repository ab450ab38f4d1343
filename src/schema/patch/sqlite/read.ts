import { compareText } from "../../../migrations/layout.js";
import { Cursor } from "../../../sql/cursor.js";
import { namesIn, restOf, splitCreateTable, tokensOf } from "../../catalog/create-table.js";
import { keyOf, normaliseTokens, type SchemaObject } from "../../catalog/object.js";
import { type Queryable, text } from "../../catalog/query.js";
import { readObjects, unqualified } from "../../catalog/sqlite/objects.js";
import type { ReadOptions } from "../writer.js";

/** A column or a constraint, as a CREATE TABLE has it. */
export interface Item {
  readonly column?: string;
  readonly sql: string;
  /** `sql` in one spelling. */
  readonly plain: string;
  /** Its keywords outside brackets. */
  readonly words: ReadonlySet<string>;
}

export interface SqliteObject extends SchemaObject {
  /** Absent from columns and constraints, which their table's statement makes. */
  readonly stored?: Stored;
}

/** A row of sqlite_master. */
export interface Stored {
  readonly name: string;
  /** The table or view that it is, or is on, in lower case. */
  readonly owner: string;
  readonly sql: string;
  readonly mentions: ReadonlySet<string>;
  /** Absent from all but ordinary tables. */
  readonly items?: readonly Item[];
  /** The tables that its foreign keys point at, in lower case. */
  readonly parents: readonly string[];
}

const CONSTRAINTS = ["CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"];

export async function read(database: Queryable, { isTracking }: ReadOptions<SqliteObject>): Promise<SqliteObject[]> {
  const rows = await database.query("SELECT type, name, tbl_name, sql FROM main.sqlite_master WHERE sql IS NOT NULL");
  const stored = new Map(
    rows.map((row) => {
      const [kind, name, table] = [text(row.type), text(row.name), text(row.tbl_name)];
      const key = keyOf({ kind, name: kind === "table" || kind === "view" ? name : `${table}.${name}` });
      return [key, describe(name, table, text(row.sql))];
    }),
  );
  const objects = (await readObjects(database))
    .filter(({ name, parent }) => !isTracking(parent?.slice("table ".length) ?? name))
    .map((object): SqliteObject => {
      const own = stored.get(keyOf(object));
      const clauses = own?.items?.filter(saysMoreThanPragmas).map(({ plain }) => plain);
      return { ...object, stored: own, traits: { ...object.traits, clauses: clauses?.sort().join(", ") } };
    });
  // A table's triggers stay in the order that they were made in, since they fire by it.
  const rank = ({ kind, name, stored }: SqliteObject) => (kind === "trigger" ? (stored?.owner ?? "") : name);
  return objects.sort((a, b) => compareText(rank(a), rank(b)));
}

function describe(name: string, table: string, typed: string): Stored {
  const tokens = tokensOf(typed, "sqlite");
  // A comment at its end would swallow the terminator.
  const sql = typed.slice(0, tokens.at(-1)?.end);
  const parents = tokens.flatMap(({ key }, at) =>
    key === "REFERENCES" ? new Cursor(tokens.slice(at + 1, at + 2)).name().toLowerCase() : [],
  );
  const items = tokens[1]?.key === "TABLE" ? itemsOf(unqualified(sql, name)) : undefined;
  return { name, owner: table.toLowerCase(), sql, mentions: namesIn(sql, "sqlite"), items, parents };
}

function itemsOf(sql: string): Item[] {
  return splitCreateTable(sql, "sqlite").items.map((item) => {
    const whole = { sql: restOf(sql, item), plain: normaliseTokens(item.tokens, "sqlite") };
    const column = CONSTRAINTS.some((word) => item.at(word)) ? undefined : item.name();
    const words = new Set<string>();
    while (!item.done) {
      if (item.at("DEFAULT", "(")) words.add("DEFAULT (");
      if (item.at("(")) item.group();
      else words.add(item.next().key);
    }
    return { ...whole, column, words };
  });
}

/** The catalog leaves out constraints' names, conflict clauses, deferral, and the order and collation of a key. */
function saysMoreThanPragmas({ column, words, plain }: Item): boolean {
  const isSortedKey = column === undefined && !words.has("CHECK") && /\b(?:collate|desc)\b/.test(plain);
  return isSortedKey || ["CONSTRAINT", "CONFLICT", "DEFERRED", "DESC"].some((word) => words.has(word));
}
