// The model's objects. They are plain data that refer to each other directly, so a rename needs no search.
// They are written to only through the schema's journal.

import type { Lexicon } from "../../../sql/scanner.js";
import type { Column, Constraint, Index, Table } from "../../api/schema.js";
import type { Names } from "../../model/names.js";
import type {
  Constraint as CheckNode,
  IndexStmt,
  Node,
  PartitionBoundSpec,
  SelectStmt,
  VariableSetStmt,
} from "../syntax/ast.js";

export interface Namespace {
  readonly name: string;
  readonly isNew: boolean;
  /** Whether the history created it, and so shows all that it holds. */
  readonly known: boolean;
  /** "history" once a CREATE SCHEMA names it, and "outside" once a statement has relied on it without one. */
  readonly origin: "history" | "outside" | undefined;
  /** Tables, indexes and sequences share one set of names. */
  readonly relations: Names<Relation>;
  readonly types: Names<UserType>;
  readonly routines: Names<readonly Routine[]>;
  /** How many constraints have each name. Generated names avoid all of them. */
  readonly constraintNames: Names<number>;
}

export type Relation = PgTable | PgIndex | Sequence;

export interface DataType {
  /** The catalogue's name, such as `int4`. For a user's type, the name that it had when it was used. */
  readonly name: string;
  readonly modifiers: readonly string[];
  readonly array: boolean;
  readonly user?: UserType | undefined;
  /** The table or view whose row type it is. */
  readonly row?: PgTable | undefined;
}

export interface PgColumn extends Column {
  /** Whether the history only uses it, and never adds it. */
  readonly presumed?: boolean;
  /** Whether it is there only because a parent table has it. */
  readonly inherited?: boolean;
  /** Its default or generation expression. `type` is what that gives before it is cast to the column's. */
  readonly value?:
    | { readonly type: DataType | undefined; readonly query: Query; readonly wording?: Wording }
    | undefined;
  readonly name: string;
  readonly isNew: boolean;
  readonly type: string | undefined;
  readonly dataType: DataType | undefined;
  readonly collation: string | undefined;
  /** False while a NOT NULL constraint is not validated. */
  readonly notNull: boolean | undefined;
  readonly hasDefault: boolean;
  readonly generated: boolean;
  /** Whether a generated column is computed on reading. */
  readonly virtual: boolean;
  readonly identity: boolean;
  /** Whether its identity is GENERATED ALWAYS. */
  readonly alwaysGenerated?: boolean;
  readonly numbered: boolean;
  /** The columns that a generated column is computed from. */
  readonly inputs: readonly PgColumn[];
  /** The sequence that it owns, as a serial or identity column does. */
  readonly sequence: Sequence | undefined;
}

/** A definition's SQL, with the columns in it, which may be renamed. Few are asked for, so it is cut up late. */
export type Wording = readonly Piece[] | Uncut;

export type Piece = string | PgColumn | undefined;

export type Uncut = {
  readonly sql: string;
  readonly lexicon: Lexicon;
  readonly columns: ReadonlyMap<string, PgColumn | undefined>;
} & ({ readonly value: Node } | { readonly check: CheckNode } | { readonly index: IndexStmt });

export interface PgIndex extends Index {
  readonly kind: "index";
  readonly name: string;
  readonly isNew: boolean;
  readonly table: PgTable;
  readonly columns: readonly (string | undefined)[];
  /** Every column that it depends on, including those in INCLUDE, expressions and the predicate. */
  readonly uses: readonly string[];
  /** Key columns with a collation of their own. */
  readonly collated: readonly string[];
  /** What its generated name is made of. */
  readonly nameParts: readonly string[];
  readonly method: string;
  /** Whether it backs EXCLUDE or WITHOUT OVERLAPS, and so cannot be built concurrently. */
  readonly excludes?: boolean;
  /** With `columns` and `unique`, what makes two indexes the same: method, expressions, options and predicate. */
  readonly details: string;
  readonly routines: readonly Routine[];
  /** The types that its expressions name. */
  readonly types?: readonly UserType[];
  /** The index of a partitioned table that this one is part of. */
  readonly parent: PgIndex | undefined;
  /** What follows the table in its CREATE INDEX. */
  readonly wording?: Wording;
}

