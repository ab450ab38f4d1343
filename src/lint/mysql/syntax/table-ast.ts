// The parts of a table's definition, and the clauses that change one.
import type { Span } from "../../../text/source.js";
import type { Uses, Word } from "./query-ast.js";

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
