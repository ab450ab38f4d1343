import type { Span } from "../../../text/source.js";
import { costOf } from "../costs/costing.js";
import { foreignKeyRefusal } from "../costs/foreign-keys.js";
import { SHARP } from "../model/dynamic-sql.js";
import { type MysqlTable, sameName, unknownColumn } from "../model/objects.js";
import type { AlterTable, CreateTable, NodeOf, QualifiedName } from "../syntax/ast.js";
import { applyClauses } from "./clauses.js";
import { noteColumnHazards } from "./column-hazards.js";
import { takeLock } from "./data.js";
import { checkName, clausesOf, type Edit, startEdit } from "./edit.js";
import { placeOf, refuse } from "./faults.js";
import { expectFree, expectObject, holderOf, needTable, settle } from "./lookup.js";
import { dropObjects, renameObject } from "./objects.js";
import { renamed, resolveQuery } from "./queries.js";
import { checkUnreferenced } from "./reference-faults.js";
import type { Trace } from "./trace.js";

export function createTable(trace: Trace, node: CreateTable): void {
  const { schema, session, outcome } = trace;
  const found = schema.find(node.name);
  const existing = found?.temporary === node.temporary ? found : undefined;
  const holder = node.temporary ? existing : holderOf(trace, "table", node.name)?.found;
  if (node.ifNotExists && (existing || (holder && !found))) return;
  const mayPredate = node.ifNotExists && !node.temporary && !schema.isGone(node.name);
  if (!node.temporary) expectFree(trace, "table", node.name, node.orReplace);
  else if (existing && !node.orReplace && !schema.isUnsure(node.name)) {
    refuse(trace, {
      kind: "taken",
      noun: "table",
      name: node.name.name,
      doubtful: existing.blur.name,
      at: placeOf(trace, node.name.name),
    });
  }
  const outputs = node.query && renamed(trace, resolveQuery(trace, node.query), undefined, node.query.at);
  if (node.orReplace && !node.temporary && !isFree(trace, node.name)) drop(trace, schema.require(node.name), false);

  const engine = session.setting("default_storage_engine")?.toLowerCase() ?? "innodb";
  // Where the history relies on what it does not make, a table that was there may differ from this definition.
  const whole = (!node.fromQuery || outputs !== undefined) && (!mayPredate || schema.isSelfContained);
  const fresh = { ...schema.blank(node.name), engine, known: true, complete: !node.fromQuery, whole };
  const definition = node.like ? likeness(needTable(trace, node.like)) : fresh;
  const table = schema.add(node.name, {
    ...definition,
    isNew: true,
    temporary: node.temporary,
    made: true,
  });
  settle(trace, node.name);
  checkName(trace, "table", table.name);
  const declared = clausesOf(node, "add-column");
  for (const name of outputs ?? []) {
    if (!declared.some(({ column }) => sameName(column.name, name)))
      table.columns.push({ ...unknownColumn(name), isNew: true });
  }
  // Its columns and keys are no changes of their own.
  applyClauses(startEdit({ ...trace, outcome: { ...outcome, changes: [] } }, table, node.clauses));
  outcome.changes.push({ kind: "create-table", table, derived: node.like !== undefined || node.fromQuery });
}

/** CREATE TABLE … LIKE takes everything but the foreign keys. */
function likeness(source: MysqlTable): MysqlTable {
  const table = structuredClone(source);
  table.constraints = table.constraints.filter(({ kind }) => kind !== "foreign-key");
  for (const part of [...table.columns, ...table.indexes, ...table.constraints]) part.isNew = true;
  return {
    ...table,
    triggers: [],
    blur: { ...table.blur, name: false },
    rowVersions: 0,
    hadFulltext: table.indexes.some(({ kind }) => kind === "fulltext"),
  };
}

export function alterTables(trace: Trace, node: AlterTable): void {
  for (const name of node.names) alterTable(trace, node, name);
}

function alterTable(trace: Trace, node: AlterTable, name: QualifiedName): void {
  const { schema, outcome } = trace;
  if (node.ifExists && schema.isGone(name)) return;
  // OPTIMIZE TABLE tells of a missing table in its result, and goes on.
  const isExcused = node.ifExists || node.clauses[0]?.kind === "optimize";
  const table = isExcused ? presume(trace, name) : needTable(trace, name);
  const edit = startEdit(trace, table, node.clauses, node.ignore);
  applyClauses(edit);
  noteColumnHazards(edit);
  notePartitions(edit);
  // A temporary table is always copied, and no other session can be waiting for it.
  if (!table.temporary) {
    const costing = costOf(edit, node);
    const refusal = foreignKeyRefusal(edit, costing);
    outcome.effects.push(costing, ...(refusal ? [refusal] : []));
  }
  takeLock(trace, table, node.limitsWait);
  const renaming = clausesOf(edit, "rename-table").at(-1);
  if (!renaming) return;
  const from = table.sqlName;
  rename(trace, table, renaming.to, renaming.at);
  noteRename(trace, table, from, renaming.at);
}

