// Publications, and the replica identities that they need.

import { removeAttachments } from "../model/edit.js";
import { family, type PgTable, type Publication } from "../model/objects.js";
import { publicationOf } from "../model/replication.js";
import {
  type AlterPublicationStmt,
  type AlterTableCmd,
  type CreatePublicationStmt,
  type Node,
  nodeAs,
  nodesAs,
  optionText,
  relationName,
} from "../syntax/ast.js";
import { attach, references } from "./attachments.js";
import { needIndexOf } from "./indexes.js";
import { needTable } from "./needs.js";
import { resolveOn } from "./queries/expressions.js";
import type { Trace } from "./trace.js";

export function setReplicaIdentity(trace: Trace, table: PgTable, { def }: AlterTableCmd): void {
  const { identity_type: type, name } = nodeAs(def, "ReplicaIdentityStmt") ?? {};
  // An index that the history does not show identifies rows as well as FULL does.
  const replicaIdentity =
    type === "d" ? undefined : type === "n" ? "nothing" : (needIndexOf(trace, table, name) ?? "full");
  trace.schema.update(table, { replicaIdentity });
}

export function definePublication(trace: Trace, statement: CreatePublicationStmt & AlterPublicationStmt): void {
  const { schema } = trace;
  const { pubname: name = "", pubobjects, options, action, for_all_tables } = statement;
  const unpublished = trace.contextOnly ? [] : schema.tables().filter((table) => !publicationOf(schema, table));
  const before = schema.database.publications.find((each) => each.name === name);
  const named = nodesAs(pubobjects, "PublicationObjSpec")
    .filter(({ pubtable }) => !pubtable)
    .map((each) => schema.home({ schema: each.name, name: "" }));
  const replaces = action === "AP_SetObjects";
  const removes = action === "AP_DropObjects";
  const kept = replaces ? [] : (before?.schemas ?? []).filter((each) => !named.includes(each));
  const sent = optionText(options, "publish");
  if (replaces) detachFrom(trace, schema.tables(), name);
  changeTables(trace, name, pubobjects, removes);
  setPublication(trace, name, {
    name,
    allTables: for_all_tables ?? before?.allTables ?? false,
    schemas: removes ? kept : [...kept, ...named],
    sendsChanges: sent === undefined ? (before?.sendsChanges ?? true) : /update|delete/i.test(sent),
  });
  trace.effect({ kind: "publish", tables: unpublished.filter((table) => publicationOf(schema, table)) });
}

/** A publication holds on to the columns in its lists and row filters. */
function changeTables(trace: Trace, name: string, objects: readonly Node[] | undefined, removes: boolean): void {
  for (const { pubtable } of nodesAs(objects, "PublicationObjSpec")) {
    if (!pubtable) continue;
    const table = needTable(trace, relationName(pubtable.relation));
    if (removes) detachFrom(trace, family(table), name);
    else {
      const query = resolveOn(trace, table, [references(pubtable.columns), pubtable.whereClause]);
      attach(trace, table, { kind: "publication", name, query });
    }
  }
}

export function dropPublication(trace: Trace, name: string): void {
  detachFrom(trace, trace.schema.tables(), name);
  setPublication(trace, name);
}

function detachFrom({ schema }: Trace, tables: readonly PgTable[], name: string): void {
  removeAttachments(schema, tables, (each) => each.kind === "publication" && each.name === name);
}

function setPublication({ schema }: Trace, name: string, ...publication: Publication[]): void {
  const others = schema.database.publications.filter((each) => each.name !== name);
  schema.update(schema.database, { publications: [...others, ...publication] });
}
