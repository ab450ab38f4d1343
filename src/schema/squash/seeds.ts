// The rows and counters that a history leaves in an empty database.
import { MigrateError } from "../../errors.js";
import { plural } from "../../text/words.js";
import type { Queryable } from "../catalog/query.js";
import { inDependencyOrder } from "../patch/order.js";

/** Names and values are SQL. */
export interface SeedTable {
  readonly name: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** What goes between the columns and VALUES. */
  readonly clause?: string;
  /** The tables that its foreign keys point at, where the engine checks those after each statement. */
  readonly parents?: readonly string[];
  /** Set where the engine or an extension fills it, so that it is only compared. */
  readonly isDerived?: boolean;
}

export interface Seeds {
  /** Those that have rows. */
  readonly tables: readonly SeedTable[];
  /** The statements that put sequences and other counters where they stand. */
  readonly positions: readonly string[];
  /** Statements that come before and after the rows. */
  readonly opening?: readonly string[];
  readonly closing?: readonly string[];
}

export type ReadSeeds = (database: Queryable, isTracking: (table: string) => boolean) => Promise<Seeds>;

/** For one table. More than this is a data set, which no longer belongs in a file that people review. */
export const MAX_ROWS = 100_000;
const ROWS_PER_INSERT = 500;

/** The values of `expressions` in each row of `from`. `table` is for the message. */
export async function readRows(
  database: Queryable,
  table: string,
  from: string,
  expressions: readonly string[],
): Promise<unknown[][]> {
  const list = expressions.map((expression, index) => `${expression} AS c${index}`).join(", ");
  const rows = await database.query(`SELECT ${list} FROM ${from} LIMIT ${MAX_ROWS + 1}`);
  if (rows.length > MAX_ROWS) throw cannotCarry(`the rows of ${table}`, `there are over ${plural(MAX_ROWS, "row")}`);
  return rows.map((row) => expressions.map((_, index) => row[`c${index}`]));
}

export function cannotCarry(what: string, reason: string): MigrateError {
  return new MigrateError("schema", `a squash cannot carry ${what}: ${reason}`, {
    hint: "squash only what comes before the migration that makes them; nothing was written",
  });
}

/** The statements that take a database that holds `given` to `seeds`. */
export function seeding(seeds: Seeds, given: Seeds): string[] {
  const changed = new Set(differingTables(seeds, given));
  const isDue = ({ name, isDerived }: SeedTable) => changed.has(name) && !isDerived;
  const rows = [
    ...given.tables.filter(isDue).map(({ name }) => `DELETE FROM ${name}`),
    ...inKeyOrder(seeds.tables.filter(isDue)),
  ];
  return [
    ...(rows.length > 0 ? [...(seeds.opening ?? []), ...rows, ...(seeds.closing ?? [])] : []),
    ...seeds.positions,
  ];
}

/** Keys are checked at the end of a statement, so rows that point at each other go into one. */
function inKeyOrder(tables: readonly SeedTable[]): string[] {
  let hasCircle = false;
  const ordered = inDependencyOrder(
    tables,
    ({ parents }) => tables.filter(({ name }) => parents?.includes(name)),
    () => {
      hasCircle = true;
    },
  );
  if (!hasCircle)
    return ordered.flatMap((table) => inserts(table, table.parents?.includes(table.name) ? MAX_ROWS : ROWS_PER_INSERT));
  const [first, ...others] = ordered.flatMap((table) => inserts(table, MAX_ROWS));
  return [`WITH ${others.map((sql, index) => `seed_${index + 1} AS (${sql})`).join(",\n")}\n${first}`];
}

function inserts({ name, columns, rows, clause }: SeedTable, size: number): string[] {
  if (columns.length === 0) return rows.map(() => `INSERT INTO ${name} DEFAULT VALUES`);
  const head = `INSERT INTO ${name} (${columns.join(", ")})${clause ? ` ${clause}` : ""} VALUES`;
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, batch) => {
    const some = rows.slice(batch * size, (batch + 1) * size);
    return `${head}\n${some.map((row) => `    (${row.join(", ")})`).join(",\n")}`;
  });
}

/** The tables whose rows differ in more than order. */
export function differingTables(a: Seeds, b: Seeds): string[] {
  const contents = ({ tables }: Seeds) =>
    new Map(tables.map(({ name, rows }) => [name, sorted(rows.map((row) => row.join()))]));
  const [first, second] = [contents(a), contents(b)];
  return [...new Set([...first.keys(), ...second.keys()])].filter((name) => first.get(name) !== second.get(name));
}

/** The columns whose values come from chance or the clock: two replays differ in them, or they hold today's date. */
export function unstableColumns(a: Seeds, b: Seeds, now = new Date()): string[] {
  const today = now.toISOString().slice(0, 10);
  return a.tables.flatMap(({ name, columns, rows, isDerived }) => {
    const others = b.tables.find((table) => table.name === name)?.rows ?? [];
    const isUnstable = (index: number) => {
      const [values, again] = [rows, others].map((all) => sorted(all.map((row) => row[index] ?? "")));
      return values !== again || values?.includes(today);
    };
    return isDerived ? [] : columns.filter((_, index) => isUnstable(index)).map((column) => `${name}.${column}`);
  });
}

/** The tables whose rows cannot be compared between two replays. */
export function unstableTables(a: Seeds, b: Seeds): string[] {
  const hasUnstable = (table: SeedTable) => unstableColumns({ ...a, tables: [table] }, b).length > 0;
  return [...differingTables(a, b), ...a.tables.filter(hasUnstable).map(({ name }) => name)];
}

function sorted(texts: readonly string[]): string {
  return JSON.stringify(texts.toSorted());
}