/** What a CHECK proves about a column, in the terms that partition bounds use. */
export interface Bound {
  readonly column: string;
  readonly operator: string;
  readonly values: readonly string[];
  /** The type that a value is written with, as in `DATE '2024-01-01'`. */
  readonly cast?: string | undefined;
}

export interface PgConstraint extends Constraint {
  readonly name: string;
  readonly isNew: boolean;
  readonly table: PgTable;
  readonly columns: readonly string[];
  readonly references?: { readonly table: string; readonly columns: readonly string[] };
  readonly referenced?: PgTable;
  /** The index behind a key. */
  readonly index?: PgIndex;
  /** The unique index that a foreign key relies on. */
  readonly referencedIndex?: PgIndex | undefined;
  /** What a foreign key does to its rows when the ones that they refer to go or change. */
  readonly actions?: { readonly delete: KeyAction; readonly update: KeyAction };
  readonly deferral?: Deferral | undefined;
  readonly validated: boolean;
  /** Whether child tables get it too. */
  readonly inheritable: boolean;
  readonly bounds: readonly Bound[];
  /** The condition of a CHECK, or the MATCH and ON clauses of a foreign key. */
  readonly wording?: Wording | undefined;
  readonly routines: readonly Routine[];
  /** The types that a CHECK names. */
  readonly types?: readonly UserType[];
}

/** "set" is SET NULL or SET DEFAULT. */
export type KeyAction = "no action" | "restrict" | "cascade" | "set";

/** When something DEFERRABLE is checked, until SET CONSTRAINTS says otherwise. */
export type Deferral = "immediate" | "deferred";

export function deferralOf(written: { deferrable?: boolean; initdeferred?: boolean }): Deferral | undefined {
  return written.initdeferred ? "deferred" : written.deferrable ? "immediate" : undefined;
}

/** What a query or an expression depends on. */
export interface Query {
  readonly tables: ReadonlySet<PgTable>;
  /** The columns that it certainly uses. */
  readonly columns: ReadonlySet<PgColumn>;
  /** Column names whose table could not be told. */
  readonly unresolved: ReadonlySet<string>;
  /** Every overload that a call may mean. */
  readonly routines: ReadonlySet<Routine>;
  readonly sequences: ReadonlySet<Sequence>;
  readonly types: ReadonlySet<UserType>;
  /** A view's query, with the names that things had then. */
  readonly select?: SelectStmt | undefined;
}

/** A trigger, policy, UPDATE rule, statistics object or place in a publication, with what it depends on. */
export interface Attachment {
  readonly kind: "trigger" | "policy" | "publication" | "rule" | "statistics";
  readonly name: string;
  readonly query: Query;
  readonly firing?: Firing;
  /** The columns of a statistics object. Unlike those of `query`, they can be dropped and retyped. */
  readonly covers?: readonly PgColumn[];
}

/** When a trigger runs. */
export interface Firing {
  readonly events: readonly ("insert" | "update" | "delete" | "truncate")[];
  /** Those of UPDATE OF. */
  readonly columns: readonly PgColumn[];
  readonly perRow: boolean;
  readonly before: boolean;
  readonly instead: boolean;
  /** Whether it has a WHEN clause. */
  readonly conditional: boolean;
  readonly deferral: Deferral | undefined;
  /** The names of its transition tables. */
  readonly transitions: readonly string[];
  /** Under which `session_replication_role`. */
  readonly enabled: "origin" | "replica" | "always" | "never";
}

/** The rows that a partition takes. A bound is a literal's text, a number for MINVALUE and MAXVALUE, or unknown. */
export type Partitioning =
  | { readonly strategy: "default" }
  | { readonly strategy: "list"; readonly values: readonly (string | null | undefined)[] }
  | { readonly strategy: "hash"; readonly modulus: number; readonly remainder: number }
  | { readonly strategy: "range"; readonly from: readonly Datum[]; readonly to: readonly Datum[] };

export type Datum = string | number | undefined;

