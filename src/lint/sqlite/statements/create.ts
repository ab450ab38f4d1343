import type { Dependent, Key, SqliteColumn, SqliteIndex, SqliteTable, View } from "../model/objects.js";
import { affinityOf, columnFrom, constraintFrom, primaryKeyOf, rowidColumn, spellingIn } from "../model/objects.js";
import { merged, QueryReader, type Value } from "../model/query.js";
import { isShadow } from "../model/resolve/relations.js";
import { databaseOf, keyIn, type SqliteSchema, triggerName } from "../model/schema.js";
import type {
  CreateIndex,
  CreateTable,
  CreateTrigger,
  CreateView,
  CreateVirtualTable,
  Name,
  Query,
} from "../syntax/ast.js";
import { formulaOfKey } from "../syntax/keys.js";
import { fold, named, spell } from "../syntax/names.js";
import type { Unparsed } from "../syntax/parse.js";
import { copyRows } from "./data.js";
import { mayBeLarge, type Trace } from "./trace.js";

export function keyForNew({ database = "main", name }: Name): Key {
  return keyIn(fold(database), name);
}

export function createTable(command: CreateTable | CreateVirtualTable, trace: Trace): void {
  const { schema, changes, events } = trace;
  const key = keyForNew(command.name);
  if (command.ifNotExists && schema.has(key)) return;
  // The shell's .schema and .dump list these too, with the name in quotes.
  const isQuoted = /^['"]/.test(trace.statement.source.text[command.name.at?.start ?? 0] ?? "");
  if (command.ifNotExists && isQuoted && isShadow(command.name, key, schema)) return;
  const blank = { ...schema.unknownTable(key, command.name.name), known: true, isNew: true, empty: true };
  const isVirtual = command.kind === "create-virtual-table";
  const table = isVirtual ? virtualTable(blank, command) : definedTable(blank, command);
  events.push({ kind: "create", table, key });
  if (!isVirtual && command.query) fillFromQuery(table, command.query, trace);
  schema.put(key, table);
  changes.push({ kind: "create-table", table, derived: isVirtual || command.query !== undefined });
}

/** What an unreadable CREATE names exists from now on, though nothing more is known of it. */
export function createUnknown({ object, name }: NonNullable<Unparsed["creates"]>, { schema, events }: Trace): void {
  const key = keyForNew(object === "TRIGGER" ? triggerName(name) : name);
  if (schema.has(key)) return;
  if (object.endsWith("TABLE")) {
    const table = { ...schema.unknownTable(key, name.name), isNew: true };
    schema.put(key, table);
    events.push({ kind: "create", table, key });
  } else schema.forget(key);
}

function virtualTable(blank: SqliteTable, { module, derived, columns }: CreateVirtualTable): SqliteTable {
  const defined = columns?.map((name) => columnFrom({ name, type: "" }));
  return { ...blank, virtual: { module, derived }, known: defined !== undefined, columns: defined ?? [] };
}

function definedTable(blank: SqliteTable, { columns, constraints, strict, withoutRowid }: CreateTable): SqliteTable {
  const table = { ...blank, strict, withoutRowid, columns: columns.map(columnFrom) };
  table.constraints = [
    ...columns.flatMap((column) => column.constraints.map((each) => constraintFrom(table, each, column.name))),
    ...constraints.map((each) => constraintFrom(table, each)),
  ];
  const rowid = rowidColumn(table);
  const key = primaryKeyOf(table);
  table.columns = table.columns.map((column) => {
    if (column === rowid) return { ...column, numbered: true, hasDefault: true };
    return (strict || withoutRowid) && key.includes(column.name) ? { ...column, notNull: true } : column;
  });
  return table;
}

function fillFromQuery(table: SqliteTable, query: Query, trace: Trace): void {
  const parts = new QueryReader(trace.schema).query(query);
  const { values, exact } = merged(parts);
  table.known = exact;
  for (const value of exact ? values : []) table.columns.push(columnFor(value, table.columns));
  for (const rows of parts) copyRows({ kind: "insert", table }, table, rows, trace);
}

/** Such a column keeps the affinity of its value and nothing else. A repeated name gets a number. */
function columnFor({ name, type = "" }: Value, earlier: readonly SqliteColumn[]): SqliteColumn {
  let free = name;
  for (let count = 1; named(earlier, free); count++) free = `${name}:${count}`;
  const affinity = affinityOf(type);
  return columnFrom({ name: free, type: affinity === "BLOB" ? "" : affinity });
}

export function createIndex(command: CreateIndex, { schema, changes, effects, events }: Trace): void {
  const table = schema.assume({ database: command.name.database, name: command.table });
  const key = keyIn(table.database, command.name.name);
  if (schema.has(key)) {
    events.push({ kind: "name-taken", key, fails: !command.ifNotExists });
    return;
  }
  const index: SqliteIndex = {
    name: command.name.name,
    columns: command.key.map(({ column }) => column && spellingIn(table, column)),
    unique: command.unique,
    partial: command.where !== undefined,
    isNew: true,
    key: formulaOfKey(command.key),
    where: command.where?.formula,
  };
  table.indexes.push(index);
  schema.put(key, { kind: "index", table: table.key });
  changes.push({ kind: "create-index", table, index });
  events.push({ kind: "create-index", table, index });
  if (mayBeLarge(table)) effects.push({ kind: "long-write", work: "index", table });
}

export function createView({ name, query, ifNotExists }: CreateView, trace: Trace): void {
  const key = keyForNew(name);
  if (ifNotExists && trace.schema.has(key)) return;
  const reader = new QueryReader(trace.schema, databaseOf(key));
  const { values, exact } = merged(reader.query(query));
  const passedOn = query.columns ? [] : values.filter(({ fromStar }) => fromStar);
  const view: View = {
    kind: "view",
    definition: query,
    ...dependencyOf(key, name, reader, trace),
    shape: (query.columns ?? (exact ? values.map((value) => value.name) : undefined))?.map(fold),
    stars: [...new Set(passedOn.flatMap(({ same }) => same?.table.key ?? []))],
  };
  enter(view, trace);
}

export function placeOfTrigger({ name, table }: Pick<CreateTrigger, "name" | "table">, schema: SqliteSchema) {
  const target = { database: name.database === "temp" ? undefined : name.database, ...table };
  const on = schema.keyOf(target);
  return { target, on, key: keyForNew(triggerName({ database: databaseOf(on), ...name })) };
}

export function createTrigger(command: CreateTrigger, trace: Trace): void {
  const { schema, events } = trace;
  const { on, key } = placeOfTrigger(command, schema);
  if (schema.has(key)) {
    events.push({ kind: "name-taken", key, fails: !command.ifNotExists });
    return;
  }
  const reader = new QueryReader(schema, databaseOf(key));
  const row = reader.relation(command.table);
  // NEW and OLD have to be named, so a bare column never reaches them.
  const scope = [["new", "old"].map((alias) => ({ ...row, alias, byAliasOnly: true }))];
  if (command.when) reader.value(command.when, scope);
  for (const statement of command.body) {
    if (statement.kind === "insert") reader.relation(statement.table);
    if ("select" in statement) reader.select(statement.select, scope);
    else if (statement.query) reader.query(statement.query, scope);
  }
  enter(
    {
      kind: "trigger",
      ...dependencyOf(key, command.name, reader, trace),
      on,
      event: command.event,
      definition: command,
    },
    trace,
  );
}

/** The table of a call of Diesel's `diesel_manage_updated_at`. */
export function managedTable({ statement }: Trace): string | undefined {
  return /^SELECT\s+diesel_manage_updated_at\s*\(\s*'([^']+)'\s*\)$/i.exec(statement.text)?.[1];
}

