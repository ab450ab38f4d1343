// The one ALTER TABLE that changes a table's columns, keys and options. Being one, it is done whole or not at all.
import { Cursor } from "../../../sql/cursor.js";
import { restOf, tokensOf } from "../../catalog/create-table.js";
import { partName, unmatched } from "../table-names.js";
import type { MysqlObject } from "./read.js";
import {
  alterTable,
  columnNamed,
  type ForeignKey,
  keyColumns,
  name,
  startsWith,
  type Table,
  withSetting,
} from "./table.js";
import { charsetHoldsAll, holdsAll, typeOf } from "./types.js";

const VERSIONING = "WITH SYSTEM VERSIONING";
/** How to take an option away, where DEFAULT does not. */
const UNSET: readonly (readonly [RegExp, string])[] = [
  [/^(?:COMMENT|CONNECTION|COMPRESSION)$/, "''"],
  [/^(?:KEY_BLOCK_SIZE|M(?:AX|IN)_ROWS|AVG_ROW_LENGTH|CHECKSUM|DELAY_KEY_WRITE)$/, "0"],
];

/** `addedKeys` are the foreign keys that the table gets afterwards. */
export function alter(
  old: Table,
  next: Table,
  addedKeys: readonly ForeignKey[],
): { statements: string[]; losses: string[] } {
  // A virtual column cannot become another kind, nor another kind virtual.
  const remade = old.columns.filter((column) => {
    const twin = columnNamed(next, partName(column));
    return twin && isVirtual(twin) !== isVirtual(column);
  });
  const gone = old.columns.filter((column) => remade.includes(column) || !columnNamed(next, partName(column)));
  const fresh = unmatched(next.others, old.others);
  const staying = old.others.filter(
    (part) =>
      !remade.some((column) => keyColumns(part).includes(partName(column))) && !mayVanish(part, old, fresh, addedKeys),
  );
  const added = unmatched(next.others, staying);
  const dropped = unmatched(
    old.others,
    next.others.filter((part) => !added.includes(part)),
  );
  const [before, after] = [optionsOf(old), optionsOf(next)];

  const clauses = [
    ...dropped.map(dropClause),
    ...gone.map((column) => `DROP COLUMN ${name(partName(column))}`),
    ...columnClauses(
      old.columns.filter((column) => !gone.includes(column)),
      next,
    ),
    ...added.map(({ sql }) => `ADD ${sql}`),
    ...optionClauses(before.options, after.options),
  ];
  const engine = after.options.get("ENGINE") ?? "";
  const losses = [
    ...old.columns.flatMap((column) => lossOf(column, columnNamed(next, partName(column)))),
    ...(before.options.has(VERSIONING) && !after.options.has(VERSIONING)
      ? [`drops the row history of table ${old.name}`]
      : []),
    ...(engine !== before.options.get("ENGINE") && /^(?:BLACKHOLE|MEMORY|MRG_MyISAM)$/i.test(engine)
      ? [`moves table ${old.name} to ${engine}, which does not keep rows`]
      : []),
  ];
  const more = furtherPartitions(before.partitioning, after.partitioning);
  const repartition =
    more || before.partitioning === after.partitioning ? "" : after.partitioning || "REMOVE PARTITIONING";
  let statements = [
    ...alterTable(old.name, clauses, repartition),
    ...alterTable(old.name, more ? [`ADD PARTITION (${more}`] : []),
  ];
  // The server would give a new number to the row that has 0.
  if (old.columns.some((column) => !isNumbered(column) && isNumbered(columnNamed(next, partName(column))))) {
    statements = withSetting("sql_mode", "CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'NO_AUTO_VALUE_ON_ZERO')", statements);
  }
  if (statements.length > 0 && before.options.has(VERSIONING) && after.options.has(VERSIONING)) {
    statements = withSetting("system_versioning_alter_history", "KEEP", statements);
  }
  return { statements, losses };
}

/** Adds, changes and moves columns. Those of the longest run that is in order already stay where they are. */
function columnClauses(kept: readonly MysqlObject[], next: Table): string[] {
  const places = next.columns.map((column) => kept.findIndex((old) => columnNamed(next, partName(old)) === column));
  const settled = longestRisingRun(places);
  return next.columns.flatMap((column, index) => {
    const old = kept[places[index] ?? -1];
    const previous = next.columns[index - 1];
    const place = previous ? ` AFTER ${name(partName(previous))}` : " FIRST";
    const isAtEnd =
      places.slice(index).every((at) => at < 0) && places.every((at, each) => at < 0 || settled.has(each));
    if (!old) return `ADD COLUMN ${column.sql}${isAtEnd ? "" : place}`;
    if (settled.has(index) && unmatched([column], [old]).length === 0) return [];
    const verb = old.name === column.name ? "MODIFY COLUMN" : `CHANGE COLUMN ${name(partName(old))}`;
    return `${verb} ${column.sql}${settled.has(index) ? "" : place}`;
  });
}

