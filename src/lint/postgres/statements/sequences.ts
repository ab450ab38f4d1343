import { register } from "../model/edit.js";
import { qualified } from "../model/names.js";
import { columnOf, isTable } from "../model/objects.js";
import { type CreateSeqStmt, nameOf, nodeAs, option, relationName } from "../syntax/ast.js";
import type { Trace } from "./trace.js";

export function createSequence(trace: Trace, statement: CreateSeqStmt): void {
  const name = relationName(statement.sequence);
  const namespace = trace.schema.home(name);
  if (namespace.relations.has(name.name) && (statement.if_not_exists || trace.guarded)) return;
  const sequence = trace.schema.created({ kind: "sequence" as const, name: name.name, namespace, isNew: true });
  register(sequence);
  followOwner(trace, statement);
  trace.change({ kind: "create-object", object: { type: "sequence", name: qualified(sequence), isNew: true } });
}

/** A sequence that a column owns is dropped and moved with it. */
export function followOwner(
  { schema }: Trace,
  { sequence: name, options }: Pick<CreateSeqStmt, "sequence" | "options">,
): void {
  const sequence = schema.relation(relationName(name));
  const path = nodeAs(option(options, "owned_by")?.arg, "List")?.items;
  if (!path || sequence?.kind !== "sequence") return;
  if (sequence.owner) schema.update(sequence.owner, { sequence: undefined });
  const table = schema.relation(nameOf(path.slice(0, -1)));
  schema.update(sequence, { owner: isTable(table) ? columnOf(table, nameOf(path).name) : undefined });
  if (sequence.owner) schema.update(sequence.owner, { sequence });
}
