// Views, routines, triggers, events, sequences and databases.
import type { SchemaObject } from "../../api/change.js";
import { charsetOptions, resolveCollation } from "../model/collation.js";
import type { NodeOf, QualifiedName } from "../syntax/ast.js";
import { takeLock } from "./data.js";
import { checkName } from "./edit.js";
import type { Trace } from "./trace.js";

export function createObject(trace: Trace, { type, name, ifNotExists, on, body }: NodeOf<"create-object">): void {
  const { schema, outcome } = trace;
  const existing = schema.object(type, name);
  if (existing && ifNotExists) return;
  checkName(trace, type, name.name);
  // What replaces an object inherits its users.
  schema.addObject(type, name, { ...existing, body });
  outcome.changes.push({ kind: "create-object", object: describe(trace, type, name) });
  if (on) takeLock(trace, schema.require(on));
}

export function dropObjects(trace: Trace, { type, names, ifExists }: NodeOf<"drop-object">): void {
  const { schema, outcome } = trace;
  for (const name of names) {
    if (ifExists && schema.isObjectGone(type, name)) continue;
    outcome.changes.push({ kind: "drop-object", object: describe(trace, type, name) });
    schema.dropObject(type, name);
  }
}

/** RENAME TABLE works on views too. To its users the old name is simply gone. */
export function renameView(trace: Trace, from: QualifiedName, to: QualifiedName): void {
  dropObjects(trace, { kind: "drop-object", type: "view", names: [from], ifExists: false });
  createObject(trace, { kind: "create-object", type: "view", name: to, ifNotExists: false });
}

export function defineDatabase(trace: Trace, node: NodeOf<"create-database" | "alter-database">): void {
  const { schema, server } = trace;
  const { name } = node;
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
