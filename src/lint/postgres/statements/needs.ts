// Looks up what a statement names, and notes a fault for what is not there.

import type { Named } from "../../api/fault.js";
import {
  type BuiltinKind,
  builtinNames,
  builtinSince,
  extensionsWith,
  isSystemRelation,
  isSystemSchema,
} from "../model/builtins.js";
import { mayHaveAdded } from "../model/doubt.js";
import { columnOrUnknown } from "../model/edit.js";
import { identifier, qualified } from "../model/names.js";
import {
  columnOf,
  type DataType,
  isTable,
  type Namespace,
  type PgColumn,
  type PgTable,
  type Relation,
  type UserType,
} from "../model/objects.js";
import { TEMPORARY } from "../model/schema.js";
import { isSerial, resolveType } from "../model/types.js";
import { type Node, nameOf, type QualifiedName, type TypeName } from "../syntax/ast.js";
import type { Trace } from "./trace.js";

export const SYSTEM_COLUMNS = /^(?:ctid|[xc]m(?:in|ax)|tableoid)$/;

/** Whether the history shows what the schema holds. */
export function needSchema(trace: Trace, name: string, location?: number): boolean {
  const { schema } = trace;
  const origin = schema.namespaces.get(name)?.origin;
  if (name === "public" && !schema.isGone("schema", name)) return true;
  if (origin || trace.guarded || isSystemSchema(name) || name.startsWith("pg_")) return origin === "history";
  const candidates = () => schema.namespaces.values().flatMap((each) => (each.origin === "history" ? each.name : []));
  const gone = schema.gone("schema", name);
  const mayBeSupplied = schema.database.hasUnlistedExtension;
  trace.refuse(schema.missing({ noun: "schema", name, candidates, gone, mayBeSupplied }), location);
  schema.update(schema.namespace(name), { origin: "outside" });
  return false;
}

/** The schema that a new object goes in. */
export function needHome(trace: Trace, name: QualifiedName): Namespace {
  if (name.schema !== undefined) needSchema(trace, name.schema, name.location);
  return trace.schema.home(name);
}

const GROUPS = {
  relation: ({ relations }: Namespace) => relations.keys(),
  type: ({ types, relations }: Namespace) => [
    ...types.keys(),
    ...relations
      .values()
      .filter(isTable)
      .map(({ name }) => name),
  ],
  routine: ({ routines }: Namespace) => routines.keys().filter((name) => routines.get(name)?.length),
};

/** Notes that something which stands on its own in a schema is not there. */
export function noteMissing(trace: Trace, noun: string, name: QualifiedName, group: keyof typeof GROUPS): void {
  const { schema } = trace;
  if (trace.guarded || (name.schema !== undefined && !needSchema(trace, name.schema, name.location))) return;
  const path = schema.pathOf(name);
  const namespaces = path.flatMap((each) => schema.namespaces.get(each) ?? []);
  const gone = namespaces.flatMap(
    (namespace) => schema.gone(group, qualified({ namespace, name: name.name })) ?? [],
  )[0];
  const candidates = () => {
    const isOfKind = (namespace: Namespace) => (each: string) =>
      group !== "relation" || nounOf(namespace.relations.get(each)) === noun.replace(/.*(?:view|table)$/, "table");
    const own = namespaces.flatMap((namespace) => GROUPS[group](namespace).filter(isOfKind(namespace)));
    if (group === "relation") return own;
    const serials =
      group === "type" ? ["integer", "bigint", "smallint", "boolean", "serial", "bigserial", "decimal"] : [];
    return [
      ...own,
      ...serials,
      ...builtinNames(group === "type" ? group : "function", (each) => schema.extensions.has(each)),
    ];
  };
  const isForeign = (each: string) =>
    each !== "public" && each !== TEMPORARY && schema.namespaces.get(each)?.origin !== "history";
  const mayBeSupplied = schema.database.hasUnlistedExtension || path.some(isForeign);
  // The connection may have a search path of its own, which the history does not show.
  const elsewhere = schema.isSelfContained && !gone ? holderElsewhere(trace, name, group) : undefined;
  if (elsewhere) {
    const advice = `There is one in the schema ${identifier(elsewhere.name)}: name that schema, or put it on the search path.`;
    const certainty = name.schema === undefined && trace.session.searchPath ? "sure" : "unknown";
    trace.refuse({ kind: "missing", noun, name: name.name, candidates: () => [], certainty, advice }, name.location);
  } else trace.refuse(schema.missing({ noun, name: name.name, candidates, gone, mayBeSupplied }), name.location);
}

