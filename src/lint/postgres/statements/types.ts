// Enums, domains and other user types.

import type { SchemaObject } from "../../api/change.js";
import { mayHaveAdded } from "../model/doubt.js";
import { generatedName, qualified } from "../model/names.js";
import { family, type PgColumn, type PgTable, type UserType } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import {
  type AlterDomainStmt,
  type AlterEnumStmt,
  type Constraint,
  type CreateDomainStmt,
  type CreateEnumStmt,
  nameOf,
  nodeAs,
  nodesAs,
  type QualifiedName,
  strings,
} from "../syntax/ast.js";
import { claimType, noteTaken } from "./claims.js";
import { isProvided, needHome, needLabel, needType, noteMissing } from "./needs.js";
import type { Trace } from "./trace.js";

export function typeObject(type: UserType): SchemaObject {
  const object = { type: type.kind === "domain" ? "domain" : "type", name: qualified(type), isNew: type.isNew };
  return type.kind === "enum" && type.known ? { ...object, shape: [...type.values] } : object;
}

function enterType(trace: Trace, name: QualifiedName, facts: Pick<UserType, "kind"> & Partial<UserType>): UserType {
  const type: UserType = {
    name: name.name,
    namespace: trace.schema.home(name),
    isNew: false,
    known: false,
    values: [],
    base: undefined,
    collation: undefined,
    notNull: false,
    default: undefined,
    checks: new Set(),
    columns: new Map(),
    domains: new Set(),
    ...facts,
  };
  type.namespace.types.set(type.name, type);
  trace.schema.include(type.base?.user?.domains, type);
  return type;
}

/** The type of that name. One that the history does not show is entered as unknown. */
export function typeOrUnknown(trace: Trace, name: QualifiedName, kind: UserType["kind"], missingOk = false): UserType {
  const type = trace.schema.type(name);
  if (type) return type;
  if (!missingOk && !isProvided(trace, "type", name) && !trace.schema.relation(name))
    noteMissing(trace, "type", name, "type");
  return enterType(trace, name, { kind });
}

export function createType(trace: Trace, name: QualifiedName, facts: Pick<UserType, "kind"> & Partial<UserType>) {
  if (trace.guarded && trace.schema.home(name).types.has(name.name)) return undefined;
  const home = needHome(trace, name);
  // A composite type has claimed its name as a relation.
  if (home.relations.get(name.name) !== trace.table || !trace.table) claimType(trace, home, name.name);
  const type = trace.schema.created(enterType(trace, name, { ...facts, known: true }));
  trace.change({ kind: "create-object", object: typeObject(type) });
  return type;
}

export function createEnum(trace: Trace, { typeName, vals }: CreateEnumStmt): void {
  const type = createType(trace, nameOf(typeName), { kind: "enum", values: strings(vals) });
  if (type) trace.session.uncommittedTypes.add(type);
}

export function alterEnum(trace: Trace, statement: AlterEnumStmt): void {
  const { typeName, oldVal, newVal = "", newValNeighbor, skipIfNewValExists } = statement;
  const { session, version } = trace;
  const type = typeOrUnknown(trace, nameOf(typeName), "enum");
  const isThere = type.values.includes(newVal);
  if (isThere && !skipIfNewValExists) noteTaken(trace, { noun: "value", name: newVal, owner: type.name }, type);
  const needed = oldVal ?? newValNeighbor;
  if (needed !== undefined && !isThere) needLabel(trace, type, needed);
  if (oldVal !== undefined) {
    trace.schema.update(type, { values: type.values.map((value) => (value === oldVal ? newVal : value)) });
    const renaming = { type: `${qualified(type)} value`, from: `'${oldVal}'`, to: `'${newVal}'`, moved: false };
    if (!type.isNew) trace.effect({ kind: "rename", ...renaming });
    return;
  }
  const ownType = session.uncommittedTypes.has(type);
  if (!version.atLeast(12) && !ownType) {
    trace.effect({ kind: "refuse-transaction", command: "ALTER TYPE ADD VALUE", concurrently: false });
  }
  if (isThere) return;
  trace.schema.append(type.values, newVal);
  if (!version.atLeast(12) || (ownType && version.atLeast(17))) return;
  session.uncommittedValues.set(type, (session.uncommittedValues.get(type) ?? new Set<string>()).add(newVal));
}

