// Views, routines, triggers, events, sequences and databases.
import type { SchemaObject } from "../../api/change.js";
import { charsetOptions, resolveCollation } from "../model/collation.js";
import { findColumn, type MysqlTable } from "../model/objects.js";
import type { CreateObject, NodeOf, QualifiedName } from "../syntax/ast.js";
import { checkCharset } from "./column-faults.js";
import { takeLock } from "./data.js";
import { checkName } from "./edit.js";
import { invalid, missingPart } from "./faults.js";
import { expectFree, expectObject, holderOf, needTable, settle } from "./lookup.js";
import { renamed, resolveQuery } from "./queries.js";
import type { Trace } from "./trace.js";

export function createObject(trace: Trace, node: CreateObject): void {
  const { schema, outcome } = trace;
  const { type, name, on, body, parameters } = node;
  const existing = schema.object(type, name);
  if (node.ifNotExists && holderOf(trace, type, name)) return;
  // MariaDB replaces a table with a sequence.
  if (type !== "sequence" || !node.orReplace) expectFree(trace, type, name, node.orReplace);
  checkName(trace, type, name.name);
  const table = on && needTable(trace, { schema: name.schema, ...on });
  if (table) checkRowColumns(trace, table, node);
  const columns = columnsOf(trace, node);
  // What replaces an object inherits its users.
  schema.addObject(type, name, { ...existing, body, parameters, columns, table: table?.key });
  settle(trace, name);
  outcome.changes.push({ kind: "create-object", object: describe(trace, type, name) });
  if (!table) return;
  table.triggers = [...table.triggers, name.name];
  takeLock(trace, table);
}

export function alterObject(trace: Trace, node: NodeOf<"alter-object">): void {
  const { schema } = trace;
  const { type, name, to } = node;
  if (!node.ifExists) expectObject(trace, type, name);
  const existing = schema.object(type, name);
  const columns = columnsOf(trace, node);
  if (to) expectFree(trace, type, to);
  if (to) schema.dropObject(type, name);
  if (to || (existing && type === "view")) schema.addObject(type, to ?? name, { file: -1, ...existing, columns });
  if (trace.guarded) for (const each of [name, to ?? name]) settle(trace, each);
}

function columnsOf(trace: Trace, { query, columns }: Pick<CreateObject, "query" | "columns">) {
  return query ? renamed(trace, resolveQuery(trace, query), columns, query.at) : columns;
}

/** The server resolves NEW and OLD when a trigger is created, and the rest of its body when it fires. */
function checkRowColumns(trace: Trace, table: MysqlTable, { rowColumns = [], timing, event }: CreateObject): void {
  for (const { name, at, qualifier, assigned } of rowColumns) {
    const row = qualifier?.name;
    if (row === (event === "INSERT" ? "OLD" : event === "DELETE" ? "NEW" : "")) {
      const advice = `Use ${row === "OLD" ? "NEW" : "OLD"}.`;
      invalid(trace, qualifier?.at, "Invalid trigger", `A trigger on ${event} has no ${row} row`, advice);
    } else if (assigned && (row === "OLD" || timing === "AFTER")) {
      const why = `${row} cannot be changed ${timing === "AFTER" ? "after the row is written" : "by a trigger"}`;
      invalid(trace, at, "Invalid trigger", why, "Set NEW, in a BEFORE trigger.");
    } else if (!findColumn(table, name) && !/^row_(?:start|end)$/i.test(name))
      missingPart(trace, table, "column", name, table.columns, at);
  }
}

export function dropObjects(trace: Trace, { type, names, ifExists }: NodeOf<"drop-object">): void {
  const { schema, outcome } = trace;
  for (const name of names) {
    if (ifExists && schema.isObjectGone(type, name)) continue;
    if (!ifExists) expectObject(trace, type, name);
    outcome.changes.push({ kind: "drop-object", object: describe(trace, type, name) });
    schema.dropObject(type, name);
    settle(trace, name);
  }
}

/** RENAME TABLE works on views and sequences too. To their users the old name is simply gone. */
export function renameObject(trace: Trace, type: string, from: QualifiedName, to: QualifiedName): void {
  const columns = trace.schema.object(type, from)?.columns;
  dropObjects(trace, { kind: "drop-object", type, names: [from], ifExists: false });
  createObject(trace, { kind: "create-object", type, name: to, ifNotExists: false, columns });
}

export function defineDatabase(trace: Trace, node: NodeOf<"create-database" | "alter-database">): void {
  const { schema, server } = trace;
  const { name } = node;
  checkCharset(trace, charsetOptions(node.options));
  if (name !== undefined) checkName(trace, "database", name);
  if (name !== undefined && node.orReplace) dropDatabase(trace, name);
  schema.setDatabaseCollation(
    name,
    resolveCollation(charsetOptions(node.options), schema.databaseCollation(name), server),
  );
}

export function dropDatabase({ schema, outcome }: Trace, name: string): void {
  schema.dropDatabase(name);
  outcome.changes.push({ kind: "drop-database", name });
}

function describe(trace: Trace, type: string, name: QualifiedName): SchemaObject {
  return { type, name: trace.schema.sqlNameOf(name), isNew: trace.schema.isNew(trace.schema.object(type, name)) };
}
