import type { Token } from "../../../sql/statement.js";
import { boundsOf, onlyRulesOutNull } from "../model/bounds.js";
import {
  addConstraint,
  addIndex,
  columnOrUnknown,
  freeConstraintName,
  freeIndexName,
  moveRelation,
  newConstraint,
} from "../model/edit.js";
import { identifier } from "../model/names.js";
import {
  columnOf,
  deferralOf,
  family,
  hasForeignKey,
  type KeyAction,
  type PgConstraint,
  type PgIndex,
  type PgTable,
} from "../model/objects.js";
import { checkWording, keyWording, referenceWording } from "../model/wording.js";
import type { NewConstraint } from "../step.js";
import { type Constraint, columnsIn, nodeAs, nodesAs, relationName, strings } from "../syntax/ast.js";
import { bracketed } from "../syntax/tokens.js";
import { claimConstraint, claimRelation } from "./claims.js";
import { buildTargets, describeIndex, needIndexOf } from "./indexes.js";
import { needTable } from "./needs.js";
import { notNullRecipe } from "./not-null.js";
import { refuseSubquery, resolveOn } from "./queries/expressions.js";
import { checkAdoptedIndex, checkForeignKey, checkPrimaryKey } from "./refusals/keys.js";
import type { Trace } from "./trace.js";

const KINDS: Readonly<Record<string, PgConstraint["kind"]>> = {
  CONSTR_PRIMARY: "primary-key",
  CONSTR_UNIQUE: "unique",
  CONSTR_EXCLUSION: "exclusion",
  CONSTR_FOREIGN: "foreign-key",
  CONSTR_CHECK: "check",
};

const ACTIONS: Readonly<Record<string, KeyAction>> = { r: "restrict", c: "cascade", n: "set", d: "set" };

/** A constraint as written, on the table or inside the definition of `column`. */
export interface Declared {
  readonly node: Constraint;
  readonly column?: string;
}

export interface Defined {
  readonly constraint: PgConstraint;
  /** The tables whose rows it is checked against, or on which its index is built. */
  readonly checked: readonly PgTable[];
}

export function isTableConstraint({ contype }: Constraint): boolean {
  return contype !== undefined && contype in KINDS;
}

/** Puts a key, a foreign key or a CHECK in the model. */
export function defineConstraint(trace: Trace, table: PgTable, declared: Declared, only = false): Defined {
  const kind = KINDS[declared.node.contype ?? ""] ?? "unknown";
  const { conname, indexname } = declared.node;
  if (conname !== undefined) claimConstraint(trace, table, conname);
  if (conname !== undefined && conname !== indexname && kind !== "check" && kind !== "foreign-key") {
    claimRelation(trace, table.namespace, "index", conname);
  }
  if (kind === "primary-key") checkPrimaryKey(trace, table);
  let defined: Defined;
  if (kind === "check") defined = check(trace, table, declared);
  else if (kind === "foreign-key") defined = foreignKey(trace, table, declared);
  else if (declared.node.indexname) defined = keyUsingIndex(trace, table, declared.node, kind);
  else defined = key(trace, table, declared, kind, only);

  const { name } = trace.schema.created(defined.constraint);
  const type = kind === "check" ? "check" : kind === "foreign-key" ? "foreign_key" : "index";
  if (declared.node.conname) trace.effect({ kind: "name", type, name });
  return defined;
}

function check(trace: Trace, table: PgTable, { node }: Declared): Defined {
  const columns = columnsIn(node.raw_expr);
  const { routines, types } = resolveOn(trace, table, [node.raw_expr]);
  const constraint = newConstraint({
    table,
    kind: "check",
    name: node.conname ?? freeConstraintName(table, columns.length === 1 ? columns : [], "check"),
    columns,
    validated: !node.skip_validation,
    inheritable: !node.is_no_inherit,
    bounds: boundsOf(node.raw_expr),
    wording: checkWording(trace.statement, node, table, columns),
    onlyNotNull: onlyRulesOutNull(node.raw_expr),
    routines: [...routines],
    types: [...types],
  });
  refuseSubquery(trace, node.raw_expr, "a CHECK constraint");
  return { constraint: addConstraint(trace.schema, constraint), checked: node.is_no_inherit ? [table] : family(table) };
}

function foreignKey(trace: Trace, table: PgTable, { node, column }: Declared): Defined {
  const referenced = needTable(trace, relationName(node.pktable));
  const columns = column === undefined ? strings(node.fk_attrs) : [column];
  const primary = referenced.constraints.find(({ kind }) => kind === "primary-key");
  const targets = node.pk_attrs ? strings(node.pk_attrs) : [...(primary?.columns ?? [])];
  const fits = (index: PgIndex) =>
    index.unique &&
    !index.partial &&
    index.columns.length === targets.length &&
    targets.every((name) => index.columns.includes(name));
  const constraint = newConstraint({
    table,
    kind: "foreign-key",
    name: node.conname ?? freeConstraintName(table, trace.version.atLeast(12) ? columns : columns.slice(0, 1), "fkey"),
    columns,
    references: { table: referenced.sqlName, columns: targets },
    referenced,
    actions: {
      delete: ACTIONS[node.fk_del_action ?? ""] ?? "no action",
      update: ACTIONS[node.fk_upd_action ?? ""] ?? "no action",
    },
    deferral: deferralOf(node),
    wording: referenceWording(node, table),
    referencedIndex: node.pk_attrs ? referenced.indexes.find(fits) : primary?.index,
    validated: !node.skip_validation,
    inheritable: table.partitionKey !== undefined,
  });
  checkForeignKey(trace, constraint, node);
  trace.lock(referenced, "SHARE ROW EXCLUSIVE", referenced.partitionKey !== undefined);
  const checked = table.partitionKey ? family(table).filter((member) => !hasForeignKey(member, constraint)) : [table];
  // Adopting a partition's key drops that key's triggers on the referenced table.
  if (table.partitionKey && checked.length < family(table).length) trace.lock(referenced, "ACCESS EXCLUSIVE");
  return { constraint: addConstraint(trace.schema, constraint), checked };
}

