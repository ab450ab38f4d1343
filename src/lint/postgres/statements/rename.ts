// RENAME and SET SCHEMA.

import { moveRelation, refreshName, relationSql, renameColumn, renameConstraint } from "../model/edit.js";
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
import { needConstraint } from "./alter-constraints.js";
import { tableKind } from "./alter-table.js";
import { claimAttachment, detach, needAttachment } from "./attachments.js";
import { claimColumn, claimConstraint, claimRelation, claimSchema, claimType } from "./claims.js";
import { viewObject } from "./dependents.js";
import { existingTable, needColumn, needHome, needRelation, needSchema, refuseKind } from "./needs.js";
import { checkOwnColumn } from "./refusals/columns.js";
import { claimRoutine, enterRoutine, removeRoutine, routineNamed, routineObject } from "./routines.js";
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
  const table = existingTable(trace, relationName(statement.relation), statement.missing_ok, kind);
  if (!table) return;
  trace.table = table;
  trace.lock(table, "ACCESS EXCLUSIVE", true);
  if (renameType === "OBJECT_TABCONSTRAINT") {
    const constraint = needConstraint(trace, table, from);
    claimConstraint(trace, table, to);
    if (constraint?.index) claimRelation(trace, table.namespace, "index", to);
    if (constraint?.index) moveRelation(trace.schema, constraint.index, to);
    else if (constraint) renameConstraint(trace.schema, constraint, to);
  } else if (renameType === "OBJECT_TRIGGER" || renameType === "OBJECT_POLICY") {
    needAttachment(trace, table, objectType(renameType), from);
    claimAttachment(trace, table, objectType(renameType), to);
    const attachment = detach(trace, table, objectType(renameType), from);
    if (attachment) trace.schema.append(table.attachments, { ...attachment, name: to });
  } else if (renameType === "OBJECT_COLUMN" || renameType === "OBJECT_ATTRIBUTE") {
    if (trace.guarded && isCertain(table) && !columnOf(table, from)) return;
    const column = needColumn(trace, table, from);
    claimColumn(trace, table, to);
    checkOwnColumn(trace, table, column, "rename");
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
    const place = destinationOf(trace, type, to);
    if (isElsewhere(type, place)) claimType(trace, place.namespace, place.name);
    const from = qualified(type);
    moveType(trace, type, to);
    announce(type.isNew, from, qualified(type));
    // It may stand in for one that the migration dropped.
    trace.change({ kind: "create-object", object: { ...typeObject(type), formerName: from } });
  } else {
    const isRoutine = /^OBJECT_(?:FUNCTION|PROCEDURE|ROUTINE)$/.test(subject.type);
    const routine = isRoutine ? routineNamed(trace, nodeAs(subject.object, "ObjectWithArgs")) : undefined;
    const isCalled = /^OBJECT_(?:FUNCTION|PROCEDURE|ROUTINE|AGGREGATE)$/.test(subject.type);
    if (isCalled || to.schema !== undefined)
      announce(routine?.isNew ?? false, written(name), written({ ...name, ...to }));
    if (!routine) {
      trace.schema.noteAside(
        `rename ${isCalled ? "function" : objectType(subject.type)} ${name.name} to ${to.name ?? name.name}`,
      );
      return;
    }
    const place = destinationOf(trace, routine, to);
    if (isElsewhere(routine, place)) claimRoutine(trace, { ...routine, ...place });
    const formerName = qualified(routine);
    removeRoutine(trace, routine);
    trace.schema.update(routine, place);
    enterRoutine(trace, routine);
    trace.change({ kind: "create-object", object: { ...routineObject(routine), formerName } });
  }
}

type Place = Pick<UserType, "name" | "namespace">;

function destinationOf(trace: Trace, object: Place, { schema, name = object.name }: Destination): Place {
  return { name, namespace: schema === undefined ? object.namespace : needHome(trace, { schema, name }) };
}

function isElsewhere(a: Place, b: Place): boolean {
  return a.name !== b.name || a.namespace !== b.namespace;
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
  const relation = kind && (!found || isTable(found)) ? existingTable(trace, name, missing_ok, kind) : found;
  const namespace = to.schema === undefined ? undefined : needHome(trace, { ...name, ...to });
  if (!relation) {
    if (!kind && !missing_ok) needRelation(trace, objectType(type), name);
    // The new name may be one that the history had dropped.
    schema.noteBlindSpot(`create ${objectType(type)} ${to.name ?? name.name}`);
    const home = schema.home(name);
    const now = qualified({ namespace: namespace ?? home, name: to.name ?? name.name });
    if (type === "OBJECT_SEQUENCE") announce(false, qualified({ namespace: home, name: name.name }), now);
    return;
  }
  const from = relationSql(relation);
  const home = relation.kind === "index" ? relation.table.namespace : relation.namespace;
  if (kind && kind !== "table" && kind !== relation.kind) refuseKind(trace, relation, kind, name.location);
  if (namespace !== home) claimRelation(trace, namespace ?? home, relation.kind, to.name ?? relation.name);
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
  } else if (relation.kind !== "index" && !(relation.kind === "sequence" && relation.owner && !namespace))
    announce(relation.isNew, from, relationSql(relation), relation.kind);
}

function refreshColumns(schema: PgSchema, type: UserType): void {
  for (const [column, table] of [...type.columns]) setType(schema, table, column, column.dataType);
}

function moveType(trace: Trace, type: UserType, to: Destination): void {
  const rowType = type.namespace.relations.get(type.name);
  type.namespace.types.delete(type.name);
  trace.schema.markGone("type", qualified(type));
  trace.schema.update(type, destinationOf(trace, type, to));
  type.namespace.types.set(type.name, type);
  if (rowType?.kind === "composite type") moveRelation(trace.schema, rowType, type.name, type.namespace);
  refreshColumns(trace.schema, type);
}

function renameSchema(trace: Trace, from: string, to: string): void {
  const { schema } = trace;
  needSchema(trace, from);
  claimSchema(trace, to);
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
