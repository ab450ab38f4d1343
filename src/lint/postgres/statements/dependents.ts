// What stands in the way of a change, and what CASCADE takes along.

import type { SchemaObject } from "../../api/change.js";
import { removeColumn, removeTable } from "../model/edit.js";
import { identifier } from "../model/names.js";
import { type Attachment, columnOf, family, type PgColumn, type PgConstraint, type PgTable } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import type { Trace } from "./trace.js";

export function describeKey(key: PgConstraint): string {
  return `${key.kind === "foreign-key" ? "foreign key" : "constraint"} ${identifier(key.name)} on ${key.table.sqlName}`;
}

export function describeTable(table: PgTable): string {
  return `${table.kind} ${table.sqlName}`;
}

export function describeAttachments(table: PgTable, uses: (attachment: Attachment) => boolean): string[] {
  const attachments = table.doubtful ? [] : table.attachments.filter(uses);
  return attachments.map(({ kind, name }) => `${kind} ${identifier(name)} on ${table.sqlName}`);
}

/** For statements that may have removed any of them, since the model does not hold all that they depend on. */
export function forgetAttachments(trace: Trace): void {
  for (const table of trace.schema.tablesAndViews()) {
    if (table.attachments.length > 0) trace.schema.update(table, { attachments: [] });
  }
}

export function refuseDependents(trace: Trace, action: string, dependents: readonly string[]): void {
  if (dependents.length > 0 && !trace.guarded) trace.effect({ kind: "refuse-dependents", action, dependents });
}

export function viewObject(view: PgTable): SchemaObject {
  const object = { type: view.kind === "composite type" ? "type" : view.kind, name: view.sqlName, isNew: view.isNew };
  return view.known ? { ...object, shape: view.columns.map(({ name }) => name) } : object;
}

export function viewsUsing(table: PgTable, column: PgColumn): PgTable[] {
  return [...table.readers].filter((view) => view.query?.columns.has(column));
}

export function certain(tables: readonly PgTable[]): PgTable[] {
  return tables.filter((table) => !table.doubtful);
}

/** Marks tables or views, and the views built on them, as possibly dropped. */
export function doubtViews(schema: PgSchema, views: Iterable<PgTable>): void {
  const all = new Set(views);
  for (const view of all) {
    schema.update(view, { doubtful: true });
    for (const reader of view.readers) all.add(reader);
  }
}

/** Dropping a foreign key drops triggers on both of its tables. */
export function lockBothEnds(trace: Trace, key: PgConstraint): void {
  trace.lock(key.table, "ACCESS EXCLUSIVE");
  if (key.referenced) trace.lock(key.referenced, "ACCESS EXCLUSIVE");
}

/** Drops tables or views with their children and the views that read them. `announce` picks those to report. */
export function dropTables(trace: Trace, tables: Iterable<PgTable>, announce: (table: PgTable) => boolean): void {
  const doomed = new Set(tables);
  for (const table of doomed) for (const next of [...table.children, ...table.readers]) doomed.add(next);
  for (const table of doomed) {
    if (table.namespace.relations.get(table.name) !== table) continue;
    trace.lock(table, "ACCESS EXCLUSIVE");
    for (const parent of table.parents) if (parent.partitionKey) trace.lock(parent, "ACCESS EXCLUSIVE");
    for (const key of [...table.constraints, ...table.referencedBy]) if (key.referenced) lockBothEnds(trace, key);
    removeTable(trace.schema, table);
    if (!announce(table)) continue;
    if (table.kind === "table") trace.change({ kind: "drop-table", table });
    else trace.change({ kind: "drop-object", object: viewObject(table) });
  }
}

/** Drops a column from a table and its children, with the views and generated columns that use it. */
export function dropColumnCascading(trace: Trace, table: PgTable, name: string, recurse = true, announce = true): void {
  for (const member of recurse ? family(table) : [table]) {
    const column = columnOf(member, name);
    if (!column) continue;
    dropTables(trace, viewsUsing(member, column), (view) => announce && !view.doubtful);
    doubtViews(
      trace.schema,
      [...member.readers].filter((view) => view.query?.unresolved.has(name)),
    );
    for (const key of member.constraints) if (key.referenced && key.columns.includes(name)) lockBothEnds(trace, key);
    for (const key of member.referencedBy) if (key.references?.columns.includes(name)) lockBothEnds(trace, key);
    removeColumn(trace.schema, member, column);
    for (const other of member.columns)
      if (other.inputs.includes(column)) dropColumnCascading(trace, member, other.name, true, announce);
  }
}