/** Diesel's `diesel_manage_updated_at('table')` creates a trigger. */
export function manageUpdatedAt(trace: Trace): void {
  const name = managedTable(trace);
  if (name === undefined) return;
  const { key: on, database } = trace.schema.assume({ name });
  const trigger = { database, name: `__diesel_manage_updated_at_${name}` };
  const uses = { relations: [on], reads: [{ table: on, column: "updated_at" }] };
  const identity = { key: keyForNew(triggerName(trigger)), sqlName: spell(trigger.name, database) };
  enter({ kind: "trigger", ...identity, sql: trace.statement.text, ...uses, on, event: "AFTER UPDATE" }, trace);
}

function dependencyOf(key: Key, { name }: Name, reader: QueryReader, { statement }: Trace) {
  const reads = [...reader.reads.values()].map(({ table, column }) => ({ table: table.key, column: column.name }));
  const relations = [...new Set([...reader.relations, ...reads.map(({ table }) => table)])];
  return { key, sqlName: spell(name, databaseOf(key)), sql: statement.text, relations, reads };
}

function enter(dependent: Dependent, { schema, changes }: Trace): void {
  schema.put(dependent.key, dependent);
  changes.push({ kind: "create-object", object: objectOf(dependent, true) });
}

export function objectOf(dependent: Dependent, isNew: boolean) {
  const shape = dependent.kind === "view" ? dependent.shape : undefined;
  return { type: dependent.kind, name: dependent.sqlName, isNew, shape };
}
