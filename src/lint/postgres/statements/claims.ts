// Notes a fault where a statement gives something a name that is in use.
import type { Named } from "../../api/fault.js";
import { mayHaveRemoved } from "../model/doubt.js";
import { columnOf, isTable, type Namespace, type PgTable } from "../model/objects.js";
import type { Creation } from "../model/schema.js";
import type { Trace } from "./trace.js";

/** `existing` is what has the name, which the history itself must have made. */
export function noteTaken(trace: Trace, named: Named, existing: Creation, holder = named.noun, doubtful = false): void {
  if (!trace.judges) return;
  trace.refuse({
    kind: "taken",
    ...named,
    holder,
    doubtful: doubtful || mayHaveRemoved(trace.schema, { ...named, noun: holder }, existing),
  });
}

/** Tables, views, indexes and sequences share one set of names. */
export function claimRelation(trace: Trace, { relations, types }: Namespace, noun: string, name: string): void {
  const relation = relations.get(name);
  const type = noun === "index" ? undefined : types.get(name);
  if (isTable(relation) ? relation.origin !== "presumed" : relation) {
    const holder = relation?.kind === "composite type" ? "type" : relation?.kind;
    if (relation)
      noteTaken(trace, { noun, name }, relation, holder, isTable(relation) && relation.doubtful && !!relation.query);
  } else if (type?.known) noteTaken(trace, { noun, name }, type, "type");
}

/** Each table and view is also a type. */
export function claimType(trace: Trace, namespace: Namespace, name: string): void {
  if (namespace.types.has(name) && !namespace.types.get(name)?.known) return;
  const relation = namespace.relations.get(name);
  if (isTable(relation) || !relation) claimRelation(trace, namespace, "type", name);
}

export function claimColumn(trace: Trace, table: PgTable, name: string): void {
  const column = columnOf(table, name);
  if (column && !column.presumed) noteTaken(trace, { noun: "column", name, owner: table.name }, column);
}

export function claimConstraint(trace: Trace, table: PgTable, name: string): void {
  const existing = table.constraints.find((each) => each.name === name);
  if (existing) noteTaken(trace, { noun: "constraint", name, owner: table.name }, existing);
}

export function claimSchema(trace: Trace, name: string): void {
  const namespace = trace.schema.namespaces.get(name);
  // Some databases are set up without `public`.
  if (namespace?.origin === "history" && (name !== "public" || namespace.known))
    noteTaken(trace, { noun: "schema", name }, namespace);
}
