// What a schema.rs asks for, beside the tables that a history builds.
import { MigrateError, type Place } from "../../../errors.js";
import { DIALECT_NAMES } from "../../../sql/dialect.js";
import type { Column, Table } from "../../catalog/table.js";
import type { PrintConfig } from "../config.js";
import { isPrinted } from "../print.js";
import { rustTypeOf } from "../types.js";
import { parseColumnType, type RustColumn, type RustSchema, type RustTable } from "./parse.js";
import { satisfies, sqlTypeOf, type TypeScope } from "./sql-types.js";

export type Named = Pick<Table, "name" | "schema">;

export interface NewColumn {
  readonly name: string;
  readonly type: string;
  readonly nullable: boolean;
  /** Whether the file spells it `Serial`, and so wants it numbered. */
  readonly isSerial: boolean;
  readonly references?: { readonly table: Named; readonly column: string };
}

/** What is left out stays as it is. */
export interface ColumnChange {
  readonly name: string;
  readonly type?: string;
  readonly nullable?: boolean;
}

export interface TableEdit {
  readonly table: Named;
  readonly added: readonly NewColumn[];
  readonly changed: readonly ColumnChange[];
  readonly dropped: readonly string[];
}

export interface Edits {
  readonly created: {
    readonly table: Named;
    readonly columns: readonly NewColumn[];
    readonly key: readonly string[];
  }[];
  readonly altered: TableEdit[];
  readonly dropped: Table[];
}

export interface Present {
  readonly tables: readonly Table[];
  /** A `table!` may describe one of these, which is then left alone. */
  isView(table: Named): boolean;
  /** What `print-schema` writes for the tables, if a patch file alters that. Nothing that it says is an edit. */
  readonly patched?: readonly RustTable[];
  readonly config: PrintConfig;
  readonly scope: TypeScope;
}

export function editsOf(file: RustSchema, present: Present): Edits {
  const { tables, patched, config } = present;
  const edits: Edits = { created: [], altered: [], dropped: [] };
  const matched = new Set<Table>();
  for (const wanted of file.tables) {
    const table = findTable(tables, wanted);
    if (table && matched.has(table))
      throw refusal(`the table ${table.name} is in the file twice`, wanted.place, "remove one");
    if (table) matched.add(table);
    if (table && isPrinted(table.name, config)) edits.altered.push(tableEdit(table, wanted, file, present));
    else if (!table && !present.isView(wanted) && !findTable(patched ?? [], wanted)) {
      const columns = wanted.columns.map((column) => newColumn(column, wanted, file, present));
      edits.created.push({ table: wanted, columns, key: keyOf(wanted) });
    }
  }
  const schemas = file.tables.length > 0 ? file.tables.map(({ schema }) => schema) : tables.map(({ schema }) => schema);
  // A table that print-schema would not write cannot have been taken out of the file.
  const wasPrinted = (table: Table) =>
    isPrinted(table.name, config) && table.primaryKey.length > 0 && (!patched || findTable(patched, table));
  edits.dropped.push(
    ...tables.filter((table) => !matched.has(table) && schemas.includes(table.schema) && wasPrinted(table)),
  );
  refuseDanglingKeys(edits, tables);
  return {
    ...edits,
    altered: edits.altered.filter(({ added, changed, dropped }) => added.length + changed.length + dropped.length > 0),
  };
}

function tableEdit(table: Table, wanted: RustTable, file: RustSchema, present: Present): TableEdit {
  const patched = findTable(present.patched ?? [], table);
  const keys = [table.primaryKey, patched ? keyOf(patched) : [], keyOf(wanted)].map((key) =>
    key
      .map((name) => name.toLowerCase())
      .sort()
      .join(),
  );
  if (table.primaryKey.length > 0 && keys[2] !== keys[0] && keys[2] !== keys[1]) {
    throw refusal(
      `the primary key of ${table.name} is (${table.primaryKey.join(", ")}), and --diff-schema does not change keys`,
      wanted.place,
      "pass --rename if a key column has a new name; otherwise edit the output of `migrate dump` and use --diff",
    );
  }
  const added = wanted.columns.filter(
    ({ name }) => !findNamed(table.columns, name) && !findNamed(patched?.columns ?? [], name),
  );
  const changed = table.columns.flatMap((column) => {
    const twin = findNamed(wanted.columns, column.name);
    return twin ? columnChange(column, twin, findNamed(patched?.columns ?? [], column.name), table, present) : [];
  });
  const dropped = table.columns.filter(
    ({ name }) => !findNamed(wanted.columns, name) && (!patched || findNamed(patched.columns, name)),
  );
  return {
    table,
    added: added.map((column) => newColumn(column, wanted, file, present)),
    changed,
    dropped: dropped.map(({ name }) => name),
  };
}