/** The positions of a longest rising subsequence. Negative values are no part of it. */
function longestRisingRun(values: readonly number[]): Set<number> {
  const runs: number[][] = [];
  const longest = (candidates: number[][]) =>
    candidates.reduce((best, run) => (run.length > best.length ? run : best), []);
  for (const [index, value] of values.entries()) {
    if (value >= 0) runs.push([...longest(runs.filter((run) => (values[run.at(-1) ?? 0] ?? 0) < value)), index]);
  }
  return new Set(longest(runs));
}

/**
 * The server silently drops an index that it made for a foreign key once another could serve. It does not say which
 * those are, so one that is named as it would name them is declared again, which makes it an index like any other.
 */
function mayVanish(
  index: MysqlObject,
  table: Table,
  added: readonly MysqlObject[],
  addedKeys: readonly ForeignKey[],
): boolean {
  if (!index.sql.startsWith("KEY ")) return false;
  const [own, columns] = [partName(index), keyColumns(index)];
  const isMade = table.foreignKeys.some(
    (key) =>
      key.columns.join() === columns.join() &&
      (own === partName(key) || own.replace(/_\d+$/, "") === columns[0] || own === columns[0]),
  );
  const rivals = [...added.map(keyColumns), ...addedKeys.map((key) => key.columns)];
  return isMade && rivals.some((rival) => startsWith(rival, columns));
}

function dropClause(part: MysqlObject): string {
  if (part.sql.startsWith("PRIMARY KEY")) return "DROP PRIMARY KEY";
  return `DROP ${part.kind === "period" ? "PERIOD FOR" : part.kind.toUpperCase()} ${name(partName(part))}`;
}

function wordsOf({ traits }: MysqlObject): string[] {
  return tokensOf(traits.definition ?? "", "mysql").map(({ key }) => key);
}

const isVirtual = (column: MysqlObject) => wordsOf(column).includes("VIRTUAL");
const isNumbered = (column: MysqlObject | undefined) =>
  column !== undefined && wordsOf(column).includes("AUTO_INCREMENT");
const isGenerated = (column: MysqlObject) => wordsOf(column).includes("GENERATED");

function lossOf(old: MysqlObject, next: MysqlObject | undefined): string[] {
  if (next && unmatched([old], [next]).length === 0) return [];
  if (isGenerated(old) && (!next || isGenerated(next))) return [];
  if (!next) return [`drops column ${old.name}`];
  if (isGenerated(next)) return [`replaces the values of column ${old.name} with generated ones`];
  if (isVirtual(old)) return [`empties column ${old.name}, which was generated`];
  const [from, to] = [typeOf(old.traits.definition ?? ""), typeOf(next.traits.definition ?? "")];
  const [charset = "", nextCharset = ""] = [old, next].map(({ traits }) => traits.collation?.split("_")[0]);
  if (!holdsAll(from, to, charset)) return [`narrows column ${old.name} from ${from.text} to ${to.text}`];
  return charsetHoldsAll(charset, nextCharset) ? [] : [`narrows column ${old.name} from ${charset} to ${nextCharset}`];
}

function optionsOf({ traits: { options: sql = "" } }: Table): { options: Map<string, string>; partitioning: string } {
  const all = new Cursor(tokensOf(sql, "mysql"));
  const cursor = all.until("PARTITION");
  const options = new Map<string, string>();
  while (!cursor.done) {
    if (cursor.accept(...VERSIONING.split(" "))) options.set(VERSIONING, "");
    else {
      const key = restOf(sql, cursor.until("="));
      if (cursor.accept("="))
        options.set(key, cursor.at("(") ? `(${restOf(sql, cursor.group())})` : cursor.next().text);
    }
  }
  return { options, partitioning: restOf(sql, all) };
}

function optionClauses(before: ReadonlyMap<string, string>, after: ReadonlyMap<string, string>): string[] {
  const differs = (key: string) => before.get(key) !== after.get(key);
  const collation = ["DEFAULT CHARSET", "COLLATE"];
  const others = [...new Set([...before.keys(), ...after.keys()])].filter(
    (key) => differs(key) && !collation.includes(key),
  );
  return [
    ...(collation.some(differs)
      ? [collation.flatMap((key) => (after.has(key) ? `${key}=${after.get(key)}` : [])).join(" ")]
      : []),
    ...others.map((key) =>
      key === VERSIONING
        ? `${after.has(key) ? "ADD" : "DROP"} SYSTEM VERSIONING`
        : `${key}=${after.get(key) ?? UNSET.find(([keys]) => keys.test(key))?.[1] ?? "DEFAULT"}`,
    ),
  ];
}

/** The partitions, and the closing bracket, that follow the old ones, if that is all that is new. Adding them copies no rows. */
function furtherPartitions(before: string, after: string): string | undefined {
  const open = `${before.slice(0, -1)},`;
  return before.includes(" VALUES ") && after.startsWith(open) ? after.slice(open.length).trim() : undefined;
}
