import { builtinSince } from "../model/builtins.js";
import { mayHaveAdded } from "../model/doubt.js";
import { relationSql, unregister } from "../model/edit.js";
import { qualified, written } from "../model/names.js";
import { family, type PgTable, type Query, type Routine } from "../model/objects.js";
import { certainlyCalls } from "../model/signatures.js";
import { formatType, resolveType } from "../model/types.js";
import {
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
import { detach, needAttachment } from "./attachments.js";
import {
  cascades,
  certain,
  describeAttachments,
  describeColumn,
  describeKey,
  describeRoutine,
  describeTable,
  describeUsers,
  doubtAll,
  dropTables,
  dropUsers,
  refuseDependents,
  removeRoutines,
  routinesOn,
} from "./dependents.js";
import { dropExtension, dropSchema } from "./drop-schemas.js";
import { dropType } from "./drop-types.js";
import { dropIndexes } from "./indexes.js";
import { dropStatistics } from "./mentions.js";
import { existingTable, needRelation, needTableInPassing, refuseKind } from "./needs.js";
import { dropPublication } from "./publications.js";
import { routineNamed, routineObject } from "./routines.js";
import type { Trace } from "./trace.js";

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
  OBJECT_STATISTIC_EXT: dropStatistics,
  OBJECT_COLLATION: (trace, node, statement) => {
    trace.schema.collations.markGone(objectName(node).name, written(objectName(node)));
    dropUnmodelled(trace, node, statement);
  },
  OBJECT_PUBLICATION: (trace, node) => dropPublication(trace, objectName(node).name),
};

export function drop(trace: Trace, statement: DropStmt): void {
  const { removeType = "OBJECT_TABLE", objects = [] } = statement;
  if (removeType === "OBJECT_INDEX") dropIndexes(trace, statement);
  else if (removeType !== "OBJECT_TYPE" && tableKind(removeType)) dropRelations(trace, statement);
  else for (const node of objects) (DROPPERS[removeType] ?? dropUnmodelled)(trace, node, statement);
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
  if (
    routine.wasBuiltOn &&
    !cascades(statement) &&
    trace.judges &&
    builtinSince("function", routine.name) === undefined
  ) {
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
  const { schema } = trace;
  if (trace.skipsMissing(group, name, statement.missing_ok)) return;
  // In a history that makes all it uses, this only clears the way. With CASCADE it may take more, and so is told.
  const isPrecaution = statement.missing_ok && !cascades(statement) && schema.hasHistory && schema.isSelfContained;
  if (isPrecaution && !mayHaveAdded(schema, { noun: objectType(statement.removeType), name: name.name })) return;
  const sqlName = qualified({ namespace: schema.home(name), name: name.name });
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

/** Triggers, policies and rules are named after their table, which dropping one locks. */
function dropAttachment(trace: Trace, node: Node, statement: DropStmt): void {
  const name = nameOf(nodeAs(node, "List")?.items?.slice(0, -1));
  // With IF EXISTS the statement is no evidence that the table is there.
  if (statement.missing_ok && !trace.schema.relation(name)) return;
  trace.table = needTableInPassing(trace, name);
  const noun = objectType(statement.removeType);
  // IF EXISTS locks the table only once it has found something to drop.
  if (statement.missing_ok && noun !== "rule" && !mayHaveAttachment(trace, trace.table, noun, objectName(node).name))
    return;
  trace.lock(trace.table, "ACCESS EXCLUSIVE");
  if (!statement.missing_ok && noun !== "rule") needAttachment(trace, trace.table, noun, objectName(node).name);
  detach(trace, trace.table, noun, objectName(node).name);
}

function mayHaveAttachment({ schema }: Trace, table: PgTable, noun: string, name: string): boolean {
  const isListed = [table, ...table.parents].some(({ attachments }) => attachments.some((each) => each.name === name));
  return isListed || table.origin !== "created" || mayHaveAdded(schema, { noun, name, owner: table.name }, table);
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