function nounOf(relation: Relation | undefined): string | undefined {
  return isTable(relation) ? (relation.origin === "presumed" ? undefined : "table") : relation?.kind;
}

function holderElsewhere({ schema }: Trace, { name, schema: written }: QualifiedName, group: keyof typeof GROUPS) {
  const holds = ({ relations, types, routines }: Namespace) =>
    group === "routine"
      ? routines.get(name)?.length
      : nounOf(relations.get(name)) || (group === "type" && types.has(name));
  // A qualified name can only be confused with what was created without one.
  return schema.namespaces.values().find((each) => (written === undefined || each.name === "public") && holds(each));
}

/** Whether the server or an installed extension has the name. If only another version or extension does, that is noted. */
export function isProvided(
  trace: Trace,
  kind: BuiltinKind,
  { schema: qualifier, name, location }: QualifiedName,
): boolean {
  const { schema } = trace;
  if (qualifier !== undefined && isSystemSchema(qualifier)) return true;
  const since = qualifier === undefined ? builtinSince(kind, name) : undefined;
  if (since !== undefined && (!trace.knowsVersion || trace.version.atLeast(since))) return true;
  const extensions = extensionsWith(kind, name);
  if (extensions.some((each) => schema.extensions.has(each))) return true;
  const [extension] = extensions;
  if (trace.guarded || schema.database.hasUnlistedExtension) return since !== undefined || extension !== undefined;
  if (extension !== undefined) {
    // What is created under such a name is the history's own, and misspelt or missing like any other.
    if (kind === "relation" || schema.gone(kind === "type" ? kind : "routine", identifier(name))) return false;
    const advice = `The ${kind} ${identifier(name)} comes from it, so run CREATE EXTENSION IF NOT EXISTS ${identifier(extension)} first.`;
    const gone = schema.gone("extension", extension);
    trace.refuse(
      schema.missing({ noun: "extension", name: extension, candidates: () => [], gone, advice }),
      location,
      name,
    );
  } else if (since !== undefined) {
    const advice = `It came with PostgreSQL ${since}. If your server is newer than ${trace.version}, say so with \`postgres_version\`.`;
    const missing = schema.missing({ noun: kind, name, candidates: () => [], advice });
    trace.refuse(missing.certainty === "likely" ? { ...missing, certainty: "sure" } : missing, location);
  }
  return since !== undefined || extension !== undefined;
}

export function needRelation(trace: Trace, noun: string, name: QualifiedName): Relation | undefined {
  const found = trace.schema.relation(name);
  if (found || isSystemRelation(name) || isProvided(trace, "relation", name)) return found;
  noteMissing(trace, noun, name, "relation");
  return undefined;
}

/** Notes that a statement for one kind of relation names another. */
export function refuseKind(trace: Trace, relation: Relation, wanted: string, location?: number): void {
  if (isTable(relation) && relation.origin === "presumed") return;
  const article = (noun: string) => `${noun === "index" ? "an" : "a"} ${noun}`;
  trace.invalid(
    {
      operation: "Wrong kind of object",
      problem: `${identifier(relation.name)} is ${article(relation.kind)}, and this statement needs ${article(wanted)}, so it fails.`,
      advice: `Correct the name, or use the statement for ${article(relation.kind)}.`,
      name: relation.name,
    },
    location,
  );
}

/** The table or view of that name. One that the history does not show is entered as unknown. */
export function needTable(trace: Trace, name: QualifiedName, kind?: PgTable["kind"]): PgTable {
  needRelation(trace, kind === "composite type" ? "type" : (kind ?? "table"), name);
  return trace.schema.tableOrUnknown(name, kind);
}

