// How one table gets from its old definition to its new one.
import { Cursor } from "../../../sql/cursor.js";
import { quoteString, sqlName } from "../../../sql/quote.js";
import { restOf, tokensOf } from "../../catalog/create-table.js";
import type { SchemaObject } from "../../catalog/object.js";
import { unqualified } from "../../catalog/sqlite/objects.js";
import { partName, unmatched } from "../table-names.js";
import type { Item, SqliteObject, Stored } from "./read.js";

export interface Table extends SqliteObject {
  readonly stored: Stored;
  /** Its columns and constraints. */
  readonly parts: readonly SqliteObject[];
}

type Affinity = "integer" | "text" | "blob" | "real" | "numeric";

/** The affinities under which every value of each one stays what it was. */
const KEPT_BY: Readonly<Record<Affinity, readonly Affinity[]>> = {
  integer: ["numeric", "text", "blob"],
  numeric: ["integer", "blob"],
  real: ["numeric", "blob"],
  text: ["blob"],
  blob: [],
};

export const name = (bare: string) => sqlName(bare, "sqlite");

export function isSame(old: Table, next: Table): boolean {
  const [before, after] = [
    [old, ...old.parts],
    [next, ...next.parts],
  ];
  return unmatched(before, after).length + unmatched(after, before).length === 0;
}

/** The ALTERs that do it, if SQLite has them. */
export function alterInPlace(old: Table, next: Table): string[] | undefined {
  const [before = [], after = []] = [old.stored.items, next.stored.items];
  const onlyIn = (own: readonly Item[], other: readonly Item[]) =>
    own.filter(({ column }) => column !== undefined && !other.some((item) => item.column === column));
  const [dropped, added] = [onlyIn(before, after), onlyIn(after, before)];
  const kept = before.filter((item) => !dropped.includes(item));
  const result = [...kept.filter(isColumn), ...added, ...kept.filter((item) => !isColumn(item))];
  const fits =
    old.name === next.name &&
    old.traits.options === next.traits.options &&
    result.length === after.length &&
    result.every(({ plain }, index) => plain === after[index]?.plain) &&
    added.every(({ column }) => !columnOf(old, column ?? "")) &&
    added.every((item) => canAdd(item, columnOf(next, item.column ?? ""))) &&
    !dropped.some(isKey);
  if (!fits) return undefined;
  const table = `ALTER TABLE ${name(old.name)}`;
  return [
    ...added.map(({ sql }) => `${table} ADD COLUMN ${sql}`),
    // A column may be named by a later one's expression.
    ...dropped.toReversed().map(({ column = "" }) => `${table} DROP COLUMN ${name(column)}`),
  ];
}

/** Copies the rows to a table of the new shape, which then takes the old one's name. Its indexes and triggers go. */
export function rebuild(old: Table, next: Table, spare: string): { copy: string[]; rename: string } {
  const sql = unqualified(next.stored.sql, next.name);
  const opening = tokensOf(sql, "sqlite").find(({ key }) => key === "(");
  const pairs = columnsOf(next).flatMap(({ column }) => {
    const isCopied = columnOf(old, column) && !columnOf(next, column)?.traits.expression;
    return isCopied ? [[name(column), copiedValue(column, old, next)]] : [];
  });
  // Full-text indexes, and Diesel where there is no key, know a row by its row id.
  const [rowId, alias] = [rowIdName(old, next), aliasOf(next)];
  if (rowId && hasRowId(old) && hasRowId(next) && !(alias && columnOf(old, alias))) {
    pairs.unshift([alias ? name(alias) : rowId, rowId]);
  }
  const [into, values] = [0, 1].map((side) => pairs.map((pair) => pair[side]).join(", "));
  // The table's own ON CONFLICT would skip or replace rows that do not fit.
  const insert = next.stored.items?.some(({ words }) => words.has("CONFLICT")) ? "INSERT OR ABORT" : "INSERT";
  const [oldText, spareText] = [old.name, spare].map((text) => quoteString(text, "sqlite"));
  const counter = `INSERT INTO sqlite_sequence (name, seq) SELECT ${spareText}, seq FROM sqlite_sequence WHERE name = ${oldText}`;
  return {
    copy: [
      `CREATE TABLE ${name(spare)} ${sql.slice(opening?.start)}`,
      ...(old.traits.numbering && next.traits.numbering ? [counter] : []),
      ...(pairs.length > 0 ? [`${insert} INTO ${name(spare)} (${into})\nSELECT ${values} FROM ${name(old.name)}`] : []),
      `DROP TABLE ${name(old.name)}`,
    ],
    rename: `ALTER TABLE ${name(spare)} RENAME TO ${name(next.name)}`,
  };
}

