import { assumeColumn, type Dependent, type Key, linked, type SqliteTable } from "../model/objects.js";
import { withColumnRenamed, withTableRenamed } from "../model/rewrite.js";
import { foreignKeysTo, keyIn } from "../model/schema.js";
import type { ForeignKey, Formula } from "../syntax/ast.js";
import { sameName, spell } from "../syntax/names.js";
import { isLegacy, type Trace } from "./trace.js";

/** Notes the views and triggers that would make SQLite refuse the statement. */
export function compileSchema({ schema, effects }: Trace): void {
  const broken = schema.takeBroken();
  if (broken.length > 0) effects.push({ kind: "broken-schema", broken });
}

export function renameTable(table: SqliteTable, to: string, trace: Trace): void {
  const { schema, session, version, changes, events } = trace;
  const { key, name, sqlName, database } = table;
  const newKey = keyIn(database, to);
  const legacy = isLegacy(trace);
  if (!legacy) compileSchema(trace);

  const children = schema.childrenOf(key);
  const { foreignKeys } = session;
  const follow = (!legacy && version.atLeast(3, 26)) || foreignKeys === "always" || foreignKeys === "stock";
  if (follow) for (const child of children) redirect(child, key, (foreignKey) => ({ ...foreignKey, table: to }), trace);
  const mayFollow = !follow && foreignKeys === "build" ? children : [];
  const triggers = schema.triggersOn(key);
  const rewritten = (legacy ? triggers : schema.dependentsOf(key)).map(
    (dependent) => [dependent, withTableRenamed(dependent, key, to, schema, legacy)] as const,
  );
  for (const [before, after] of rewritten) schema.rewrite(before, pointedAt(after, key, newKey));

  schema.remove(key, sqlName);
  Object.assign(table, { key: newKey, name: to, sqlName: spell(to, database) });
  schema.put(newKey, table);
  for (const index of table.indexes) schema.put(keyIn(database, index.name), { kind: "index", table: newKey });
  changes.push({ kind: "rename-table", table, from: sqlName, to: table.sqlName });
  events.push({ kind: "rename", table, key, name, triggers, to: newKey, toSqlName: table.sqlName, mayFollow });
}

function redirect(child: SqliteTable, parent: Key, edit: (before: ForeignKey) => ForeignKey, { schema }: Trace): void {
  const affected = foreignKeysTo(parent, child);
  child.constraints = child.constraints.map((constraint) =>
    constraint.foreignKey && affected.includes(constraint)
      ? linked({ ...constraint, foreignKey: edit(constraint.foreignKey) }, child.database)
      : constraint,
  );
  schema.put(child.key, child);
}

function pointedAt(dependent: Dependent, from: Key, to: Key): Dependent {
  const move = (key: Key) => (key === from ? to : key);
  const reads = dependent.reads.map(({ table, column }) => ({ table: move(table), column }));
  const shared = { sql: undefined, relations: dependent.relations.map(move), reads };
  if (dependent.kind === "view") return { ...dependent, ...shared, stars: dependent.stars.map(move) };
  return { ...dependent, ...shared, on: move(dependent.on) };
}

export function renameColumn(table: SqliteTable, name: string, to: string, trace: Trace): void {
  const { schema, changes } = trace;
  const column = assumeColumn(table, name);
  const from = column.name;
  const swap = (other: string) => (sameName(other, from) ? to : other);
  compileSchema(trace);
  const rewritten = schema
    .dependentsOf(table.key)
    .map((dependent) => [dependent, withColumnRenamed(dependent, table.key, swap, schema)] as const);
  renameWithin(table, swap);
  table.formerColumns = [...(table.formerColumns ?? []), from];
  for (const child of schema.childrenOf(table.key)) {
    redirect(child, table.key, (foreignKey) => ({ ...foreignKey, columns: foreignKey.columns.map(swap) }), trace);
  }
  for (const [dependent, renamed] of rewritten) {
    const reads = dependent.reads.map((read) =>
      read.table === table.key ? { ...read, column: swap(read.column) } : read,
    );
    // A trigger can also name the column as a target, which is not among its reads.
    const mentions = dependent.sql?.toLowerCase().includes(from.toLowerCase());
    schema.rewrite(dependent, { ...renamed, reads, sql: mentions ? undefined : dependent.sql });
  }
  if (!sameName(from, to)) changes.push({ kind: "rename-column", table, column, from, to });
}

function renameWithin(table: SqliteTable, swap: (name: string) => string): void {
  const swapIn = (formula: Formula): Formula =>
    formula.map((part) => {
      if (typeof part === "string" || swap(part.column) === part.column) return part;
      return { column: swap(part.column), text: spell(swap(part.column)) };
    });
  for (const column of table.columns) {
    column.name = swap(column.name);
    column.computed &&= { ...column.computed, formula: swapIn(column.computed.formula) };
  }
  table.constraints = table.constraints.map((constraint) => ({
    ...constraint,
    columns: constraint.columns.map(swap),
    formula: swapIn(constraint.formula),
    notNull: constraint.notNull?.map(swap),
    inColumn: constraint.inColumn && swap(constraint.inColumn),
  }));
  table.indexes = table.indexes.map((index) => ({
    ...index,
    columns: index.columns.map((column) => column && swap(column)),
    key: swapIn(index.key),
    where: index.where && swapIn(index.where),
  }));
}
