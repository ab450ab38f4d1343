import { register } from "../model/edit.js";
import { qualified } from "../model/names.js";
import { isTable } from "../model/objects.js";
import { type AlterSeqStmt, type CreateSeqStmt, nameOf, nodeAs, option, relationName } from "../syntax/ast.js";
import { claimRelation } from "./claims.js";
import { checkColumn, needHome, needRelation } from "./needs.js";
import type { Trace } from "./trace.js";

export function createSequence(trace: Trace, statement: CreateSeqStmt): void {
  const name = relationName(statement.sequence);
  const namespace = needHome(trace, name);
  if (namespace.relations.has(name.name) && (statement.if_not_exists || trace.guarded)) return;
  if (!statement.if_not_exists) claimRelation(trace, namespace, "sequence", name.name);
  const sequence = trace.schema.created({ kind: "sequence" as const, name: name.name, namespace, isNew: true });
  register(sequence);
  followOwner(trace, statement);
  trace.change({ kind: "create-object", object: { type: "sequence", name: qualified(sequence), isNew: true } });
}

/** A sequence that a column owns is dropped and moved with it. */
export function followOwner(trace: Trace, { sequence: name, options, missing_ok }: AlterSeqStmt): void {
  const { schema } = trace;
  const sequence = missing_ok
    ? schema.relation(relationName(name))
    : needRelation(trace, "sequence", relationName(name));
  const path = nodeAs(option(options, "owned_by")?.arg, "List")?.items;
  if (!path || sequence?.kind !== "sequence") return;
  if (sequence.owner) schema.update(sequence.owner, { sequence: undefined });
  const table = path.length > 1 ? needRelation(trace, "table", nameOf(path.slice(0, -1))) : undefined;
  schema.update(sequence, { owner: isTable(table) ? checkColumn(trace, table, nameOf(path).name) : undefined });
  if (sequence.owner) schema.update(sequence.owner, { sequence });
}
