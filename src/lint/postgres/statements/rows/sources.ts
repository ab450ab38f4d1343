// What a query reads from, and the sizes in which its rows are counted.
import { family, holdsLiveRows, type PgTable } from "../../model/objects.js";
import { type ColumnRef, findAll, type Node, nodeAs, strings, walk } from "../../syntax/ast.js";

/** The most rows that a statement can touch and still be over in a moment. */
export const FEW = 10_000;
/** A number of rows that grows with a table in use. */
export const MANY = Number.POSITIVE_INFINITY;
/** Stands for what the migration spells out itself, and for the catalogue. */
export const HANDFUL = 10;
/** Stands for a number that a variable limits. */
export const BATCH = 1000;

/** What running a query takes. */
export interface Load {
  /** About how many rows it gives. */
  readonly rows: number;
  /** The large tables of which it reads a share. */
  readonly scans: ReadonlySet<PgTable>;
  /** The large tables in which it finds the rows that belong to a few others, of which there may be any number. */
  readonly probes: ReadonlySet<PgTable>;
  /** Whether a condition leaves rows out. */
  readonly filtered: boolean;
}

export function loadOf(rows: number, parts: readonly Load[] = [], filtered = false): Load {
  return { rows, scans: unionOf(parts, "scans"), probes: unionOf(parts, "probes"), filtered };
}

const NO_TABLES: ReadonlySet<PgTable> = new Set();

function unionOf(parts: readonly Load[], key: "scans" | "probes"): ReadonlySet<PgTable> {
  let all = NO_TABLES;
  for (const { [key]: tables } of parts) {
    if (tables.size > 0) all = all.size === 0 ? tables : new Set([...all, ...tables]);
  }
  return all;
}

/** Rows being written to one table. */
export interface Write {
  readonly table: PgTable;
  readonly command: "insert" | "update" | "delete" | "truncate";
  readonly rows: number;
  /** Those that an UPDATE sets. */
  readonly columns: readonly string[];
  /** Those of them that it sets to NULL. */
  readonly cleared?: readonly string[];
  /** Whether it writes a row on any database whose tables are in use. */
  readonly sure: boolean;
}

/** How many values each of some columns can have. */
export type Pins = ReadonlyMap<string, number>;

/** One item of a FROM clause. */
export interface Source {
  readonly alias: string;
  /** Set for a stored table. */
  readonly table?: PgTable;
  /** `undefined` when they are not all known. */
  readonly columns: readonly string[] | undefined;
  /** Reading it, given what the query around it says of its columns. */
  read(pins: Pins): Load;
  /** Reading it as the conditions allow, as far as that has been worked out. */
  load: Load;
}

/** A condition that has to hold, with the sources that its names can mean, innermost first. */
export interface Term {
  readonly node: Node;
  readonly scope: readonly (readonly Source[])[];
  /** The only sources that it restricts, for the condition of an outer join. */
  readonly restricts?: readonly Source[] | undefined;
  /** The sources that it names, once that has been worked out. */
  reads?: readonly Source[];
}

export interface Join {
  readonly sources: readonly Source[];
  readonly terms: readonly Term[];
}

export function mayBeLarge(table: PgTable): boolean {
  return table.filled === "copied" || family(table).some(holdsLiveRows);
}

/** The tables that store what `tables` show, looking through views. */
export function storedTables(tables: Iterable<PgTable>): PgTable[] {
  const all = new Set(tables);
  for (const table of all) if (table.kind === "view") for (const source of table.query?.tables ?? []) all.add(source);
  return [...all].filter((table) => table.kind !== "view");
}

/** Whether an index finds rows by `column`, once the columns before it are `fixed`. */
export function isIndexed(table: PgTable, column: string, fixed?: Pins): boolean {
  if (!table.known && column === "id") return true;
  return table.indexes.some(({ columns, partial, uses }) => {
    const position = columns.indexOf(column);
    // A predicate on the column alone is nearly always IS NOT NULL.
    const coversAll = !partial || uses.every((name) => name === column);
    return position >= 0 && coversAll && columns.slice(0, position).every((name) => name && fixed?.has(name));
  });
}

/** `undefined` for a variable, and for a name of an enclosing query that is not in `scope`. */
export function sourceOf({ fields = [] }: ColumnRef, scope: Term["scope"], variables?: ReadonlySet<string>) {
  const qualifier = nodeAs(fields.at(-2), "String")?.sval;
  const name = nodeAs(fields.at(-1), "String")?.sval ?? "";
  for (const sources of scope) {
    const found =
      qualifier === undefined
        ? (sources.find(({ columns }) => columns?.includes(name)) ??
          (variables?.has(name) ? undefined : sources.find(({ columns }) => !columns || name === "ctid")))
        : sources.find(({ alias }) => alias === qualifier);
    if (found) return found;
  }
  return undefined;
}

/** The references of an expression to the query that it is in. In a subquery, only a qualified name is taken for one. */
export function referencesIn(node: Node | undefined): ColumnRef[] {
  if (!node || "A_Const" in node) return [];
  if ("ColumnRef" in node) return [node.ColumnRef];
  const found: ColumnRef[] = [];
  walk([node], (key, value) => {
    if (key === "ColumnRef") found.push(value as ColumnRef);
    if (key !== "subselect") return key !== "ColumnRef";
    const own = findAll(value, "RangeVar").map(({ alias, relname }) => alias?.aliasname ?? relname);
    for (const reference of findAll(value, "ColumnRef")) {
      const [qualifier] = strings(reference.fields?.slice(-2, -1));
      if (qualifier !== undefined && !own.includes(qualifier)) found.push(reference);
    }
    return false;
  });
  return found;
}

/** The nodes of one kind in an expression, leaving out those of its subqueries. */
export function outsideSubqueries<T>(root: unknown, kind: "SubLink" | "FuncCall"): T[] {
  const found: T[] = [];
  walk(root, (key, value) => {
    if (key === kind) found.push(value as T);
    return key !== "subselect" && key !== "A_Const" && key !== "ColumnRef";
  });
  return found;
}
