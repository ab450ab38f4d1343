// RENAME and SET SCHEMA.

import {
  columnOrUnknown,
  moveRelation,
  refreshName,
  relationSql,
  renameColumn,
  renameConstraint,
} from "../model/edit.js";
import { identifier, qualified, written } from "../model/names.js";
import { columnOf, isCertain, isTable, type UserType } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import { setType } from "../model/types.js";
import {
  type AlterObjectSchemaStmt,
  nodeAs,
  objectName,
  objectType,
  type QualifiedName,
  type RenameStmt,
  relationName,
} from "../syntax/ast.js";
import { constraintNamed } from "./alter-constraints.js";
import { tableKind } from "./alter-table.js";
import { detach } from "./attachments.js";
import { viewObject } from "./dependents.js";
import { enterRoutine, removeRoutine, routineObject, routinesNamed } from "./routines.js";
import type { Trace } from "./trace.js";
import { typeObject, typeOrUnknown } from "./types.js";

/** The new name or the new schema. */
type Destination = Partial<QualifiedName>;
type Subject = Pick<RenameStmt, "relation" | "object" | "missing_ok"> & { readonly type: string };

export function rename(trace: Trace, statement: RenameStmt): void {
  const { renameType: type = "OBJECT_TABLE", subname = "", newname = "" } = statement;
  if (type === "OBJECT_SCHEMA") renameSchema(trace, subname, newname);
  else if (type === "OBJECT_ROLE" || type === "OBJECT_DATABASE") {
    trace.effect({
      kind: "rename",
      type: objectType(type),
      from: identifier(subname),
      to: identifier(newname),
      moved: false,
    });
  } else if (type === "OBJECT_DOMCONSTRAINT") {
    const checks = trace.schema.type(objectName(statement.object))?.checks;
    if (trace.schema.exclude(checks, subname)) trace.schema.include(checks, newname);
  } else if (statement.relation && statement.subname !== undefined) renamePart(trace, statement);
  else move(trace, { ...statement, type }, { name: newname });
}

export function setSchema(trace: Trace, statement: AlterObjectSchemaStmt): void {
  move(trace, { ...statement, type: statement.objectType ?? "" }, { schema: statement.newschema });
}

/** Renames a column, constraint, trigger, policy or rule. */
function renamePart(trace: Trace, statement: RenameStmt): void {
  const { renameType, subname: from = "", newname: to = "" } = statement;
  const kind = tableKind(statement.relationType);
  const table = trace.existingTable(relationName(statement.relation), statement.missing_ok, kind);
  if (!table) return;
  trace.table = table;
  trace.lock(table, "ACCESS EXCLUSIVE", true);
  if (renameType === "OBJECT_TABCONSTRAINT") {
    const constraint = constraintNamed(trace, table, from);
    if (constraint?.index) moveRelation(trace.schema, constraint.index, to);
    else if (constraint) renameConstraint(trace.schema, constraint, to);
  } else if (renameType === "OBJECT_TRIGGER" || renameType === "OBJECT_POLICY") {
    const attachment = detach(trace, table, objectType(renameType), from);
    if (attachment) trace.schema.append(table.attachments, { ...attachment, name: to });
  } else if (renameType === "OBJECT_COLUMN" || renameType === "OBJECT_ATTRIBUTE") {
    if (trace.guarded && isCertain(table) && !columnOf(table, from)) return;
    const column = columnOrUnknown(trace.schema, table, from);
    renameColumn(trace.schema, table, from, to);
    trace.change({ kind: "rename-column", table, column, from, to });
    trace.effect({ kind: "name", type: "column", name: to });
  }
}

