import { assumeColumn, type SqliteColumn, type SqliteTable } from "../model/objects.js";
import { QueryReader, type Rows } from "../model/query.js";
import type { NullCopy } from "../step.js";
import type { Insert, Modify, Name } from "../syntax/ast.js";
import { hasName } from "../syntax/names.js";
import { type Assignment, mayBeLarge, type Trace } from "./trace.js";

/** The table that a statement writes to. A view and SQLite's own tables hold no rows of the application's. */
function targetOf(name: Name, { schema }: Trace): SqliteTable | undefined {
  return /^sqlite_/i.test(name.name) || schema.get(schema.keyOf(name))?.kind === "view"
    ? undefined
    : schema.assume(name);
}

export function insert(command: Insert, trace: Trace): void {
  const table = targetOf(command.table, trace);
  if (!table) return;
  trace.changes.push({ kind: "insert", table });
  if (!command.query) table.empty = false;
  const parts = command.query ? new QueryReader(trace.schema).query(command.query) : [];
  for (const rows of parts) copyRows(command, table, rows, trace);
}

export function copyRows(command: Insert, table: SqliteTable, rows: Rows, { events }: Trace): void {
  if (rows.none) return;
  const columns =
    command.columns?.map((name) => assumeColumn(table, name)) ?? table.columns.filter(({ generated }) => !generated);
  const comparable = rows.exact && (table.known || command.columns !== undefined);
  const fits = rows.values.length === columns.length;
  const assignments = comparable && fits ? pair(columns, rows) : undefined;
  const empty = rows.from.length > 0 && rows.from.every((source) => source.table.empty);
  events.push({
    kind: "copy",
    table,
    empty,
    from: rows.from,
    assignments,
    nulls: nullsCopied(table, columns, assignments),
    mismatch: comparable && !fits ? { values: rows.values.length, columns: columns.length } : undefined,
    onConflict: command.onConflict,
    upsert: Boolean(command.upserts?.length),
  });
  if (empty) return;
  if (table.isNew) noteCopiedValues(table, columns, assignments);
  table.empty = false;
}

function pair(columns: readonly SqliteColumn[], { values }: Rows): Assignment[] {
  return values.flatMap((value, index) => {
    const column = columns[index];
    return column ? { column, name: column.name, value } : [];
  });
}

function nullsCopied(
  table: SqliteTable,
  listed: readonly SqliteColumn[],
  assignments: readonly Assignment[] | undefined,
): NullCopy[] {
  const required = table.columns.filter(({ notNull, numbered, generated }) => notNull && !numbered && !generated);
  return required.flatMap((column): NullCopy | [] => {
    if (!listed.includes(column)) return column.hasDefault ? [] : { column };
    const value = assignments?.find((assignment) => assignment.column === column)?.value;
    return value?.mayBeNull ? { column, source: value.reads[0]?.column.name ?? null } : [];
  });
}

/** Lets what is known of NULLs travel with the rows, as through a backup table. */
function noteCopiedValues(
  table: SqliteTable,
  listed: readonly SqliteColumn[],
  assignments: readonly Assignment[] | undefined,
): void {
  for (const column of table.columns) {
    const mayBeNull = listed.includes(column)
      ? assignments?.some((assignment) => assignment.column === column && assignment.value.mayBeNull)
      : !column.hasDefault;
    if (mayBeNull) column.values = !listed.includes(column) && table.empty ? "null" : "any";
    else if (table.empty) column.values = "given";
    else if (column.values === "null") column.values = "any";
  }
}

export function modify(command: Modify, trace: Trace): void {
  const table = targetOf(command.table, trace);
  if (!table) return;
  const { where, sources } = command.select;
  const allRows = !where && !command.limited && sources.length === 1;
  const names = command.kind === "update" ? command.columns : (where?.trueForNull ?? []);
  const columns = names.map((name) => assumeColumn(table, name));
  trace.changes.push({ kind: command.kind, table, allRows, columns: columns.map(({ name }) => name) });
  if (command.kind === "update") update(command, table, columns, allRows, trace);
  else if (allRows) table.empty = true;
  else if (!command.limited) for (const column of columns) column.values = "filled";
}

function update(
  { select, limited }: Modify,
  table: SqliteTable,
  columns: readonly SqliteColumn[],
  allRows: boolean,
  { schema, effects, events }: Trace,
): void {
  const assignments = pair(columns, new QueryReader(schema).select(select));
  for (const { column, value } of assignments) {
    const reachesNulls = allRows || (!limited && hasName(select.where?.trueForNull ?? [], column.name));
    if (value.mayBeNull) column.values = "any";
    else if (reachesNulls) column.values = "filled";
    else if (column.values === "null") column.values = "given";
  }
  if (assignments.some(({ value }) => value.reads.length > 0)) {
    events.push({ kind: "copy", table, from: [], assignments, nulls: [] });
  }
  if (allRows && mayBeLarge(table)) effects.push({ kind: "long-write", work: "update", table });
}
