import type { Statement } from "../../sql/statement.js";
import type { Span } from "../../text/source.js";
import type { Step } from "../api/rule.js";
import type { Dependent, SqliteColumn, SqliteConstraint, SqliteIndex, SqliteTable, Trigger } from "./model/objects.js";
import type { AlterAction, Command, DeleteAction } from "./syntax/ast.js";

/**
 * When foreign keys are enforced:
 * - `always`: under every runner that the settings allow for
 * - `stock`: under the stock runner, while ours has them off
 * - `build`: under the stock runner, if its SQLite was built with them on
 */
export type Enforcement = "always" | "stock" | "build" | "never";

/** Why SQLite refuses an ALTER TABLE whatever the table holds. */
export type Refusal =
  | {
      readonly cause:
        | "several-actions"
        | "conditional"
        | "virtual-table"
        | "no-such-form"
        | "key-column"
        | "strict-type";
    }
  | { readonly cause: "foreign-words"; readonly words: string }
  | { readonly cause: "version"; readonly needs: string };

/** What keeps a column from being dropped. */
export type ColumnUser =
  | Dependent
  | { readonly kind: "index"; readonly index: SqliteIndex }
  | { readonly kind: "constraint"; readonly constraint: SqliteConstraint }
  | { readonly kind: "column"; readonly column: SqliteColumn }
  | { readonly kind: "last-column" };

/** A view or trigger that names a table that is gone. */
export interface Broken {
  readonly dependent: Dependent;
  readonly missing: string;
}

/** A table whose rows reference those that a DROP TABLE deletes, directly or through a cascade. */
export interface Child {
  readonly table: SqliteTable;
  /** Its name at the time. */
  readonly sqlName: string;
  readonly action: DeleteAction;
  readonly fate: "deleted" | "unlinked" | "refused";
  /** What puts the check off until the commit. */
  readonly deferredBy?: "pragma" | "definition";
}

/** A NOT NULL column to which a copy can give NULL. */
export interface NullCopy {
  readonly column: SqliteColumn;
  /** The column that the NULLs come from; `null` for the constant, and left out when the copy omits `column`. */
  readonly source?: string | null;
}

export type Loss =
  | { readonly cause: "no-copy" }
  /** The copy leaves the columns out. The new table lacks them, or has them without their values. */
  | { readonly cause: "dropped" | "emptied"; readonly columns: readonly string[] }
  | { readonly cause: "misplaced"; readonly moves: readonly { readonly from: string; readonly to: string }[] }
  /** Not `certain` when the clauses may well let every row through. */
  | { readonly cause: "rows"; readonly clauses: readonly string[]; readonly certain: boolean };

/** What SQLite does with a statement, beyond the changes that all dialects share. */
export type Effect =
  | {
      readonly kind: "alter-refused";
      readonly table: SqliteTable;
      readonly refusal: Refusal;
      readonly actions: readonly AlterAction[];
      readonly at?: Span;
    }
  | {
      readonly kind: "needs-empty-table";
      readonly table: SqliteTable;
      readonly column: SqliteColumn;
      readonly cause: "required" | "computed-default" | "stored" | "references";
    }
  | {
      readonly kind: "column-in-use";
      readonly table: SqliteTable;
      readonly column: SqliteColumn;
      readonly users: readonly ColumnUser[];
    }
  /** SQLite compiles every view and trigger before it renames anything or drops a column. */
  | { readonly kind: "broken-schema"; readonly broken: readonly Broken[] }
  | {
      readonly kind: "long-write";
      readonly work: "rebuild" | "index" | "drop-column" | "update" | "vacuum";
      readonly table?: SqliteTable;
    }
  | {
      readonly kind: "cascade";
      readonly table: SqliteTable;
      readonly children: readonly Child[];
      readonly inRebuild: boolean;
      /** An earlier `PRAGMA foreign_keys = OFF` that had no effect. */
      readonly ignoredPragma: Statement | undefined;
    }
  /** `needless` when nothing depends on whether it takes effect. */
  | { readonly kind: "foreign-keys"; readonly on: boolean; readonly needless: boolean }
  | { readonly kind: "foreign-key-check" }
  | RebuildEffect;

/** `table` is the table as it was before the rebuild. */
export type RebuildEffect = { readonly table: SqliteTable } & (
  | { readonly kind: "copy-rejected"; readonly nulls: readonly NullCopy[] }
  | { readonly kind: "copy-mismatch"; readonly values: number; readonly columns: number }
  | { readonly kind: "data-lost"; readonly losses: readonly Loss[] }
  | {
      readonly kind: "objects-lost";
      readonly indexes: readonly SqliteIndex[];
      readonly triggers: readonly Trigger[];
      readonly constraints: readonly SqliteConstraint[];
      /** The statements that create one of them IF NOT EXISTS while the old table still has its name. */
      readonly tooEarly: readonly Statement[];
    }
  | {
      readonly kind: "references-follow";
      readonly to: string;
      readonly children: readonly SqliteTable[];
      readonly dependents: readonly Dependent[];
      /** False when it takes foreign keys that only some builds have on. */
      readonly certain: boolean;
    }
);

export interface SqliteStep extends Step {
  /** `undefined` when the statement could not be read. */
  readonly command: Command | undefined;
  readonly effects: readonly Effect[];
  /** Whether a transaction was open when it started. A savepoint opens one too. */
  readonly inTransaction: boolean;
  /** Whether foreign keys were enforced when it started. */
  readonly foreignKeys: Enforcement;
}
