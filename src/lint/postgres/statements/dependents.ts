// What stands in the way of a change, and what CASCADE takes along.

import type { SchemaObject } from "../../api/change.js";
import { mayHaveRemoved } from "../model/doubt.js";
import { removeAttachments, removeColumn, removeTable } from "../model/edit.js";
import { identifier, qualified } from "../model/names.js";
import {
  columnOf,
  family,
  isPresent,
  type PgColumn,
  type PgConstraint,
  type PgTable,
  type Query,
  type Routine,
} from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import { certainlyCalls, signatureOf, typesOf } from "../model/signatures.js";
import type { DropStmt } from "../syntax/ast.js";
import { dropParts, lose, loseAttachments, loseWithColumn } from "./losses.js";
import { removeRoutine } from "./routines.js";
import type { Trace } from "./trace.js";

export function describeKey(key: PgConstraint): string {
  return `${key.kind === "foreign-key" ? "foreign key" : "constraint"} ${identifier(key.name)} on ${key.table.sqlName}`;
}

export function describeTable(table: PgTable): string {
  return `${table.kind} ${table.sqlName}`;
}

/** The triggers, policies and publications of some tables that certainly use something. */
export function describeAttachments(
  { schema }: Trace,
  tables: Iterable<PgTable>,
  uses: (query: Query) => boolean,
): string[] {
  return [...new Set(tables)]
    .filter(isPresent)
    .flatMap((table) =>
      table.attachments
        .filter(
          ({ kind, name, query }) =>
            uses(query) && !mayHaveRemoved(schema, { noun: kind, name, owner: table.name }, table),
        )
        .map(({ kind, name }) => `${kind} ${identifier(name)} on ${table.sqlName}`),
    );
}

/** The views, defaults, generated columns, triggers and policies that certainly use a routine, a type or a sequence. */
export function describeUsers(trace: Trace, uses: (query: Query) => boolean): string[] {
  const tables = trace.judges ? trace.schema.tablesAndViews() : [];
  const own = certain(tables).flatMap((table) => [
    ...(table.query && uses(table.query) ? [describeTable(table)] : []),
    ...table.columns
      .filter(({ value }) => value && uses(value.query))
      .map(
        ({ name, generated }) =>
          `${generated ? "generated column" : "default of"} ${table.sqlName}.${identifier(name)}`,
      ),
  ]);
  return [...own, ...describeAttachments(trace, tables, uses)];
}

/** Takes those out of the model, as CASCADE does. */
export function dropUsers(trace: Trace, uses: (query: Query) => boolean): void {
  const { schema } = trace;
  const tables = schema.tablesAndViews();
  loseAttachments(trace, tables, uses);
  removeAttachments(schema, tables, ({ query }) => uses(query));
  for (const table of tables) {
    if (table.query && uses(table.query)) dropTables(trace, [table], (view) => !view.doubtful);
    for (const column of table.columns.filter(({ value }) => value && uses(value.query))) {
      lose(trace, table, { kind: column.generated ? "generated column" : "default", column });
      if (column.generated) dropColumnCascading(trace, table, column.name);
      else schema.update(column, { value: undefined, hasDefault: false, numbered: false });
    }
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
    if (!isPresent(table)) continue;
    trace.lock(table, "ACCESS EXCLUSIVE");
    for (const parent of table.parents) if (parent.partitionKey) trace.lock(parent, "ACCESS EXCLUSIVE");
    for (const key of [...table.constraints, ...table.referencedBy]) if (key.referenced) lockBothEnds(trace, key);
    for (const constraint of table.referencedBy) {
      if (!doomed.has(constraint.table)) lose(trace, constraint.table, { kind: "constraint", constraint });
    }
    loseAttachments(
      trace,
      [...table.watchers].filter((other) => !doomed.has(other)),
      ({ tables }) => tables.has(table),
    );
    removeTable(trace.schema, table);
    trace.effect({ kind: "drop-relation", table });
    // LIKE copies a serial column's default, which goes on using the old table's sequence.
    const owned = table.columns.flatMap(({ sequence, identity }) => (sequence && !identity ? sequence : []));
    if (owned.length > 0 && /\bcascade\b/i.test(trace.statement.text)) {
      dropUsers(trace, ({ sequences }) => owned.some((sequence) => sequences.has(sequence)));
    }
    for (const [column, holder] of [...table.rowColumns]) dropColumnCascading(trace, holder, column.name, true, false);
    removeRoutines(trace, routinesOn(table), true);
    if (!announce(table)) continue;
    if (table.kind === "table") trace.change({ kind: "drop-table", table });
    else trace.change({ kind: "drop-object", object: viewObject(table) });
  }
}

/** Drops a column from a table and its children, with the views and generated columns that use it. */
export function dropColumnCascading(trace: Trace, table: PgTable, name: string, recurse = true, announce = true): void {
  for (const member of recurse ? family(table) : [table]) {
    const column = columnOf(member, name);
    // A child keeps a column that it also declared for itself.
    if (!column || (member !== table && !column.inherited && !member.partitioning)) continue;
    dropTables(trace, viewsUsing(member, column), (view) => announce && !view.doubtful);
    doubtViews(
      trace.schema,
      [...member.readers].filter((view) => view.query?.unresolved.has(name)),
    );
    for (const key of member.constraints) if (key.referenced && key.columns.includes(name)) lockBothEnds(trace, key);
    for (const key of member.referencedBy) if (key.references?.columns.includes(name)) lockBothEnds(trace, key);
    if (member === table) loseWithColumn(trace, table, column);
    removeColumn(trace.schema, member, column);
    for (const other of member.columns.filter(({ inputs }) => inputs.includes(column))) {
      lose(trace, member, { kind: "generated column", column: other });
      dropColumnCascading(trace, member, other.name, true, announce);
    }
  }
}

/** The routines that take or return a table's rows. */
export function routinesOn(table: PgTable): Routine[] {
  return [...table.rowRoutines].filter(
    (routine) =>
      routine.namespace.routines.get(routine.name)?.includes(routine) &&
      typesOf(routine).some(({ row }) => row === table),
  );
}

export function describeRoutine(routine: Routine): string {
  return `${routine.kind} ${qualified(routine)}(${signatureOf(routine)})`;
}

export function removeRoutines(trace: Trace, routines: readonly Routine[], cascade: boolean): void {
  const { schema } = trace;
  for (const routine of routines) removeRoutine(trace, routine);
  if (!cascade || !routines.some(({ wasBuiltOn }) => wasBuiltOn)) return;
  const calls = (called: Iterable<Routine>) => routines.some((routine) => certainlyCalls(called, routine));
  dropUsers(trace, (query) => calls(query.routines));
  for (const table of schema.tablesAndViews()) {
    dropParts(trace, table, (part) => calls(part.routines));
    // What calls one of several overloads may have gone too.
    if (routines.some((routine) => table.query?.routines.has(routine))) doubtViews(schema, [table]);
  }
}

export const cascades = (statement: DropStmt) => statement.behavior === "DROP_CASCADE";

export function views(trace: Trace): PgTable[] {
  return trace.schema.tablesAndViews().filter((table) => table.query);
}

export function describeColumn([column, table]: readonly [PgColumn, PgTable]): string {
  return `column ${table.sqlName}.${identifier(column.name)}`;
}

/** After a CASCADE from something whose dependents the model does not hold. */
export function doubtAll({ schema, statement }: Trace): void {
  for (const table of schema.tablesAndViews()) schema.update(table, { doubtful: true });
  schema.noteAside(statement.text);
}