function notePartitions(edit: Edit): void {
  const { table, outcome } = edit;
  for (const { verb, names, at } of clausesOf(edit, "partitions")) {
    if (verb === "DROP") outcome.changes.push({ kind: "drop-table", table, partition: names.join(", "), at });
    else if (verb === "TRUNCATE" || verb === "DISCARD") outcome.changes.push({ kind: "truncate", table, at });
  }
  for (const { at } of clausesOf(edit, "discard-tablespace")) outcome.changes.push({ kind: "truncate", table, at });
}

/** A table that a statement may do without. */
function presume(trace: Trace, name: QualifiedName): MysqlTable {
  const holder = holderOf(trace, "table", name);
  return holder && holder.noun !== "table" ? trace.schema.blank(name) : trace.schema.require(name);
}

export function dropTables(trace: Trace, node: NodeOf<"drop-table">): void {
  const { schema } = trace;
  const along = trace.server.has.atomicDrop ? node.names.map((name) => schema.keyOf(name)) : [];
  for (const name of node.names) {
    const noun = holderOf(trace, "table", name)?.noun;
    if (!node.ifExists) expectObject(trace, "table", name);
    if (noun === "sequence") dropObjects(trace, { kind: "drop-object", type: noun, names: [name], ifExists: true });
    else if (noun !== "view") {
      const isAbsent = node.temporary ? !schema.find(name)?.temporary : node.ifExists && isFree(trace, name);
      if (!isAbsent) drop(trace, schema.require(name), node.limitsWait, along);
    }
    if (noun) settle(trace, name);
  }
}

/** Whether dropping this name loses nothing: it is gone, or is only being cleared for a table that is new. */
function isFree({ schema, fileCreates }: Trace, name: QualifiedName): boolean {
  return schema.isGone(name) || (schema.isUnheardOf(name) && fileCreates(name.name));
}

function drop(trace: Trace, table: MysqlTable, limitsWait: boolean, along?: readonly string[]): void {
  checkUnreferenced(trace, table, "DROP", along);
  trace.schema.drop(table);
  trace.outcome.changes.push({ kind: "drop-table", table });
  takeLock(trace, table, limitsWait);
}

/** The statement is atomic, so only each table's first and last names are ever seen. */
export function renameTables(trace: Trace, node: NodeOf<"rename-table">): void {
  const { schema } = trace;
  const origins = new Map<MysqlTable, { from: string; at: Span }>();
  for (const { from, to, at } of node.pairs) {
    const noun = holderOf(trace, "table", from)?.noun ?? "table";
    if (noun !== "table") renameObject(trace, noun, from, to);
    else if (!node.ifExists || !schema.isGone(from)) {
      const table = node.ifExists ? schema.require(from) : needTable(trace, from, at);
      if (!origins.has(table)) origins.set(table, { from: table.sqlName, at });
      rename(trace, table, to, at);
    }
  }
  for (const [table, { from, at }] of origins) {
    takeLock(trace, table, node.limitsWait);
    noteRename(trace, table, from, at);
  }
}

function rename(trace: Trace, table: MysqlTable, to: QualifiedName, at: Span): void {
  if (trace.schema.keyOf(to) !== table.key && !table.temporary) expectFree(trace, "table", to, false, at);
  checkName(trace, "table", to.name);
  settle(trace, table);
  settle(trace, to);
  trace.schema.rename(table, to);
}

function noteRename({ outcome }: Trace, table: MysqlTable, from: string, at: Span): void {
  if (from !== table.sqlName) outcome.changes.push({ kind: "rename-table", table, from, to: table.sqlName, at });
}

/** After a statement about this table that could not be read, nothing that was known of it can be trusted. */
export function forgetTable({ schema }: Trace, name: QualifiedName, created: boolean): void {
  const existing = schema.find(name);
  const { isNew = created, temporary = false, made = created, triggers = [] } = existing ?? {};
  const blank = { ...schema.blank(name), isNew, temporary, made, triggers, blur: existing?.blur ?? SHARP };
  if (existing) Object.assign(existing, blank);
  else schema.add(name, blank);
}