function columnChange(
  column: Column,
  wanted: RustColumn,
  patched: RustColumn | undefined,
  table: Table,
  present: Present,
): ColumnChange[] {
  const { scope } = present;
  const printed = printedAs(column, table, present);
  // SQLite's row id is 64 bits wide as it is, and would stop being the row id under any other type name.
  const isRowId = table.rowId === column.name && sqlTypeOf(wanted, scope) === "bigint";
  const keepsType = !printed || isRowId || [printed, patched].some((old) => old && satisfies(old, wanted, scope));
  const keepsNulls = wanted.nullable === column.nullable || wanted.nullable === patched?.nullable;
  if (keepsType && keepsNulls) return [];
  return [
    {
      name: column.name,
      type: keepsType ? undefined : requireType(wanted, scope),
      nullable: keepsNulls ? undefined : wanted.nullable,
    },
  ];
}

/** Undefined for a SQLite type that Diesel has no name for, so that the file's word for it is taken. */
function printedAs(column: Column, table: Table, { tables, config, scope }: Present) {
  try {
    return { ...column, ...parseColumnType(rustTypeOf(column, scope.engine, { table, tables, config }).text) };
  } catch (error) {
    if (error instanceof MigrateError) return undefined;
    throw error;
  }
}

function newColumn(
  column: RustColumn,
  table: RustTable,
  file: RustSchema,
  { scope, config, tables, isView }: Present,
): NewColumn {
  const join = file.joins.find(({ child, column: own }) => child === table.identifier && own === column.identifier);
  const candidates = file.tables.filter(({ identifier, key }) => identifier === join?.parent && key.length === 1);
  const parent = candidates.find(({ schema }) => schema === table.schema) ?? candidates[0];
  const type = requireType(column, scope);
  const isRowId =
    scope.engine === "sqlite" && config.rowIdIsBigInt && type === "bigint" && table.key.join() === column.identifier;
  const target = parent && findTable(tables, parent);
  return {
    name: column.name,
    type: isRowId ? "integer" : type,
    nullable: column.nullable,
    isSerial: /^(?:small|big)?serial$/i.test(column.type.name),
    references:
      parent && !isView(parent)
        ? { table: target ?? parent, column: target?.primaryKey[0] ?? keyOf(parent).join() }
        : undefined,
  };
}

function requireType(column: RustColumn, scope: TypeScope): string {
  const type = sqlTypeOf(column, scope);
  if (type !== undefined) return type;
  throw refusal(
    `the file does not say which ${DIALECT_NAMES[scope.engine]} type ${column.type.name} is`,
    column.place,
    "use one of Diesel's own types, or write this column's migration by hand",
  );
}

function refuseDanglingKeys({ altered, dropped }: Edits, tables: readonly Table[]): void {
  for (const child of tables.filter((table) => !dropped.includes(table))) {
    const gone = altered.find(({ table }) => table === child)?.dropped ?? [];
    const key = child.foreignKeys.find(
      ({ parent, columns }) =>
        findTable(dropped, { name: parent, schema: child.schema }) && !columns.some((column) => gone.includes(column)),
    );
    if (!key) continue;
    throw refusal(
      `the table ${key.parent} is not in the file, but ${child.name} (${key.columns.join(", ")}) has a foreign key to it`,
      undefined,
      "take that column out too, or drop the foreign key in a migration of its own first",
    );
  }
}

function keyOf({ key, columns }: RustTable): string[] {
  return key.map((identifier) => columns.find((column) => column.identifier === identifier)?.name ?? identifier);
}

function findNamed<T extends { readonly name: string }>(all: readonly T[], name: string): T | undefined {
  return all.find((each) => each.name === name) ?? all.find((each) => each.name.toLowerCase() === name.toLowerCase());
}

function findTable<T extends Named>(all: readonly T[], { name, schema }: Named): T | undefined {
  return findNamed(
    all.filter((each) => each.schema === schema),
    name,
  );
}

function refusal(message: string, place: Place | undefined, hint: string): MigrateError {
  return new MigrateError("schema", message, { place, hint });
}
