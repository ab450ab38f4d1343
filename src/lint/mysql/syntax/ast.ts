// What the parser keeps of a statement: as much as decides what the server does with it. All of it is plain data.
import type { Span } from "../../../text/source.js";
import type { Expression } from "./expression-ast.js";
import type { ColumnUse, Insert, Query, Uses, Word } from "./query-ast.js";

export type { CatalogQuery, Expression } from "./expression-ast.js";

export interface QualifiedName {
  readonly schema?: string;
  readonly name: string;
}

/** A character set and a collation as written. Either implies the other. */
export interface CharsetSyntax {
  charset?: string;
  collation?: string;
}

export interface TypeSyntax extends CharsetSyntax {
  /** Lower case, with synonyms resolved: INTEGER reads as `int`. */
  readonly name: string;
  /** The numbers in brackets, or the members of an ENUM or SET. */
  readonly args: readonly string[];
  unsigned: boolean;
  /** The BINARY attribute, which picks the character set's binary collation. */
  binary: boolean;
  compressed: boolean;
  /** As written, without the attributes that follow it. */
  sql: string;
}

/** An expression that is not evaluated. */
export interface Fragment {
  readonly sql: string;
  /** The names in it that may be columns, in lower case. */
  readonly names: readonly string[];
  /** The functions that it calls, in upper case; `@` stands for a variable. */
  readonly calls: readonly string[];
  /** What it surely refers to. */
  readonly uses: Uses;
}

export interface ColumnSyntax {
  readonly name: string;
  readonly type: TypeSyntax;
  /** `undefined` when neither NULL nor NOT NULL is written. */
  notNull?: boolean;
  default?: Fragment;
  onUpdate?: string;
  autoIncrement: boolean;
  invisible?: boolean;
  generated?: { readonly expression: Fragment; stored: boolean };
  /** The keys and constraints written on the column itself. */
  readonly keys: KeySyntax[];
  position?: "first" | { readonly after: string };
  /** The type and everything after it, less the position. */
  sql: string;
}

export type IndexKind = "primary" | "unique" | "plain" | "fulltext" | "spatial" | "vector";

export interface KeyPart {
  /** `undefined` for an expression. */
  readonly column?: string;
  readonly prefix?: number;
  readonly descending?: boolean;
}

export interface IndexSyntax {
  readonly kind: IndexKind;
  readonly name?: string;
  readonly parts: readonly KeyPart[];
  readonly usingHash?: boolean;
  readonly ifNotExists?: boolean;
}

export interface ForeignKeySyntax {
  readonly kind: "foreign";
  readonly name?: string;
  readonly indexName?: string;
  readonly columns: readonly string[];
  readonly parent: QualifiedName;
  readonly parentColumns: readonly string[];
  /** Those of its ON DELETE and ON UPDATE actions that write to the child. */
  readonly actions: readonly ("CASCADE" | "SET NULL")[];
  /** From REFERENCES on. */
  readonly referenceSql: string;
  readonly inline?: boolean;
  readonly ifNotExists?: boolean;
}

export interface CheckSyntax {
  readonly kind: "check";
  readonly name?: string;
  readonly condition: Fragment;
  readonly enforced: boolean;
  readonly inline?: boolean;
  readonly ifNotExists?: boolean;
}

export type KeySyntax = IndexSyntax | ForeignKeySyntax | CheckSyntax;

export interface PartitionSyntax extends Word {
  /** What follows VALUES LESS THAN, as SQL. */
  readonly bound?: string;
  /** The same of VALUES IN. */
  readonly values?: readonly string[];
}

/** By upper-case name. Every spelling of the character set reads as CHARSET. */
export type Options = Readonly<Record<string, string>>;

export type KeyNoun = "index" | "foreign key" | "check" | "constraint";

