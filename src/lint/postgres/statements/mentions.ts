// Statements that name an object and change nothing that the model holds: COMMENT, GRANT, OWNER TO and the like.
import { removeAttachments } from "../model/edit.js";
import { generatedName } from "../model/names.js";
import { columnOf, isTable } from "../model/objects.js";
import {
  type CreateStatsStmt,
  columnsIn,
  type GrantStmt,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  objectName,
  objectType,
  relationName,
  strings,
} from "../syntax/ast.js";
import { needConstraint } from "./alter-constraints.js";
import { needAttachment } from "./attachments.js";
import { checkColumn, needExtension, needRelation, needSchema, needType, refuseKind } from "./needs.js";
import { resolveOn } from "./queries/expressions.js";
import { routineNamed } from "./routines.js";
import type { Trace } from "./trace.js";

export function needObject(trace: Trace, type: string | undefined, node: Node | undefined): void {
  if (!trace.judges) return;
  const noun = objectType(type);
  const { name } = objectName(node);
  if (/^(?:table|(?:materialized )?view|index|sequence)$/.test(noun)) {
    const relation = needRelation(trace, noun, objectName(node));
    if (relation && relation.kind !== noun) refuseKind(trace, relation, noun);
  } else if (/^(?:column|tabconstraint|trigger|policy)$/.test(noun)) {
    const table = needRelation(trace, "table", nameOf(nodeAs(node, "List")?.items?.slice(0, -1)));
    if (!isTable(table)) return;
    if (noun === "column") checkColumn(trace, table, name);
    else if (noun === "tabconstraint") needConstraint(trace, table, name);
    else needAttachment(trace, table, noun, name);
  } else if (/^(?:function|procedure|routine)$/.test(noun)) routineNamed(trace, nodeAs(node, "ObjectWithArgs"));
  else if (noun === "type" || noun === "domain")
    needType(trace, nodeAs(node, "TypeName") ?? { names: nodeAs(node, "List")?.items });
  else if (noun === "schema") needSchema(trace, name);
  else if (noun === "extension") needExtension(trace, name);
}

export function grant(trace: Trace, { targtype, objtype, objects = [], privileges }: GrantStmt): void {
  for (const node of objects) {
    const written = nodeAs(node, "RangeVar");
    if (!written) {
      needObject(trace, targtype === "ACL_TARGET_ALL_IN_SCHEMA" ? "OBJECT_SCHEMA" : objtype, node);
      continue;
    }
    const table = needRelation(trace, objectType(objtype), relationName(written));
    const columns = nodesAs(privileges, "AccessPriv").flatMap(({ cols }) => strings(cols));
    if (isTable(table)) for (const name of columns) checkColumn(trace, table, name);
  }
}

export function createStatistics(trace: Trace, { defnames, relations, exprs }: CreateStatsStmt): void {
  const table = needRelation(trace, "table", relationName(nodeAs(relations?.[0], "RangeVar")));
  if (!isTable(table)) return;
  const named = nodesAs(exprs, "StatsElem").flatMap(({ name }) => name ?? []);
  for (const name of named) checkColumn(trace, table, name);
  const covers = [...named, ...columnsIn(exprs)].flatMap((name) => columnOf(table, name) ?? []);
  const name = defnames ? nameOf(defnames).name : generatedName(table.name, named, "stat", () => false);
  trace.schema.append(table.attachments, { kind: "statistics", name, query: resolveOn(trace, table, []), covers });
}

export function dropStatistics({ schema }: Trace, node: Node): void {
  removeAttachments(
    schema,
    schema.tables(),
    ({ kind, name }) => kind === "statistics" && name === objectName(node).name,
  );
}