/** A column that becomes required takes its default where it was NULL. Without a default, such a row stops the copy. */
function copiedValue(column: string, old: Table, next: Table): string {
  const [before, after] = [columnOf(old, column)?.traits, columnOf(next, column)?.traits];
  if (before?.nullability !== "NULL" || after?.nullability !== "NOT NULL" || !after.default) return name(column);
  const sql = columnsOf(next).find((item) => item.column === column)?.sql ?? "";
  const cursor = new Cursor(tokensOf(sql, "sqlite"));
  do cursor.until("DEFAULT");
  while (cursor.accept("DEFAULT") && cursor.tokens[cursor.index - 2]?.key === "SET");
  const fallback = restOf(sql, cursor.until(..."CONSTRAINT PRIMARY NOT UNIQUE CHECK COLLATE REFERENCES".split(" ")));
  return `coalesce(${name(column)}, ${fallback})`;
}

export function lossesOf(old: Table, next: Table): string[] {
  return columnsOf(old).flatMap(({ column }) => {
    const [before, after] = [columnOf(old, column), columnOf(next, column)];
    if (!before || before.traits.expression) return [];
    if (!after) return `drops column ${before.name}`;
    if (after.traits.expression) return `replaces the values of column ${before.name} with generated ones`;
    const [from, to] = [affinityOf(before, old), affinityOf(after, next)];
    if (from === to || KEPT_BY[from].includes(to)) return [];
    return `converts column ${before.name} from ${before.traits.type || "no type"} to ${after.traits.type}`;
  });
}

function affinityOf({ traits: { type = "" } }: SchemaObject, table: Table): Affinity {
  if (type.includes("int")) return "integer";
  if (/char|clob|text/.test(type)) return "text";
  if (/blob|^$/.test(type) || (type === "any" && table.traits.options?.includes("strict"))) return "blob";
  return /real|floa|doub/.test(type) ? "real" : "numeric";
}

/** Some of what ADD COLUMN refuses, it refuses only when there are rows, so the proof would not show it. */
function canAdd(item: Item, column: SchemaObject | undefined): boolean {
  const { default: fallback, nullability, expression } = column?.traits ?? {};
  const isComputed = item.words.has("DEFAULT (") || /^current_(?:time|date|timestamp)$/.test(fallback ?? "");
  if (isKey(item) || item.words.has("STORED") || isComputed) return false;
  return fallback ? !item.words.has("REFERENCES") : nullability === "NULL" || Boolean(expression);
}

const isColumn = (item: Item): item is Item & { column: string } => item.column !== undefined;
const isKey = ({ words }: Item) => words.has("PRIMARY") || words.has("UNIQUE");
const hasRowId = ({ traits }: Table) => !traits.options?.includes("without rowid");
const columnsOf = ({ stored }: Table) => stored.items?.filter(isColumn) ?? [];

function columnOf({ parts }: Table, column: string): SchemaObject | undefined {
  return parts.find((part) => part.kind === "column" && partName(part).toLowerCase() === column.toLowerCase());
}

/** The column that is the row id. */
function aliasOf(table: Table): string | undefined {
  const key = table.traits["primary key"] ?? "";
  return columnOf(table, key)?.traits.type === "integer" ? key : undefined;
}

function rowIdName(...tables: Table[]): string | undefined {
  return ["rowid", "_rowid_", "oid"].find((alias) => !tables.some((table) => columnOf(table, alias)));
}