export type Action =
  | { readonly kind: "add-column"; readonly column: ColumnSyntax; readonly ifNotExists: boolean }
  | { readonly kind: "modify-column"; readonly name: string; readonly column: ColumnSyntax; readonly ifExists: boolean }
  | { readonly kind: "rename-column"; readonly name: string; readonly to: string; readonly ifExists: boolean }
  | { readonly kind: "set-default"; readonly name: string; readonly default?: Fragment; readonly ifExists: boolean }
  | { readonly kind: "drop-column"; readonly name: string; readonly ifExists: boolean }
  | { readonly kind: "add-key"; readonly key: KeySyntax }
  | { readonly kind: "drop-key"; readonly noun: KeyNoun; readonly name: string; readonly ifExists: boolean }
  | { readonly kind: "rename-index"; readonly name: string; readonly to: string; readonly ifExists: boolean }
  | { readonly kind: "enforce-check"; readonly name: string; readonly enforced: boolean }
  | { readonly kind: "rename-table"; readonly to: QualifiedName }
  | ({ readonly kind: "convert" } & CharsetSyntax)
  | { readonly kind: "options"; readonly options: Options }
  | { readonly kind: "algorithm" | "lock"; readonly value: string }
  /** `method` is RANGE, LIST, HASH, KEY or SYSTEM_TIME; without one, partitioning is removed. */
  | {
      readonly kind: "partition-by";
      readonly method?: string;
      readonly columns?: readonly string[];
      readonly partitions?: readonly PartitionSyntax[];
      /** Whether there are subpartitions. */
      readonly divided?: boolean;
    }
  /** `verb` is the word before PARTITION. */
  | {
      readonly kind: "partitions";
      readonly verb: string;
      readonly names: readonly string[];
      readonly conditional: boolean;
      readonly added: readonly PartitionSyntax[];
      /** The other table of EXCHANGE and CONVERT. */
      readonly table?: QualifiedName;
    }
  | { readonly kind: "force" | "optimize" | "order-by" | "add-versioning" | "drop-versioning" | "add-period" }
  | { readonly kind: "discard-tablespace" | "toggle-keys" }
  /** Changes no row. It may show or hide an index or a column. */
  | { readonly kind: "cosmetic"; readonly index?: string; readonly column?: string; readonly invisible?: boolean };

/** One clause of ALTER TABLE, or one element of CREATE TABLE. */
export type Clause = Action & { readonly at: Span; readonly sql: string };
export type ClauseOf<Kind extends Action["kind"]> = Clause & { readonly kind: Kind };

export interface CreateTable {
  readonly kind: "create-table";
  readonly name: QualifiedName;
  readonly temporary: boolean;
  readonly orReplace: boolean;
  readonly ifNotExists: boolean;
  readonly clauses: readonly Clause[];
  readonly like?: QualifiedName;
  readonly fromQuery: boolean;
  readonly query?: Query;
}

/** CREATE INDEX, DROP INDEX and OPTIMIZE TABLE read as the ALTER TABLE that the server turns them into. */
export interface AlterTable {
  readonly kind: "alter-table";
  readonly names: readonly QualifiedName[];
  readonly clauses: readonly Clause[];
  readonly ifExists?: boolean;
  readonly ignore?: boolean;
  /** MariaDB's ALTER ONLINE TABLE, which means LOCK=NONE. */
  readonly online?: boolean;
  /** Whether it was written as DROP INDEX. */
  readonly dropsIndex?: boolean;
  /** MariaDB's WAIT n or NOWAIT. */
  readonly limitsWait?: boolean;
}

export interface DataChange {
  readonly kind: "update" | "delete";
  readonly names: readonly QualifiedName[];
  readonly allRows: boolean;
  readonly columns: readonly string[];
  readonly query?: Query;
}

