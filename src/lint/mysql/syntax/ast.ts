// What the parser keeps of a statement: as much as decides what the server does with it. All of it is plain data.
import type { Span } from "../../../text/source.js";
import type { Expression } from "./expression-ast.js";
import type { ColumnUse, Insert, Query, Word } from "./query-ast.js";
import type { Clause, Options, QualifiedName } from "./table-ast.js";

export type { CatalogQuery, Expression } from "./expression-ast.js";
export type * from "./table-ast.js";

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
  | { readonly kind: "deallocate"; readonly name: string }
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