function move(trace: Trace, subject: Subject, to: Destination): void {
  const name = subject.relation ? relationName(subject.relation) : objectName(subject.object);
  const announce = (isNew: boolean, from: string, now: string, type = objectType(subject.type)) => {
    if (!isNew && from !== now) trace.effect({ kind: "rename", type, from, to: now, moved: to.schema !== undefined });
  };
  if (subject.relation) moveNamedRelation(trace, subject, to, announce);
  else if (subject.type === "OBJECT_TYPE" || subject.type === "OBJECT_DOMAIN") {
    if (!trace.schema.type(name) && trace.skipsMissing("type", name, false)) return;
    const type = typeOrUnknown(trace, name, "other");
    const from = qualified(type);
    moveType(trace, type, to);
    announce(type.isNew, from, qualified(type));
    // It may stand in for one that the migration dropped.
    trace.change({ kind: "create-object", object: { ...typeObject(type), formerName: from } });
  } else {
    const [routine] = routinesNamed(trace, nodeAs(subject.object, "ObjectWithArgs") ?? {});
    const isCalled = /^OBJECT_(?:FUNCTION|PROCEDURE|ROUTINE|AGGREGATE)$/.test(subject.type);
    if (isCalled || to.schema !== undefined)
      announce(routine?.isNew ?? false, written(name), written({ ...name, ...to }));
    if (!routine) return;
    const formerName = qualified(routine);
    removeRoutine(trace, routine);
    relocate(trace, routine, to);
    enterRoutine(trace, routine);
    trace.change({ kind: "create-object", object: { ...routineObject(routine), formerName } });
  }
}

function relocate(trace: Trace, object: Pick<UserType, "name" | "namespace">, { schema, name }: Destination): void {
  const namespace = schema === undefined ? object.namespace : trace.schema.namespace(schema);
  trace.schema.update(object, { name: name ?? object.name, namespace });
}

function moveNamedRelation(
  trace: Trace,
  { type, relation: written, missing_ok }: Subject,
  to: Destination,
  announce: (isNew: boolean, from: string, to: string, type?: string) => void,
): void {
  const { schema } = trace;
  const name = relationName(written);
  const kind = tableKind(type);
  const found = schema.relation(name);
  const relation = kind && (!found || isTable(found)) ? trace.existingTable(name, missing_ok, kind) : found;
  const namespace = to.schema === undefined ? undefined : schema.namespace(to.schema);
  if (!relation) {
    // The new name may be one that the history had dropped.
    schema.noteBlindSpot();
    const home = schema.home(name);
    const now = qualified({ namespace: namespace ?? home, name: to.name ?? name.name });
    if (type === "OBJECT_SEQUENCE") announce(false, qualified({ namespace: home, name: name.name }), now);
    return;
  }
  const from = relationSql(relation);
  if (isTable(relation)) {
    trace.table = relation;
    trace.lock(relation, "ACCESS EXCLUSIVE");
  }
  moveRelation(schema, relation, to.name ?? relation.name, namespace);
  if (to.name && (relation.kind === "table" || relation.kind === "index")) {
    trace.effect({ kind: "name", type: relation.kind, name: to.name });
  }
  if (isTable(relation) && relation.query)
    trace.change({ kind: "create-object", object: { ...viewObject(relation), formerName: from } });
  if (relation.kind === "table" && !namespace) {
    trace.change({ kind: "rename-table", table: relation, from, to: relation.sqlName });
  } else if (relation.kind !== "index") announce(relation.isNew, from, relationSql(relation), relation.kind);
}

function refreshColumns(schema: PgSchema, type: UserType): void {
  for (const [column, table] of [...type.columns]) setType(schema, table, column, column.dataType);
}

function moveType(trace: Trace, type: UserType, to: Destination): void {
  const rowType = type.namespace.relations.get(type.name);
  type.namespace.types.delete(type.name);
  trace.schema.markGone("type", qualified(type));
  relocate(trace, type, to);
  type.namespace.types.set(type.name, type);
  if (rowType?.kind === "composite type") moveRelation(trace.schema, rowType, type.name, type.namespace);
  refreshColumns(trace.schema, type);
}

function renameSchema(trace: Trace, from: string, to: string): void {
  const { schema } = trace;
  const namespace = schema.namespace(from);
  schema.namespaces.delete(from);
  schema.markGone("schema", from);
  schema.update(namespace, { name: to });
  schema.namespaces.set(to, namespace);
  for (const relation of namespace.relations.values()) if (isTable(relation)) refreshName(trace.schema, relation);
  for (const type of namespace.types.values()) refreshColumns(trace.schema, type);
  trace.effect({ kind: "name", type: "schema", name: to });
  if (!namespace.isNew)
    trace.effect({ kind: "rename", type: "schema", from: identifier(from), to: identifier(to), moved: false });
}