/** The same for statements that are skipped in a context file. */
export function needTableInPassing(trace: Trace, name: QualifiedName, kind?: PgTable["kind"]): PgTable {
  needRelation(trace, kind ?? "table", name);
  return trace.schema.tableInPassing(name, kind);
}

/** The table that a statement acts on, or `undefined` if IF EXISTS or a guard skips one that is known to be gone. */
export function existingTable(
  trace: Trace,
  name: QualifiedName,
  missingOk: boolean | undefined,
  kind?: PgTable["kind"],
) {
  if (!isTable(trace.schema.relation(name)) && trace.skipsMissing("relation", name, missingOk)) return undefined;
  return missingOk ? trace.schema.tableOrUnknown(name, kind) : needTable(trace, name, kind);
}

/** Whether the model lists every part of a table that has this noun and name. */
export function showsAll({ schema }: Trace, table: PgTable, part: Partial<Named>): boolean {
  if (!table.known || (table.origin === "adopted" && !schema.isSelfContained)) return false;
  return [table, ...table.parents].every((each) => !mayHaveAdded(schema, { ...part, owner: each.name }, table));
}

/** Notes that a table has no such column, constraint, trigger or policy. */
export function noteMissingPart(
  trace: Trace,
  table: PgTable,
  part: Pick<Named, "noun" | "name">,
  parts: readonly { readonly name: string }[],
  location?: number,
): void {
  if (!trace.judges || !showsAll(trace, table, part)) return;
  const names = parts.map(({ name }) => name);
  trace.refuse({ kind: "missing", ...part, owner: table.name, certainty: "sure", candidates: () => names }, location);
}

export function checkColumn(trace: Trace, table: PgTable, name: string, location?: number): PgColumn | undefined {
  const column = columnOf(table, name);
  if (!column && !SYSTEM_COLUMNS.test(name))
    noteMissingPart(trace, table, { noun: "column", name }, table.columns, location);
  return column;
}

/** The column of that name. One that the history does not show is entered as unknown. */
export function needColumn(trace: Trace, table: PgTable, name: string): PgColumn {
  return checkColumn(trace, table, name) ?? columnOrUnknown(trace.schema, table, name);
}

export function needType(trace: Trace, typeName: TypeName | undefined): DataType {
  const type = resolveType(trace.schema, typeName);
  if (type.user || type.row || !typeName || typeName.pct_type || isSerial(typeName)) return type;
  const name = { ...nameOf(typeName.names), location: typeName.location };
  // Arrays and multiranges come with their element's type, under names of their own.
  const isDerived = /^_|multirange/.test(name.name);
  if (!isDerived && !isProvided(trace, "type", name)) noteMissing(trace, "type", name, "type");
  return type;
}

/** Notes a value that an enum does not have. */
export function needLabel(trace: Trace, type: UserType | undefined, name: string, location?: number): void {
  if (type?.kind !== "enum" || !type.known || type.values.includes(name) || !trace.judges) return;
  const named = { noun: "value", name, owner: type.name };
  if (mayHaveAdded(trace.schema, named, type)) return;
  trace.refuse({ kind: "missing", ...named, certainty: "sure", candidates: () => type.values }, location);
}

export function needExtension(trace: Trace, name: string, advice?: string): void {
  const { schema } = trace;
  if (trace.guarded || name === "plpgsql" || schema.extensions.has(name)) return;
  const mayBeSupplied = schema.database.hasUnlistedExtension;
  const candidates = () => schema.extensions.keys();
  trace.refuse(
    schema.missing({
      noun: "extension",
      name,
      candidates,
      gone: schema.gone("extension", name),
      mayBeSupplied,
      advice,
    }),
  );
}

export function needCollation(trace: Trace, path: readonly Node[] | undefined): void {
  const { schema } = trace;
  const { name } = nameOf(path);
  if (!path || trace.guarded || schema.collations.has(name)) return;
  const candidates = () => schema.collations.keys();
  trace.refuse(
    schema.missing({ noun: "collation", name, candidates, gone: schema.collations.gone(name), mayBeSupplied: true }),
  );
}
