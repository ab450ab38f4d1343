import { Cursor } from "../../../sql/cursor.js";
import { quoteName } from "../../../sql/quote.js";
import { restOf, splitCreateTable, tokensOf } from "../../catalog/create-table.js";
import { partName } from "../table-names.js";
import type { MysqlObject } from "./read.js";

export interface ForeignKey extends MysqlObject {
  readonly table: string;
  readonly columns: readonly string[];
  /** Absent if it is in another database. */
  readonly target?: string;
  readonly targetColumns: readonly string[];
}

export interface Table extends MysqlObject {
  readonly columns: readonly MysqlObject[];
  /** Its primary key, indexes, checks and periods. */
  readonly others: readonly MysqlObject[];
  readonly foreignKeys: readonly ForeignKey[];
}

export const name = (bare: string) => quoteName(bare, "mysql");

export function tablesOf(schema: readonly MysqlObject[]): Map<string, Table> {
  const parts = new Map<string | undefined, MysqlObject[]>();
  for (const part of schema)
    if (part.kind !== "trigger") parts.set(part.parent, [...(parts.get(part.parent) ?? []), part]);
  const assemble = (table: MysqlObject): Table => {
    const own = parts.get(`table ${table.name}`) ?? [];
    const isForeign = ({ kind, traits }: MysqlObject) =>
      kind === "constraint" && traits.definition?.startsWith("FOREIGN KEY");
    return {
      ...table,
      columns: own.filter(({ kind }) => kind === "column"),
      others: own.filter((part) => part.kind !== "column" && !isForeign(part)),
      foreignKeys: own.filter(isForeign).map((key) => foreignKey(key, table.name)),
    };
  };
  return new Map(schema.filter(({ kind }) => kind === "table").map((table) => [table.name, assemble(table)]));
}

/** Its CREATE TABLE, without the foreign keys that have to wait. */
export function createTable(table: Table, later: readonly ForeignKey[]): string {
  const { items, options } = splitCreateTable(table.sql, "mysql");
  const lines = items
    .map((item) => restOf(table.sql, item))
    .filter((line) => !later.some((key) => key.table === table.name && key.sql === line));
  return `CREATE TABLE ${name(table.name)} (\n  ${lines.join(",\n  ")}\n) ${restOf(table.sql, options)}`;
}

export function alterTable(table: string, clauses: readonly string[], last = ""): string[] {
  if (clauses.length === 0 && last === "") return [];
  const gap = clauses.length > 1 ? "\n  " : " ";
  return [`ALTER TABLE ${name(table)}${clauses.map((clause) => gap + clause).join(",")}${last && gap + last}`];
}

/** Statements under a session setting, which is then put back. */
export function withSetting(setting: string, value: string, statements: readonly string[]): string[] {
  return [
    `SET @saved_${setting} = @@${setting}, ${setting} = ${value}`,
    ...statements,
    `SET ${setting} = @saved_${setting}`,
  ];
}

/** The columns of a key, in order. An expression is "". */
export function keyColumns({ kind, sql, name: full }: MysqlObject): string[] {
  if (kind !== "index" && !full.endsWith(".PRIMARY")) return [];
  const cursor = new Cursor(tokensOf(sql, "mysql"));
  cursor.until("(");
  return columnList(cursor);
}

export function startsWith(columns: readonly string[], first: readonly string[]): boolean {
  return first.every((column, index) => column === columns[index]);
}

export function columnNamed(table: Table | undefined, column: string): MysqlObject | undefined {
  return table?.columns.find((each) => partName(each).toLowerCase() === column.toLowerCase());
}

function foreignKey(key: MysqlObject, table: string): ForeignKey {
  const cursor = new Cursor(tokensOf(key.traits.definition ?? "", "mysql"));
  cursor.until("(");
  const columns = columnList(cursor);
  cursor.expect("REFERENCES");
  const first = cursor.name();
  const target = cursor.at(".") ? undefined : first;
  cursor.until("(");
  return { ...key, table, columns, target, targetColumns: columnList(cursor) };
}

function columnList(cursor: Cursor): string[] {
  return cursor
    .group()
    .list()
    .map((item) => (item.at("(") ? "" : item.name()));
}
