import { listOf } from "../../../text/words.js";
import { builtinSince, extensionOwnsType } from "../model/builtins.js";
import { mayHaveRemoved } from "../model/doubt.js";
import { relationSql, unregister } from "../model/edit.js";
import { identifier, qualified, written } from "../model/names.js";
import {
  family,
  isTable,
  type Namespace,
  type PgColumn,
  type PgTable,
  type Query,
  type Routine,
  type UserType,
} from "../model/objects.js";
import { certainlyCalls, typesOf } from "../model/signatures.js";
import { baseType, formatType, resolveType } from "../model/types.js";
import {
  type DropOwnedStmt,
  type DropStmt,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  objectName,
  objectType,
  type QualifiedName,
} from "../syntax/ast.js";
import { tableKind } from "./alter-table.js";
import { detach, needAttachment, unpublish } from "./attachments.js";
import {
  certain,
  describeAttachments,
  describeKey,
  describeRoutine,
  describeTable,
  describeUsers,
  doubtViews,
  dropColumnCascading,
  dropTables,
  dropUsers,
  refuseDependents,
  removeRoutines,
  routinesOn,
} from "./dependents.js";
import { dropIndexes } from "./indexes.js";
import { existingTable, needExtension, needRelation, needSchema, needTableInPassing, refuseKind } from "./needs.js";
import { routineNamed, routineObject } from "./routines.js";
import type { Trace } from "./trace.js";
import { derivedTypes, storedColumns, typeObject, typeOrUnknown } from "./types.js";

type Dropper = (trace: Trace, node: Node, statement: DropStmt) => void;

const DROPPERS: Readonly<Record<string, Dropper>> = {
  OBJECT_TYPE: dropType,
  OBJECT_DOMAIN: dropType,
  OBJECT_FUNCTION: dropRoutine,
  OBJECT_PROCEDURE: dropRoutine,
  OBJECT_ROUTINE: dropRoutine,
  OBJECT_SEQUENCE: dropSequence,
  OBJECT_SCHEMA: dropSchema,
  OBJECT_EXTENSION: dropExtension,
  OBJECT_TRIGGER: dropAttachment,
  OBJECT_POLICY: dropAttachment,
  OBJECT_RULE: dropAttachment,
  OBJECT_PUBLICATION: (trace, node) => unpublish(trace, objectName(node).name),
};

export function drop(trace: Trace, statement: DropStmt): void {
  const { removeType = "OBJECT_TABLE", objects = [] } = statement;
  if (removeType === "OBJECT_INDEX") dropIndexes(trace, statement);
  else if (removeType !== "OBJECT_TYPE" && tableKind(removeType)) dropRelations(trace, statement);
  else for (const node of objects) (DROPPERS[removeType] ?? dropUnmodelled)(trace, node, statement);
}

const cascades = (statement: DropStmt) => statement.behavior === "DROP_CASCADE";

function views(trace: Trace): PgTable[] {
  return trace.schema.tablesAndViews().filter((table) => table.query);
}