export function keyColumns({ node, column }: Declared): string[] {
  return column === undefined ? strings(node.keys) : [column];
}

function key(trace: Trace, table: PgTable, declared: Declared, kind: PgConstraint["kind"], only: boolean): Defined {
  const { node } = declared;
  const excluded = nodesAs(node.exclusions, "List").flatMap(({ items }) => nodeAs(items?.[0], "IndexElem") ?? []);
  const definition = {
    keys: kind === "exclusion" ? excluded : keyColumns(declared).map((name) => ({ name })),
    included: strings(node.including),
    unique: kind !== "exclusion",
    method: node.without_overlaps ? "gist" : node.access_method,
    excludes: kind === "exclusion" || node.without_overlaps === true,
    predicate: node.where_clause,
  };
  const index = describeIndex(trace, table, definition, (parts) => node.conname ?? freeIndexName(table, parts, kind));
  addIndex(trace.schema, index);
  const columns = index.columns.filter((name) => name !== undefined);
  if (kind !== "exclusion") trace.schema.update(index, { wording: keyWording(node, table, columns) });
  const constraint = addConstraint(
    trace.schema,
    newConstraint({ table, kind, name: index.name, columns, index, deferral: deferralOf(node) }),
  );
  return { constraint, checked: buildTargets(trace, index, only) };
}

function keyUsingIndex(trace: Trace, table: PgTable, node: Constraint, kind: PgConstraint["kind"]): Defined {
  const name = node.conname ?? node.indexname ?? "";
  const index = needIndexOf(trace, table, node.indexname);
  checkAdoptedIndex(trace, table, index);
  if (!index) return { constraint: addConstraint(trace.schema, newConstraint({ table, kind, name })), checked: [] };
  if (name !== index.name) moveRelation(trace.schema, index, name);
  const columns = index.columns.filter((column) => column !== undefined);
  return {
    constraint: addConstraint(
      trace.schema,
      newConstraint({ table, kind, name, columns, index, deferral: deferralOf(node) }),
    ),
    checked: [],
  };
}

/** A primary key makes its columns NOT NULL. */
export function requireKeyColumns(trace: Trace, { kind, table, columns }: PgConstraint): void {
  if (kind !== "primary-key") return;
  for (const name of columns) {
    columnOrUnknown(trace.schema, table, name);
    for (const column of family(table).map((member) => columnOf(member, name)))
      if (column) trace.schema.update(column, { notNull: true });
  }
}

/** Restates a constraint from its own tokens. Call it before a primary key's columns become NOT NULL. */
export function restate(trace: Trace, declared: Declared, constraint: PgConstraint, all: Token[]): NewConstraint {
  const { node, column } = declared;
  const tokens = all.slice(node.conname ? 2 : 0);
  const text = trace.text(tokens);
  const restated = { constraint, name: identifier(constraint.name), named: node.conname !== undefined };
  if (constraint.kind === "foreign-key" && column !== undefined) {
    return { ...restated, definition: `FOREIGN KEY (${identifier(column)}) ${text}` };
  }
  // No CREATE INDEX makes the index of a key WITHOUT OVERLAPS.
  if (!constraint.index || constraint.index.excludes) return { ...restated, definition: text };

  const list = (names: readonly string[]) => `(${names.map(identifier).join(", ")})`;
  const from = (...keys: string[]) => tokens.slice(tokens.findIndex(({ key }) => keys.includes(key)) >>> 0);
  const index = [
    list(constraint.columns),
    node.including && `INCLUDE ${list(strings(node.including))}`,
    node.nulls_not_distinct && "NULLS NOT DISTINCT",
    node.options && `WITH (${trace.text(bracketed(from("WITH")))})`,
    node.indexspace && `TABLESPACE ${identifier(node.indexspace)}`,
  ];
  const deferrable = /\bINITIALLY\s+DEFERRED\b/i.test(text) || /(?<!\bNOT\s+)\bDEFERRABLE\b/i.test(text);
  const attributes = deferrable ? trace.text(from("DEFERRABLE", "INITIALLY")) : "";
  const { table } = constraint;
  const nullable = constraint.columns
    .filter((name) => constraint.kind === "primary-key" && !columnOf(table, name)?.notNull)
    .map((name) => notNullRecipe(table, name));
  return { ...restated, definition: text, key: { index: index.filter(Boolean).join(" "), attributes, nullable } };
}