export interface PgTable extends Table {
  readonly kind: "table" | "view" | "materialized view" | "foreign table" | "composite type";
  readonly name: string;
  readonly sqlName: string;
  readonly namespace: Namespace;
  readonly isNew: boolean;
  readonly known: boolean;
  /** "presumed" if the history only uses it, and "adopted" if IF NOT EXISTS may have found it there. */
  readonly origin: "created" | "adopted" | "presumed";
  /** Whether SQL that could not be read may have dropped or renamed it, or any part of it. */
  readonly doubtful: boolean;
  /** Whether such SQL may have given it columns, indexes, constraints or partitions. */
  readonly extended: boolean;
  /** How the migration has put rows in a new table: spelled out, and so few, or copied from a table in use. */
  readonly filled: "listed" | "copied" | undefined;
  /** Whether DISABLE TRIGGER ALL has turned off the triggers behind its foreign keys. */
  readonly skipsKeyChecks?: boolean;
  /** Whether TimescaleDB keeps its rows in chunks. */
  readonly hypertable?: boolean;
  /** The FOR VALUES of a partition. */
  readonly bound?: PartitionBoundSpec | undefined;
  readonly unlogged: boolean | undefined;
  readonly tablespace: string | undefined;
  readonly accessMethod: string | undefined;
  readonly columns: readonly PgColumn[];
  readonly indexes: readonly PgIndex[];
  readonly constraints: readonly PgConstraint[];
  readonly attachments: readonly Attachment[];
  /** For a partitioned table; `undefined` stands for an expression. */
  readonly partitionKey: readonly (string | undefined)[] | undefined;
  readonly partitionedBy?: Partitioning["strategy"] | undefined;
  readonly partitioning?: Partitioning | undefined;
  readonly defaultPartition: PgTable | undefined;
  /** For a materialized view that has been left WITH NO DATA. */
  readonly unpopulated?: boolean | undefined;
  /** What identifies a row to subscribers, where that is not the primary key. An index stays here once it is dropped. */
  readonly replicaIdentity?: "full" | "nothing" | PgIndex | undefined;
  /** Whether a NOT NULL was given a name, which a server keeps only from version 18. */
  readonly namesNotNull?: boolean | undefined;
  /** What the history has granted on it. */
  readonly grants?: readonly Grant[] | undefined;
  readonly parents: readonly PgTable[];
  readonly children: ReadonlySet<PgTable>;
  readonly referencedBy: ReadonlySet<PgConstraint>;
  readonly query: Query | undefined;
  /** The views that select from it. */
  readonly readers: ReadonlySet<PgTable>;
  /** The tables whose policies have read it at some time. */
  readonly watchers: ReadonlySet<PgTable>;
  /** The columns that have its row type. */
  readonly rowColumns: ReadonlyMap<PgColumn, PgTable>;
  /** The routines that have taken or returned it at some time. */
  readonly rowRoutines: ReadonlySet<Routine>;
}

export interface Grant {
  /** As SQL. */
  readonly role: string;
  /** In upper case. */
  readonly privilege: string;
}

export interface Publication {
  readonly name: string;
  /** What it covers beside the tables that it is attached to. */
  readonly allTables: boolean;
  readonly schemas: readonly Namespace[];
  /** Whether it sends updates or deletes, which need a replica identity. */
  readonly sendsChanges: boolean;
}

export interface Sequence {
  readonly kind: "sequence";
  readonly owner?: PgColumn | undefined;
  readonly name: string;
  readonly namespace: Namespace;
  readonly isNew: boolean;
}

export interface UserType {
  readonly kind: "enum" | "domain" | "other";
  readonly name: string;
  readonly namespace: Namespace;
  readonly isNew: boolean;
  /** False when the history does not show its definition. */
  readonly known: boolean;
  /** An enum's values. */
  readonly values: readonly string[];
  readonly base: DataType | undefined;
  readonly collation: string | undefined;
  readonly notNull: boolean;
  /** A domain's default. */
  readonly default: Node | undefined;
  /** A domain's CHECK constraints by name. */
  readonly checks: ReadonlySet<string>;
  /** The columns declared with it, or with an array of it. */
  readonly columns: ReadonlyMap<PgColumn, PgTable>;
  /** The domains over it. */
  readonly domains: ReadonlySet<UserType>;
}

