import type { Key, SqliteConstraint, SqliteTable } from "../model/objects.js";
import { databaseOf, foreignKeysTo, keyIn, type SqliteSchema, triggerName } from "../model/schema.js";
import type { Child } from "../step.js";
import type { Drop } from "../syntax/ast.js";
import { named, spell } from "../syntax/names.js";
import { objectOf } from "./create.js";
import type { Trace } from "./trace.js";

export function drop(command: Drop, trace: Trace): void {
  const { schema } = trace;
  const key = schema.keyOf(command.object === "TRIGGER" ? triggerName(command.name) : command.name);
  const entry = schema.get(key);
  if (entry?.kind === "gone" && command.ifExists) return;
  if (entry?.kind === "index" && command.object !== "INDEX") return;
  if (command.object === "TABLE") dropTable(schema.assume(command.name), command.ifExists && !entry, trace);
  else if (command.object === "INDEX") dropIndex(key, command.name.name, trace);
  else dropDependent(key, command, trace);
}

function dropTable(table: SqliteTable, precaution: boolean, trace: Trace): void {
  const { schema, session, changes, events } = trace;
  const { key, name, sqlName, isNew } = table;
  const children = session.foreignKeys === "never" || table.empty ? [] : childrenHit(table, trace);
  const triggers = schema.triggersOn(key);
  events.push({ kind: "drop", table, key, name, triggers, precaution, children, ignoredPragma: session.ignoredPragma });
  // An index over another table's content holds nothing that cannot be built again.
  if (!table.virtual?.derived) changes.push({ kind: "drop-table", table });
  else changes.push({ kind: "drop-object", object: { type: "view", name: sqlName, isNew } });
  for (const index of table.indexes) schema.remove(keyIn(table.database, index.name), spell(index.name));
  removeWithTriggers(key, sqlName, schema);
}

function removeWithTriggers(key: Key, sqlName: string, schema: SqliteSchema): void {
  for (const trigger of schema.triggersOn(key)) schema.remove(trigger.key, trigger.sqlName);
  schema.remove(key, sqlName);
}

/** With foreign keys on, DROP TABLE starts by deleting every row. */
function childrenHit(dropped: SqliteTable, trace: Trace): Child[] {
  const hit: Child[] = [];
  const emptied = new Set([dropped]);
  for (const parent of emptied) {
    for (const table of trace.schema.childrenOf(parent.key)) {
      if (emptied.has(table) || table.empty) continue;
      for (const constraint of foreignKeysTo(parent.key, table)) {
        const child = fateOf(table, constraint, trace);
        if (child) hit.push(child);
        if (child?.fate === "deleted") emptied.add(table);
      }
    }
  }
  return hit.filter(({ table, fate }) => fate === "deleted" || !emptied.has(table));
}

function fateOf(table: SqliteTable, constraint: SqliteConstraint, { session }: Trace): Child | undefined {
  const { foreignKey } = constraint;
  const columns = constraint.columns.flatMap((name) => named(table.columns, name) ?? []);
  if (!foreignKey || columns.some(({ values }) => values === "null")) return undefined;
  const action = foreignKey.onDelete;
  const child = { table, sqlName: table.sqlName, action };
  if (action === "CASCADE") return { ...child, fate: "deleted" };
  if (action === "SET NULL" || action === "SET DEFAULT") {
    const takesNull = columns.every(({ notNull, hasDefault }) => !notNull && (action === "SET NULL" || !hasDefault));
    return { ...child, fate: takesNull ? "unlinked" : "refused" };
  }
  if (session.defersForeignKeys) return { ...child, fate: "refused", deferredBy: "pragma" };
  const deferred = foreignKey.deferred && session.inTransaction && action === "NO ACTION";
  return { ...child, fate: "refused", deferredBy: deferred ? "definition" : undefined };
}

function dropIndex(key: Key, name: string, { schema, changes, events }: Trace): void {
  const entry = schema.get(key);
  if (entry && entry.kind !== "index") return;
  schema.remove(key, spell(name));
  const table = entry && schema.tableAt(entry.table);
  const index = table && named(table.indexes, name);
  if (!table || !index) return;
  table.indexes = table.indexes.filter((other) => other !== index);
  changes.push({ kind: "drop-index", table, index });
  events.push({ kind: "drop-index", table, index });
}

function dropDependent(key: Key, { object, name }: Drop, { schema, changes }: Trace): void {
  const entry = schema.get(key);
  const known = entry && "relations" in entry ? entry : undefined;
  const sqlName = known?.sqlName ?? spell(name.name, databaseOf(key));
  const isNew = known !== undefined && schema.isNew(known);
  changes.push({
    kind: "drop-object",
    object: known ? objectOf(known, isNew) : { type: object.toLowerCase(), name: sqlName, isNew },
  });
  if (entry?.kind !== "table" || !entry.known) removeWithTriggers(key, sqlName, schema);
}