function constrain(schema: PgSchema, domain: UserType, { contype, conname, raw_expr }: Constraint): void {
  if (contype === "CONSTR_NOTNULL") schema.update(domain, { notNull: true });
  else if (contype === "CONSTR_DEFAULT") schema.update(domain, { default: raw_expr });
  else if (contype === "CONSTR_CHECK") {
    schema.include(
      domain.checks,
      conname ?? generatedName(domain.name, [], "check", (name) => domain.checks.has(name)),
    );
  }
}

export function createDomain(trace: Trace, { domainname, typeName, collClause, constraints }: CreateDomainStmt): void {
  const base = needType(trace, typeName);
  const collation = collClause ? nameOf(collClause.collname).name : base.user?.collation;
  const domain = createType(trace, nameOf(domainname), { kind: "domain", base, collation });
  if (domain) for (const constraint of nodesAs(constraints, "Constraint")) constrain(trace.schema, domain, constraint);
}

/** A type with the domains that are built on it, at every level. */
export function derivedTypes(type: UserType): UserType[] {
  const types = new Set([type]);
  for (const member of types) for (const domain of member.domains) types.add(domain);
  return [...types];
}

export function storedColumns(types: readonly UserType[]): [PgColumn, PgTable][] {
  return types.flatMap(({ columns }) => [...columns]).filter(([, table]) => table.kind !== "view");
}

export function alterDomain(trace: Trace, { typeName, subtype, def, name = "" }: AlterDomainStmt): void {
  const domain = typeOrUnknown(trace, nameOf(typeName), "domain");
  const columns = storedColumns(derivedTypes(domain));
  const constraint = nodeAs(def, "Constraint");
  const { notNull } = domain;
  const checks = [...domain.checks];
  const named = { noun: "constraint", name: constraint?.conname ?? name, owner: domain.name };
  if (constraint && checks.includes(named.name)) noteTaken(trace, named, domain);
  else if (subtype === "V" && domain.known && !checks.includes(name) && !mayHaveAdded(trace.schema, named, domain)) {
    trace.refuse({ kind: "missing", ...named, certainty: "sure", candidates: () => checks });
  }
  if (subtype === "T") trace.schema.update(domain, { default: def });
  else if (subtype === "X") trace.schema.exclude(domain.checks, name);
  else if (subtype === "O" || subtype === "N") trace.schema.update(domain, { notNull: subtype === "O" });
  else if (constraint) constrain(trace.schema, domain, constraint);

  if (subtype === "N" && (notNull || !domain.known)) {
    for (const [column, table] of columns) if (!column.notNull) trace.change({ kind: "drop-not-null", table, column });
  }
  let command: string | undefined;
  if (domain.notNull && !notNull) command = "SET NOT NULL";
  else if (subtype === "V") command = "VALIDATE CONSTRAINT";
  else if (constraint?.contype === "CONSTR_CHECK" && !constraint.skip_validation) command = "ADD CONSTRAINT";
  if (!command) return;
  const users = domain.known ? columns.map(([, table]) => table) : [trace.schema.standIn("each table that uses it")];
  const tables = [...new Set(users.flatMap(family))];
  for (const table of tables) if (!table.partitionKey) trace.lock(table, "SHARE");
  if (tables[0])
    trace.effect({
      kind: "scan-domain",
      domain: qualified(domain),
      command,
      ...trace.work(tables[0], "SHARE", tables),
    });
}

export function createCollation(trace: Trace, name: string, ifNotExists: boolean | undefined): void {
  const { schema } = trace;
  const existing = schema.collations.get(name);
  if (!existing) schema.collations.set(name, schema.created({ isNew: true }));
  else if (!ifNotExists)
    noteTaken(trace, { noun: "collation", name }, existing, "collation", schema.namespaces.keys().length > 1);
}