export interface Routine {
  readonly kind: "function" | "procedure" | "aggregate";
  readonly name: string;
  readonly namespace: Namespace;
  readonly isNew: boolean;
  readonly parameters: readonly Parameter[];
  readonly inputs: { readonly least: number; readonly most: number };
  readonly result: { readonly type: DataType | undefined; readonly setOf: boolean } | undefined;
  readonly immutable: boolean;
  readonly volatile: boolean;
  /** The body of a SQL function that the planner may put in place of a call. */
  readonly inlineBody: string | Node | undefined;
  readonly body: string | undefined;
  /** In place of `body`, for BEGIN ATOMIC and RETURN. */
  readonly parsedBody?: Node | undefined;
  readonly language?: string;
  /** Whether a view, a part of a table or a trigger has used it at some time. If not, nothing depends on it. */
  readonly wasBuiltOn?: boolean;
  /** Its SET clauses. */
  readonly settings?: readonly VariableSetStmt[];
}

export interface Parameter {
  readonly name: string | undefined;
  /** `undefined` for the %TYPE of a column that is not known. */
  readonly type: DataType | undefined;
  readonly isInput: boolean;
  readonly isOutput: boolean;
  readonly isVariadic: boolean;
  /** Its default. */
  readonly fallback: Node | undefined;
}

export interface Extension {
  readonly isNew: boolean;
  readonly namespace: Namespace;
}

export function isTable(relation: Relation | undefined): relation is PgTable {
  return relation !== undefined && relation.kind !== "index" && relation.kind !== "sequence";
}

export function isTriggerFunction({ result }: Routine): boolean {
  return result?.type?.name === "trigger";
}

export function columnOf(table: PgTable, name: string | undefined): PgColumn | undefined {
  return table.columns.find((column) => column.name === name);
}

/** Whether a table or view has not been dropped. */
export function isPresent(table: PgTable): boolean {
  return table.namespace.relations.get(table.name) === table;
}

/** Whether what the model does not list is certainly absent. */
export function isCertain(table: PgTable): boolean {
  return table.known && !table.doubtful && !table.extended;
}

/** A table with its partitions or child tables, at every level. */
export function family(table: PgTable): PgTable[] {
  const tables = new Set([table]);
  for (const member of tables) for (const child of member.children) tables.add(child);
  return [...tables];
}

/** A table's constraints, with those that it inherits. */
export function constraintsOn(table: PgTable): PgConstraint[] {
  const lineage = new Set([table]);
  for (const member of lineage) for (const parent of member.parents) lineage.add(parent);
  return [...lineage].flatMap((member) => member.constraints.filter((each) => member === table || each.inheritable));
}

/**
 * Whether work on this table alone would touch rows that are in use. A partitioned table stores none itself, but one
 * that the history gives no partitions must get them from elsewhere.
 */
export function holdsLiveRows(table: PgTable): boolean {
  if (table.isNew || table.temporary) return false;
  if (table.partitionKey) return table.children.size === 0 || table.extended;
  return table.kind === "table" || table.kind === "materialized view";
}

/** What REFRESH MATERIALIZED VIEW CONCURRENTLY needs. */
export function hasPlainUniqueIndex({ indexes }: PgTable): boolean {
  return indexes.some(({ unique, partial, columns }) => unique && !partial && !columns.includes(undefined));
}

/** Whether a partition has a validated foreign key that its parent's `key` can adopt. */
export function hasForeignKey({ constraints }: PgTable, key: PgConstraint): boolean {
  return constraints.some(
    ({ validated, referenced, columns }) =>
      validated && referenced === key.referenced && columns.join("\0") === key.columns.join("\0"),
  );
}

export function isSameIndex(a: PgIndex, b: PgIndex): boolean {
  return a.unique === b.unique && a.details === b.details && a.columns.join("\0") === b.columns.join("\0");
}

export function newColumn(name: string, facts: Partial<PgColumn> = {}): PgColumn {
  return {
    isNew: false,
    type: undefined,
    dataType: undefined,
    collation: undefined,
    notNull: undefined,
    hasDefault: false,
    generated: false,
    virtual: false,
    identity: false,
    numbered: false,
    inputs: [],
    sequence: undefined,
    ...facts,
    name,
  };
}