/** A view, routine, trigger, event or sequence. */
export interface CreateObject {
  readonly kind: "create-object";
  readonly type: string;
  readonly name: QualifiedName;
  readonly ifNotExists: boolean;
  readonly orReplace?: boolean;
  /** A trigger's table, when it fires, and the columns of NEW and OLD that it names. */
  readonly on?: QualifiedName;
  readonly timing?: string;
  readonly event?: string;
  readonly rowColumns?: readonly (ColumnUse & { readonly assigned: boolean })[];
  /** What a procedure runs. */
  readonly body?: Node;
  /** A routine's, in lower case. */
  readonly parameters?: readonly string[];
  /** A view's query, and its own list of names. */
  readonly query?: Query;
  readonly columns?: readonly string[];
}

export interface Assignment {
  readonly variable: string;
  readonly value: Expression;
}

/** A statement inside a block, with its place. */
export interface Inner {
  readonly node: Node;
  readonly at: Span;
  readonly sql: string;
}

export interface Branch {
  /** `undefined` for ELSE. */
  readonly condition?: Expression;
  readonly body: readonly Inner[];
}

export type Node =
  | CreateTable
  | AlterTable
  | DataChange
  | {
      readonly kind: "drop-table";
      readonly names: readonly QualifiedName[];
      readonly ifExists: boolean;
      readonly temporary: boolean;
      readonly limitsWait: boolean;
    }
  | {
      readonly kind: "rename-table";
      readonly pairs: readonly { readonly from: QualifiedName; readonly to: QualifiedName; readonly at: Span }[];
      readonly ifExists: boolean;
      readonly limitsWait: boolean;
    }
  | { readonly kind: "truncate"; readonly name: QualifiedName; readonly limitsWait: boolean }
  | { readonly kind: "insert"; readonly name: QualifiedName; readonly insert?: Insert }
  | {
      readonly kind: "lock-tables";
      readonly locks: readonly { readonly name: QualifiedName; readonly write: boolean }[];
      readonly limitsWait: boolean;
    }
  | CreateObject
  /** `to` is the new name of an event. */
  | (Omit<CreateObject, "kind" | "ifNotExists"> & {
      readonly kind: "alter-object";
      readonly ifExists: boolean;
      readonly to?: QualifiedName;
    })
  | {
      readonly kind: "drop-object";
      readonly type: string;
      readonly names: readonly QualifiedName[];
      readonly ifExists: boolean;
    }
  | {
      readonly kind: "create-database" | "alter-database";
      readonly name?: string;
      readonly options: Options;
      readonly orReplace: boolean;
    }
  | { readonly kind: "drop-database" | "use"; readonly name: string }
  /** `only` is the statement of MariaDB's SET STATEMENT … FOR. */
  | {
      readonly kind: "set";
      readonly assignments: readonly Assignment[];
      readonly only?: Node;
      readonly queries?: readonly Query[];
    }
  | { readonly kind: "prepare"; readonly name: string; readonly text: Expression }
  | { readonly kind: "execute"; readonly name: string }
  | { readonly kind: "execute-immediate"; readonly text: Expression }
  | { readonly kind: "call"; readonly name: QualifiedName; readonly count: number }
  /** A block's variables, in lower case. */
  | { readonly kind: "declare"; readonly names: readonly string[] }
  /** LEAVE, SIGNAL and their like, after which the rest of a routine may not run. */
  | { readonly kind: "leave" }
  /** BEGIN … END, IF, CASE or a loop. The first branch whose condition holds is run. */
  | { readonly kind: "block"; readonly branches: readonly Branch[]; readonly isHandler?: boolean }
  /** Leaves the schema and the rows as they are, as SELECT and GRANT do. */
  | { readonly kind: "harmless" }
  /** Outside the grammar that is known, but perhaps valid. `table` is the one that it defines or alters, and `type` a data type that is not known. */
  | {
      readonly kind: "unreadable";
      readonly reason: string;
      readonly table?: QualifiedName;
      readonly creates?: boolean;
      readonly type?: Word;
    }
  | { readonly kind: "invalid"; readonly message: string; readonly at: Span; readonly hint?: string };

export type NodeOf<Kind extends Node["kind"]> = Node & { readonly kind: Kind };
