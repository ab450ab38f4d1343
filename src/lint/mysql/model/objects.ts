// The model of one table. It is plain data, so that a copy of the schema can clone it.
import type { Column, Constraint, Index, Table } from "../../api/schema.js";
import type { ForeignKeySyntax, IndexKind, KeyPart, PartitionSyntax } from "../syntax/ast.js";
import type { Collation } from "./collation.js";
import { characterWidth, type DataType, isLob, maxBytes } from "./data-type.js";
import { type Blur, SHARP } from "./dynamic-sql.js";

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

export interface MysqlColumn extends Mutable<Column> {
  /** The name in lower case, as the server compares it. */
  key: string;
  /** `undefined` when the history does not tell. */
  dataType: DataType | undefined;
  /** As SQL. DEFAULT NULL counts as none. */
  default: string | undefined;
  onUpdate: string | undefined;
  numbered: boolean;
  generation: { readonly sql: string; readonly stored: boolean } | undefined;
  invisible?: boolean;
  /** The keys of the columns that its expression, default or check reads. */
  uses?: readonly string[];
}

export type Partition = Omit<PartitionSyntax, "at">;

export interface MysqlIndex extends Mutable<Index> {
  kind: IndexKind;
  parts: readonly KeyPart[];
  usingHash: boolean;
  /** Whether the server made it for a foreign key. It goes again when another index can serve. */
  implicit: boolean;
}

export interface MysqlConstraint extends Mutable<Constraint> {
  name: string;
  /** For a foreign key: the schema's key of the table that it references. */
  parent?: string;
  actions?: ForeignKeySyntax["actions"];
  enforced?: boolean;
}

export interface MysqlTable extends Mutable<Table> {
  /** Where the schema keeps it. */
  key: string;
  /** Whether the history shows all of it, so that what the model lacks does not exist. */
  complete: boolean;
  /** How many statements of unknown effect had run when it was created. */
  blindSpots: number;
  /** Whether the history has created it, and not just used it. */
  made: boolean;
  /** Whether the history has named all its parts. Unlike `complete`, this outlasts a blind spot. */
  whole: boolean;
  blur: Blur;
  /** In lower case, the parts that a statement has changed which may not have run. */
  unsure: readonly string[];
  /** What the history has dropped or renamed, as in `column email`. */
  removed: readonly string[];
  triggers: readonly string[];
  columns: MysqlColumn[];
  indexes: MysqlIndex[];
  constraints: MysqlConstraint[];
  /** Lower case. */
  engine: string;
  /** Lower case. */
  rowFormat: string;
  collation: Collation;
  /** RANGE, LIST, HASH or KEY. */
  partitioning: string | undefined;
  partitionColumns: readonly string[];
  /** `undefined` where the history does not list them. */
  partitions: readonly Partition[] | undefined;
  /** The hidden column of a FULLTEXT index outlives the index. */
  hadFulltext: boolean;
  /** The statements that have added or dropped columns instantly since the last rebuild. */
  rowVersions: number;
}

export const MAX_KEY_BYTES = 3072;

/** Columns, indexes and constraints are named without regard to case. */
export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && a.toLowerCase() === b?.toLowerCase();
}

export function findColumn(table: MysqlTable, name: string | undefined): MysqlColumn | undefined {
  const key = name?.toLowerCase();
  return table.columns.find((column) => column.key === key);
}

export function unknownColumn(name: string): MysqlColumn {
  return {
    name,
    key: name.toLowerCase(),
    isNew: false,
    type: undefined,
    dataType: undefined,
    notNull: undefined,
    hasDefault: false,
    default: undefined,
    onUpdate: undefined,
    numbered: false,
    generated: false,
    generation: undefined,
  };
}

/** What is taken to hold of a table of which only the name is known. */
export function unknownTable(): Omit<MysqlTable, "name" | "sqlName" | "key" | "blindSpots" | "collation"> {
  return {
    isNew: false,
    known: false,
    complete: false,
    made: false,
    whole: false,
    blur: SHARP,
    unsure: [],
    removed: [],
    triggers: [],
    temporary: false,
    columns: [],
    indexes: [],
    constraints: [],
    engine: "innodb",
    rowFormat: "default",
    partitioning: undefined,
    partitionColumns: [],
    partitions: undefined,
    hadFulltext: false,
    rowVersions: 0,
  };
}

/** The database in a key. That of the one which migrations connect to is "". */
export function databaseOf(key: string): string {
  return key.slice(0, key.indexOf("\0"));
}

export function isVirtual(column: MysqlColumn): boolean {
  return column.generation?.stored === false;
}

export function indexesOn(table: MysqlTable, column: MysqlColumn): MysqlIndex[] {
  return table.indexes.filter((index) => index.columns.some((name) => sameName(name, column.name)));
}

export function indexedColumns(table: MysqlTable): MysqlColumn[] {
  return table.indexes.flatMap((index) => index.columns.flatMap((name) => findColumn(table, name) ?? []));
}

export function foreignKeys(table: Pick<MysqlTable, "constraints">): MysqlConstraint[] {
  return table.constraints.filter((constraint) => constraint.kind === "foreign-key");
}

/** Whether a foreign key over `columns` can use the index. */
export function startsWith(index: MysqlIndex, columns: readonly (string | undefined)[]): boolean {
  if (index.kind === "fulltext" || index.kind === "spatial") return false;
  return columns.every((name, at) => sameName(name, index.parts[at]?.column) && !index.parts[at]?.prefix);
}

export function sameParts(a: MysqlIndex, b: MysqlIndex): boolean {
  const matches = (part: KeyPart, other: KeyPart | undefined) =>
    sameName(part.column, other?.column) && part.prefix === other?.prefix && !part.descending === !other?.descending;
  return a.parts.length === b.parts.length && a.parts.every((part, at) => matches(part, b.parts[at]));
}

/** The index that holds the rows: the primary key, or else the first unique one over whole NOT NULL columns. */
export function clusteredIndex(table: MysqlTable): MysqlIndex | undefined {
  const canCluster = (index: MysqlIndex) =>
    index.unique &&
    !isOverlong(table, index) &&
    index.parts.every((part) => !part.prefix && findColumn(table, part.column)?.notNull);
  return (
    table.indexes.find(({ kind }) => kind === "primary") ??
    (table.complete ? table.indexes.find(canCluster) : undefined)
  );
}

/** Whether the values of an index do not fit a B-tree. */
export function isOverlong(table: MysqlTable, index: MysqlIndex): boolean {
  const bytes = index.parts.map(({ column, prefix }) => {
    const type = findColumn(table, column)?.dataType;
    if (!type) return 0;
    if (prefix) return prefix * characterWidth(type);
    return isLob(type) ? Number.POSITIVE_INFINITY : (maxBytes(type) ?? 0);
  });
  return bytes.reduce((sum, part) => sum + part, 0) > MAX_KEY_BYTES;
}