function dropRelations(trace: Trace, statement: DropStmt): void {
  const kind = tableKind(statement.removeType);
  const named = (statement.objects ?? []).flatMap(
    (node) => existingTable(trace, objectName(node), statement.missing_ok, kind) ?? [],
  );
  const included = new Set(named.flatMap((table) => (table.partitionKey ? family(table) : [table])));
  trace.table = named[0];
  for (const relation of (statement.objects ?? []).flatMap((node) => trace.schema.relation(objectName(node)) ?? [])) {
    if (kind && relation.kind !== kind) refuseKind(trace, relation, kind);
  }
  for (const table of cascades(statement) ? [] : named) {
    const others = certain([...table.readers, ...table.children]).filter((other) => !included.has(other));
    const keys = [...table.referencedBy].filter((key) => !included.has(key.table) && !key.table.doubtful);
    const watchers = [...table.watchers].filter((other) => !included.has(other));
    const holders = [...table.rowColumns].filter(
      ([, other]) => !included.has(other) && !other.doubtful && !other.query,
    );
    refuseDependents(trace, `drop ${table.sqlName}`, [
      ...others.map(describeTable),
      ...keys.map(describeKey),
      ...describeAttachments(trace, watchers, ({ tables }) => tables.has(table)),
      ...holders.map(describeColumn),
      ...(table.doubtful ? [] : routinesOn(table).map(describeRoutine)),
    ]);
  }
  // A partition is told of only where its parent, being new, is not.
  const announced = [...included].filter((table) => named.includes(table) || table.parents.every(({ isNew }) => isNew));
  dropTables(trace, named, (table) =>
    included.has(table) ? announced.includes(table) : cascades(statement) && !table.doubtful,
  );
  // A table that the history never made, and that the statement does not insist on, is seldom there.
  for (const table of named)
    if (statement.missing_ok && !table.known && !table.query) trace.session.locks.delete(table);
}

/** Drops columns that go with their type, and reports what data that loses. */
function dropColumns(trace: Trace, type: string, name: string, columns: [PgColumn, PgTable][], known: boolean): void {
  const stored = columns.filter(([column, table]) => table.kind === "table" && !column.isNew && !table.temporary);
  const lost = stored.map(([column, table]) => `${table.sqlName}.${identifier(column.name)}`);
  const tables = [...new Set(stored.map(([, table]) => table))];
  trace.effect({ kind: "cascade", type, name, lost: known || lost.length > 0 ? lost : undefined, tables });
  for (const [column, table] of columns) {
    trace.lock(table, "ACCESS EXCLUSIVE");
    if (table.query) dropTables(trace, [table], () => false);
    else dropColumnCascading(trace, table, column.name);
  }
}

function describeColumn([column, table]: readonly [PgColumn, PgTable]): string {
  return `column ${table.sqlName}.${identifier(column.name)}`;
}

function routinesUsing({ schema }: Trace, types: readonly UserType[]): Routine[] {
  const all = schema.namespaces.values().flatMap(({ routines }) => routines.values().flat());
  return all.filter((routine) => typesOf(routine).some(({ user }) => user && types.includes(user)));
}

function removeTypes(trace: Trace, types: readonly UserType[], cascade: boolean): void {
  if (cascade) {
    dropUsers(trace, (query) => types.some((type) => query.types.has(type)));
    const holds = ({ dataType }: PgColumn) => types.some((type) => dataType?.user === type);
    dropTables(
      trace,
      views(trace).filter(({ columns }) => columns.some(holds)),
      () => false,
    );
    removeRoutines(trace, routinesUsing(trace, types), true);
  }
  for (const type of types) {
    type.namespace.types.delete(type.name);
    trace.schema.exclude(type.base?.user?.domains, type);
    trace.schema.markGone("type", qualified(type));
    const rowType = type.namespace.relations.get(type.name);
    if (isTable(rowType) && rowType.kind === "composite type") dropTables(trace, [rowType], () => false);
  }
}

function dropType(trace: Trace, node: Node, statement: DropStmt): void {
  const name = objectName(node);
  if (!trace.schema.type(name) && trace.skipsMissing("type", name, statement.missing_ok)) return;
  const type = typeOrUnknown(
    trace,
    name,
    statement.removeType === "OBJECT_DOMAIN" ? "domain" : "other",
    statement.missing_ok,
  );
  const object = typeObject(type);
  const types = derivedTypes(type);
  const columns = storedColumns(types);
  if (cascades(statement)) {
    dropColumns(trace, object.type, object.name, columns, type.known);
  } else {
    // The same statement may also drop a composite type that has it as an attribute.
    const users = columns.filter(([, table]) => !table.doubtful && table.kind !== "composite type");
    const routines = trace.judges ? routinesUsing(trace, [type]) : [];
    const dependents = [
      ...users.map(describeColumn),
      ...describeUsers(trace, (query) => query.types.has(type)),
      ...routines
        .filter((each) => !mayHaveRemoved(trace.schema, { noun: each.kind, name: each.name }, each))
        .map(describeRoutine),
    ];
    refuseDependents(trace, `drop the ${object.type} ${object.name}`, dependents);
  }
  removeTypes(trace, types, cascades(statement));
  trace.change({ kind: "drop-object", object });
}

