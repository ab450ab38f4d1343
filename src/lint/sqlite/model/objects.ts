import type { Column, Constraint, Index, Table } from "../../api/schema.js";
import type {
  ColumnDefinition,
  ConstraintDefinition,
  CreateTrigger,
  Default,
  Formula,
  NotNull,
  Query,
} from "../syntax/ast.js";
import { named, spell } from "../syntax/names.js";

/** Identifies an object: its database and its name, with the case folded. */
export type Key = string;

export interface SqliteColumn extends Column {
  name: string;
  type: string | undefined;
  notNull: boolean | undefined;
  hasDefault: boolean;
  isNew: boolean;
  declaredType: string;
  notNullClause?: NotNull;
  default?: Default;
  readonly collation?: string;
  computed?: ColumnDefinition["computed"];
  /**
   * - `null`: just added, and NULL in every row
   * - `given`: just added, and given values by a default or an UPDATE
   * - `filled`: a migration has replaced or deleted its NULLs
   */
  values: "null" | "given" | "filled" | "any";
}

export interface SqliteConstraint extends Constraint, Omit<ConstraintDefinition, "name" | "span" | "check" | "key"> {
  readonly kind: ConstraintDefinition["kind"];
  /** The column in whose definition it stands. */
  readonly inColumn?: string;
}

export interface SqliteIndex extends Index {
  readonly key: Formula;
  readonly where?: Formula;
}

export interface SqliteTable extends Table {
  readonly kind: "table";
  readonly database: string;
  key: Key;
  name: string;
  sqlName: string;
  known: boolean;
  /** Whether it is only taken to exist, because a statement has named it. */
  presumed?: boolean;
  /** The columns that were dropped or renamed, for a table that is not known in full. */
  formerColumns?: readonly string[];
  isNew: boolean;
  /** Whether the migration has created or emptied it, and put nothing in it since. */
  empty: boolean;
  columns: SqliteColumn[];
  indexes: SqliteIndex[];
  constraints: SqliteConstraint[];
  readonly strict?: boolean;
  readonly withoutRowid?: boolean;
  /** `derived` when it only presents what other tables store. */
  readonly virtual?: { readonly module: string; readonly derived: boolean };
}

interface Dependency {
  readonly key: Key;
  readonly sqlName: string;
  /** Its CREATE statement; `undefined` once a rename has rewritten that. */
  readonly sql: string | undefined;
  /** The tables and views that it names. */
  readonly relations: readonly Key[];
  /** The columns that SQLite looks up when it compiles it. */
  readonly reads: readonly { readonly table: Key; readonly column: string }[];
}

export interface View extends Dependency {
  readonly kind: "view";
  /** As renames have rewritten it. Left out once it has failed to compile, which is reported just once. */
  readonly definition?: Query;
  /** Its columns when it was created, if they are known. */
  readonly shape: readonly string[] | undefined;
  /** The tables whose columns it passes on with `*`. */
  readonly stars: readonly Key[];
}

export interface Trigger extends Dependency {
  readonly kind: "trigger";
  readonly definition?: CreateTrigger;
  readonly on: Key;
  readonly event: string;
}

export type Dependent = View | Trigger;

export function columnFrom(definition: Omit<ColumnDefinition, "constraints">): SqliteColumn {
  const { name, type, notNull, collation, computed } = definition;
  const column: SqliteColumn = {
    name,
    type: undefined,
    declaredType: "",
    notNull: notNull !== undefined,
    notNullClause: notNull,
    hasDefault: false,
    generated: computed !== undefined,
    isNew: true,
    values: "any",
    collation,
    computed,
  };
  setType(column, type);
  setDefault(column, definition.default);
  return column;
}

export function setType(column: SqliteColumn, type: string): void {
  column.declaredType = type;
  column.type = type.toLowerCase().replace(/ ?([(),]) ?/g, "$1");
}

export function setDefault(column: SqliteColumn, value: Default | undefined): void {
  column.default = value;
  column.hasDefault = value !== undefined && value.value !== "null";
}

/** The column of that name. One that the history does not show is taken to exist. */
export function assumeColumn(table: SqliteTable, name: string): SqliteColumn {
  const found = named(table.columns, name);
  if (found) return found;
  const column = { ...columnFrom({ name, type: "" }), type: undefined, notNull: undefined, isNew: false };
  if (!table.known) table.columns.push(column);
  return column;
}

/** A name as the table's definition spells it. */
export function spellingIn(table: SqliteTable, name: string): string {
  return named(table.columns, name)?.name ?? name;
}

export function constraintFrom(
  table: SqliteTable,
  { span: _, check: _check, key: _key, ...definition }: ConstraintDefinition,
  inColumn?: string,
): SqliteConstraint {
  const columns = definition.columns.map((name) => spellingIn(table, name));
  return linked({ ...definition, name: definition.name, columns, inColumn, isNew: true }, table.database);
}

/** With `references` brought into line with `foreignKey`. */
export function linked(constraint: SqliteConstraint, database: string): SqliteConstraint {
  const { foreignKey } = constraint;
  if (!foreignKey) return constraint;
  return { ...constraint, references: { table: spell(foreignKey.table, database), columns: foreignKey.columns } };
}

export function primaryKeyOf(table: SqliteTable): readonly string[] {
  return table.constraints.find(({ kind }) => kind === "primary-key")?.columns ?? [];
}

/** The INTEGER PRIMARY KEY, which SQLite numbers by itself. */
export function rowidColumn(table: SqliteTable): SqliteColumn | undefined {
  const key = primaryKeyOf(table);
  const column = key.length === 1 && !table.withoutRowid ? named(table.columns, key[0]) : undefined;
  return column?.type === "integer" ? column : undefined;
}

/** Whether a CHECK keeps NULL out of the column. */
export function checkedNotNull(table: SqliteTable, column: SqliteColumn): boolean {
  return table.constraints.some(({ notNull }) => notNull?.some((name) => named(table.columns, name) === column));
}

/** Whether the history shows that the column can hold NULL. SQLite lets a key hold it, but nobody relies on that. */
export function mayHoldNull(table: SqliteTable, column: SqliteColumn): boolean {
  if (column.notNull !== false || column.generated || column.values === "filled" || column.values === "given") {
    return false;
  }
  return !primaryKeyOf(table).includes(column.name) && !checkedNotNull(table, column);
}

/** SQLite's rules for reading a declared type. */
export function affinityOf(type: string): "INT" | "TEXT" | "BLOB" | "REAL" | "NUM" {
  if (/int/i.test(type)) return "INT";
  if (/char|clob|text/i.test(type)) return "TEXT";
  if (type === "" || /blob/i.test(type)) return "BLOB";
  return /real|floa|doub/i.test(type) ? "REAL" : "NUM";
}

export function columnsIn(formula: Formula = []): string[] {
  return formula.flatMap((part) => (typeof part === "string" ? [] : part.column));
}
