// What the names in an expression can refer to.
import type { DataType, PgColumn, PgTable } from "../../model/objects.js";
import { type Node, strings } from "../../syntax/ast.js";

export interface Output {
  readonly name: string;
  readonly type?: DataType | undefined;
  /** Where it is a table's own column. */
  readonly column?: PgColumn;
}

/** Something in a FROM clause, or a query's result. */
export interface Rows {
  readonly columns: readonly Output[];
  /** False when it may have further columns. */
  readonly complete: boolean;
  /** The tables whose columns these are, under their own names. */
  readonly tables?: readonly PgTable[];
}

export interface Scope {
  readonly outer: Scope | undefined;
  readonly named: Map<string, Rows>;
  readonly from: Rows[];
  readonly commonTables: Map<string, Rows>;
  /** Whether `from` may list one column twice, so that a second match is no ambiguity. */
  readonly overlaps?: boolean;
}

export const UNKNOWN_ROWS: Rows = { columns: [], complete: false };

export function scopeIn(outer: Scope | undefined): Scope {
  return { outer, named: new Map(), from: [], commonTables: new Map() };
}

export function rowsOf(table: PgTable): Rows {
  const columns = table.columns.map((column) => ({ name: column.name, type: column.dataType, column }));
  return { columns, complete: table.known, tables: [table] };
}

/** The scope of an expression that is part of a table's definition. `aliases` are further names for its row. */
export function tableScope(table: PgTable, ...aliases: string[]): Scope {
  const rows = rowsOf(table);
  const named = new Map([table.name, ...aliases].map((name) => [name, rows]));
  return { outer: undefined, named, from: [rows], commonTables: new Map() };
}

export function renamed(rows: Rows, aliases: readonly Node[] | undefined): Rows {
  const names = strings(aliases);
  if (names.length === 0) return rows;
  if (!rows.complete) return { columns: names.map((name) => ({ name })), complete: false };
  return { ...rows, columns: rows.columns.map((output, index) => ({ ...output, name: names[index] ?? output.name })) };
}

/** What a LATERAL item or a function in FROM can see: everything to its left. */
export function lateralTo(scope: Scope): Scope {
  return { ...scope, from: [...scope.from, ...scope.named.values()], overlaps: true };
}