function dropRoutine(trace: Trace, node: Node, statement: DropStmt): void {
  const name = objectName(node);
  const routine = routineNamed(trace, nodeAs(node, "ObjectWithArgs"), statement.missing_ok);
  if (!routine) {
    if (!statement.missing_ok || trace.schema.routines(name).length === 0)
      dropUnknown(trace, "routine", name, statement);
    return;
  }
  const object = routineObject(routine);
  trace.change({ kind: "drop-object", object });
  if (!cascades(statement) && trace.judges && builtinSince("function", routine.name) === undefined) {
    const calls = ({ routines }: { routines: Iterable<Routine> }) => certainlyCalls(routines, routine);
    const parts = certain(trace.schema.tablesAndViews()).flatMap((table) => [
      ...table.indexes.filter(calls).map((index) => `index ${relationSql(index)}`),
      ...table.constraints.filter(calls).map(describeKey),
    ]);
    refuseDependents(trace, `drop the function ${object.name}`, [...describeUsers(trace, calls), ...parts]);
  }
  removeRoutines(trace, [routine], cascades(statement));
}

function dropUnknown(trace: Trace, group: string, name: QualifiedName, statement: DropStmt): void {
  if (trace.skipsMissing(group, name, statement.missing_ok)) return;
  const sqlName = qualified({ namespace: trace.schema.home(name), name: name.name });
  trace.change({
    kind: "drop-object",
    object: { type: objectType(statement.removeType), name: sqlName, isNew: false },
  });
  trace.schema.markGone(group, sqlName);
}

function dropSequence(trace: Trace, node: Node, statement: DropStmt): void {
  const sequence = trace.schema.relation(objectName(node));
  if (sequence?.kind !== "sequence") {
    if (sequence) refuseKind(trace, sequence, "sequence");
    else if (!statement.missing_ok) needRelation(trace, "sequence", objectName(node));
    dropUnknown(trace, "relation", objectName(node), statement);
    return;
  }
  const uses = ({ sequences }: Query) => sequences.has(sequence);
  if (cascades(statement)) dropUsers(trace, uses);
  else refuseDependents(trace, `drop the sequence ${qualified(sequence)}`, describeUsers(trace, uses));
  unregister(trace.schema, sequence);
  trace.change({
    kind: "drop-object",
    object: { type: "sequence", name: qualified(sequence), isNew: sequence.isNew },
  });
}

function dropSchema(trace: Trace, node: Node, statement: DropStmt): void {
  const { schema } = trace;
  const { name } = objectName(node);
  if (!statement.missing_ok) needSchema(trace, name);
  if (schema.isGone("schema", name)) return;
  const namespace = schema.namespace(name);
  if (cascades(statement)) emptySchema(trace, namespace);
  else {
    const tables = certain(namespace.relations.values().filter(isTable)).filter(({ origin }) => origin !== "presumed");
    const routines = namespace.routines
      .values()
      .flat()
      .filter(({ kind }) => kind !== "aggregate");
    refuseDependents(trace, `drop the schema ${identifier(name)}`, [
      ...tables.map(describeTable),
      ...routines.map(describeRoutine),
    ]);
  }
  schema.namespaces.delete(name);
  schema.markGone("schema", name);
}

