// Building, replacing, rebuilding and dropping indexes while writes go on.
import { Scanner } from "../../../sql/scanner.js";
import type { ServerVersion } from "../../../sql/server-version.js";
import { generatedName, identifier, MAX_NAME_BYTES, qualified } from "../model/names.js";
import { family, isCertain, type PgIndex, type PgTable } from "../model/objects.js";
import type { EffectOf } from "../step.js";
import { alone, type Obstacle, type Recipe, type RecipePart } from "./recipe.js";

/** The offset of the first token of `sql` that `matches`, given in upper case, and the offset after it. */
function findToken(sql: string, matches: RegExp): [number, number] {
  const scanner = new Scanner(sql, { engine: "postgres", backslashEscapes: false });
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (matches.test(sql.slice(scanner.start, scanner.end).toUpperCase())) break;
  }
  return [scanner.start, scanner.end];
}

/** CREATE INDEX, DROP INDEX, REINDEX, or REFRESH MATERIALIZED VIEW with CONCURRENTLY in its place. */
export function concurrently(sql: string): string {
  if (findToken(sql, /^CONCURRENTLY$/)[0] < sql.length) return sql;
  const [, end] = findToken(sql, /^(?:INDEX|TABLE|SCHEMA|DATABASE|VIEW)$/);
  return `${sql.slice(0, end)} CONCURRENTLY${sql.slice(end)}`;
}

/** The name of an index of `table`, as a DROP or an ALTER needs it. */
export function indexSql({ namespace }: PgTable, name: string): string {
  return qualified({ namespace, name });
}

/** A free name under which an index or a view is built while another still has its own. */
export function interimName({ namespace }: PgTable, name: string): string {
  const isTaken = (each: string) => namespace.relations.has(each) || namespace.constraintNames.has(each);
  const prefixed = `new_${name}`;
  const fits = Buffer.byteLength(prefixed) <= MAX_NAME_BYTES && !isTaken(prefixed);
  return fits ? prefixed : generatedName(name, [], "new", isTaken);
}

/** `definition` is what follows the index's name, from ON. */
export function createSql(unique: boolean, name: string, definition: string): string {
  return `CREATE ${unique ? "UNIQUE " : ""}INDEX ${identifier(name)} ${definition}`;
}

/** For a down file whose first statement takes along an index that an earlier part built. */
export function rebuildSql(unique: boolean, name: string, definition: string): string {
  const allow = "-- migrate:allow create-index-blocking -- the migration before this one leaves the index there";
  return `${allow}\n${createSql(unique, name, definition)};`;
}

export function definitionOf(createIndex: string): string {
  return createIndex.slice(findToken(createIndex, /^ON$/)[0]);
}

export function buildIndex(table: PgTable, unique: boolean, name: string, definition: string): RecipePart {
  const down = dropIndexOnline(indexSql(table, name), true).sql;
  return { label: name, ...alone(concurrently(createSql(unique, name, definition))), down };
}

/**
 * `sql` is the CREATE INDEX, which gets the name that the server would give it, so that a down file can drop it.
 * `built` are the tables in use on which it builds one.
 */
export function createIndexOnline(sql: string, index: PgIndex, built: readonly PgTable[]): Recipe | Obstacle {
  const { table, name } = index;
  const [on] = findToken(sql, /^ON$/);
  const isNamed = !/^(?:\s|concurrently)*$/i.test(sql.slice(findToken(sql, /^INDEX$/)[1], on).replace(COMMENTS, ""));
  const named = isNamed ? sql : `${sql.slice(0, on)}${identifier(name)} ${sql.slice(on)}`;
  if (table.partitionKey) return byPartition(named, index, built);
  if (table.hypertable) return onHypertable(index);
  return [{ label: name, ...alone(concurrently(named)), down: dropIndexOnline(indexSql(table, name), true).sql }];
}

const COMMENTS = /--.*|\/\*.*?\*\//g;

function byPartition(sql: string, index: PgIndex, built: readonly PgTable[]): Recipe | Obstacle {
  const { table, name, unique } = index;
  const members = family(table);
  if (table.children.size === 0 || !members.every(isCertain)) {
    return { obstacle: `the history does not show all the partitions of ${table.sqlName}` };
  }
  if (concurrently(sql) === sql) return { obstacle: `${table.sqlName} is partitioned, which rules out CONCURRENTLY` };
  const belongs = ({ parent }: PgIndex): boolean => parent !== undefined && (parent === index || belongs(parent));
  const leaves = members.filter((each) => !each.partitionKey && each.kind === "table" && !each.isNew);
  const parts = leaves.flatMap(({ indexes }) => indexes.filter(belongs));
  const keys = sql.slice(findToken(sql, /^(?:USING|\()$/)[0]);
  const on = (part: PgIndex) => `ON ${part.table.sqlName} ${keys}`;
  const down = [
    `DROP INDEX ${indexSql(table, name)};`,
    ...parts.map((part) => rebuildSql(unique, part.name, on(part))),
  ];
  return [
    ...parts
      .filter((part) => built.includes(part.table))
      .map((part) => buildIndex(part.table, unique, part.name, on(part))),
    // With a matching index on every partition, this builds nothing.
    { label: name, sql: `${sql};`, down: down.join("\n") },
  ];
}

/** TimescaleDB refuses CONCURRENTLY. Its own way still locks each chunk in turn, so it is the user's to choose. */
function onHypertable({ table, unique }: PgIndex): Obstacle {
  const instead = unique ? "" : "; WITH (timescaledb.transaction_per_chunk) locks one chunk at a time";
  return { obstacle: `${table.sqlName} is a TimescaleDB hypertable, which rules out CONCURRENTLY${instead}` };
}

export function dropIndexOnline(name: string, ifExists: boolean) {
  return alone(`DROP INDEX CONCURRENTLY ${ifExists ? "IF EXISTS " : ""}${name}`);
}

/** `sql` creates `index` under the name of one that `drop` drops. There is an index at every moment. */
export function replaceIndexOnline(sql: string, { table, name, unique }: PgIndex, drop: RecipePart): Recipe {
  const interim = interimName(table, name);
  const rename = (from: string, to: string) => `ALTER INDEX ${indexSql(table, from)} RENAME TO ${identifier(to)};`;
  return [
    buildIndex(table, unique, interim, definitionOf(sql)),
    drop,
    { label: "rename", sql: rename(interim, name), down: rename(name, interim) },
  ];
}

export function reindexOnline(
  sql: string,
  { target, tables, offline = [] }: EffectOf<"reindex">,
  version: ServerVersion,
): Recipe | Obstacle {
  if (!version.atLeast(12)) return { obstacle: "REINDEX CONCURRENTLY needs PostgreSQL 12" };
  if (target.startsWith("SYSTEM")) return { obstacle: "system catalogues cannot be rebuilt CONCURRENTLY" };
  if (offline.length > 0)
    return { obstacle: `CONCURRENTLY cannot rebuild ${offline.join(", ")}, which excludes overlaps` };
  const chunked = tables.find(({ hypertable }) => hypertable);
  if (chunked) return { obstacle: `${chunked.sqlName} is a TimescaleDB hypertable, which rules out CONCURRENTLY` };
  return [{ label: "reindex", ...alone(concurrently(sql)), down: "" }];
}