function emptySchema(trace: Trace, namespace: Namespace): void {
  const relations = namespace.relations.values().filter(isTable);
  const tables = relations.filter((table) => table.kind === "table" && !table.isNew);
  const types = namespace.types.values().flatMap(derivedTypes);
  const columns = storedColumns(types).filter(([, table]) => table.namespace !== namespace);
  const name = identifier(namespace.name);
  if (!namespace.isNew || tables.length > 0) {
    const lost = namespace.known || tables.length > 0 ? tables.map((table) => table.sqlName) : undefined;
    trace.effect({ kind: "cascade", type: "schema", name, lost, tables });
  }
  if (columns.length > 0) dropColumns(trace, "types of the schema", name, columns, true);
  dropTables(trace, relations, () => false);
  removeTypes(trace, types, true);
  removeRoutines(trace, namespace.routines.values().flat(), true);
  for (const extension of trace.schema.extensions.keys()) {
    if (trace.schema.extensions.get(extension)?.namespace === namespace) trace.schema.extensions.delete(extension);
  }
  if (!namespace.known) doubtViews(trace.schema, views(trace));
}

function dropExtension(trace: Trace, node: Node, statement: DropStmt): void {
  const { schema } = trace;
  const { name } = objectName(node);
  const extension = schema.extensions.get(name);
  if (!statement.missing_ok) needExtension(trace, name);
  if (!extension && schema.isGone("extension", name)) return;
  if (cascades(statement)) {
    const all = schema.tablesAndViews();
    const isOwned = ({ dataType }: PgColumn) =>
      dataType !== undefined && extensionOwnsType(name, baseType(dataType).name);
    const columns = all.flatMap((table) =>
      table.columns.filter(isOwned).map((column): [PgColumn, PgTable] => [column, table]),
    );
    dropColumns(trace, "extension", identifier(name), columns, extension !== undefined);
    // Any index, default or view may have used its functions or operator classes.
    doubtAll(trace);
  }
  schema.extensions.delete(name);
  schema.markGone("extension", name);
  trace.change({
    kind: "drop-object",
    object: { type: "extension", name: identifier(name), isNew: extension?.isNew ?? false },
  });
}

/** Triggers, policies and rules are named after their table, which dropping one locks. */
function dropAttachment(trace: Trace, node: Node, statement: DropStmt): void {
  const name = nameOf(nodeAs(node, "List")?.items?.slice(0, -1));
  // With IF EXISTS the statement is no evidence that the table is there.
  if (statement.missing_ok && !trace.schema.relation(name)) return;
  trace.table = needTableInPassing(trace, name);
  trace.lock(trace.table, "ACCESS EXCLUSIVE");
  const noun = objectType(statement.removeType);
  if (!statement.missing_ok && noun !== "rule") needAttachment(trace, trace.table, noun, objectName(node).name);
  detach(trace, trace.table, noun, objectName(node).name);
}

/** After a CASCADE from something whose dependents the model does not hold. */
function doubtAll({ schema, statement }: Trace): void {
  for (const table of schema.tablesAndViews()) schema.update(table, { doubtful: true });
  schema.noteAside(statement.text);
}

function dropUnmodelled(trace: Trace, node: Node, statement: DropStmt): void {
  const type = objectType(statement.removeType);
  if (cascades(statement)) doubtAll(trace);
  if (!/^(?:aggregate|cast|operator)$/.test(type)) return;
  const cast = nodesAs(nodeAs(node, "List")?.items, "TypeName").map((side) =>
    formatType(resolveType(trace.schema, side)),
  );
  const name =
    type === "cast"
      ? `(${cast.join(" AS ")})`
      : type === "operator"
        ? objectName(node).name
        : written(objectName(node));
  trace.change({ kind: "drop-object", object: { type, name, isNew: false } });
}

export function dropOwned(trace: Trace, { roles }: DropOwnedStmt): void {
  const name = listOf(
    nodesAs(roles, "RoleSpec").map(({ rolename }) => (rolename ? identifier(rolename) : "this role")),
  );
  doubtAll(trace);
  trace.schema.noteAside();
  trace.effect({ kind: "cascade", type: "role", name, lost: undefined, tables: [] });
}
