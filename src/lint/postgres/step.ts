// What the analyzer tells PostgreSQL's rules about a statement.

import type { Span } from "../../text/source.js";
import { ofKind } from "../api/helpers.js";
import type { Step } from "../api/rule.js";
import type { LockMode } from "./model/locks.js";
import type { Bound, DataType, PgColumn, PgConstraint, PgIndex, PgTable } from "./model/objects.js";
import type { PendingEvent } from "./model/session.js";
import type { VolatileCall } from "./model/volatility.js";
import type { AlterTableCmd, Node, PartitionBoundSpec } from "./syntax/ast.js";

export interface PgStep extends Step {
  readonly ast?: Node;
  readonly effects: readonly Effect[];
  /** The table or view that the statement is about. */
  readonly table: PgTable | undefined;
  /** The clauses of an ALTER TABLE, as written. */
  readonly clauses: readonly Clause[];
  /** The locks that the transaction holds on tables in use, this step's included. Later steps alter the map. */
  readonly locks: ReadonlyMap<PgTable, LockMode>;
  /** Also true inside a routine or a trigger. */
  readonly inDoBlock: boolean;
  /** Whether a DO block's condition or exception handler may keep it from running or from failing. */
  readonly guarded: boolean;
  readonly hasStatementTimeout: boolean;
}

export interface Clause {
  readonly command: AlterTableCmd;
  readonly at: Span;
  readonly sql: string;
}

/** A scan, rewrite or index build that takes longer the more rows a table in use has. */
export interface Work {
  /** The table that the statement names. */
  readonly table: PgTable;
  /** The tables in use that are read or rewritten: itself, its partitions or its children. */
  readonly tables: readonly PgTable[];
  readonly lock: LockMode;
}

/** A constraint that ALTER TABLE adds, with all that is needed to add it another way. */
export interface NewConstraint {
  readonly constraint: PgConstraint;
  /** The given name, or the one that the server generates. */
  readonly name: string;
  readonly named: boolean;
  /** As a table constraint, from its keyword on: `CHECK (a > 0)`, `FOREIGN KEY (a) REFERENCES p`. */
  readonly definition: string;
  /** For a key, what follows the table in its CREATE UNIQUE INDEX, and any DEFERRABLE clause. */
  readonly key?: { readonly index: string; readonly attributes: string; readonly nullable: readonly NotNull[] };
}

/** A column that becomes NOT NULL. */
export interface NotNull {
  readonly column: string;
  /** What proves it where IS NOT NULL would not, since that tests each field of a composite value. */
  readonly condition?: string;
  /** A free name for a CHECK constraint that proves it. */
  readonly checkName: string;
  /** Its NOT NULL constraint, where that was added NOT VALID. */
  readonly pending?: string;
}

/** A column that ALTER TABLE adds, taken apart so that it can be added in steps. */
export interface NewColumn {
  readonly column: PgColumn;
  readonly name: string;
  /** As written, with any COLLATE. A serial type reads as its integer type. */
  readonly typeSql: string;
  /** The expression of its DEFAULT or GENERATED clause. */
  readonly valueSql: string | undefined;
  /** Why every row has to be written. */
  readonly rewrite: "default" | "serial" | "identity" | "stored" | "domain" | undefined;
  /** The options of its sequence, if it has one. */
  readonly sequenceSql?: string;
  readonly hasConstrainedDomain: boolean;
  readonly volatileCall: VolatileCall | undefined;
  readonly notNull: NotNull | undefined;
  /** Whether it rejects NULL and nothing gives existing rows a value. */
  readonly required: boolean;
  readonly constraints: readonly NewConstraint[];
}

/** Names are SQL, as they were when the step ran. */
export type Effect = { readonly at: Span } & (
  | ({ readonly kind: "build-index"; readonly index: PgIndex } & Work)
  | ({ readonly kind: "add-column" } & NewColumn & Work)
  /** `column` is set for a constraint that is written inside ADD COLUMN. */
  | ({ readonly kind: "check-rows"; readonly column: NewColumn | undefined } & NewConstraint & Work)
  | ({ readonly kind: "check-not-null"; readonly by: "column" | "constraint" | "primary-key" } & NotNull & Work)
  | ({ readonly kind: "validate"; readonly constraint: PgConstraint } & Work)
  | ({ readonly kind: "recompute-column"; readonly column: PgColumn } & Work)
  | ({ readonly kind: "change-type" } & TypeChange & Work)
  | ({ readonly kind: "rewrite-table"; readonly command: string } & Work)
  | ({ readonly kind: "refresh-view"; readonly locksView: boolean; readonly wasEmpty?: boolean } & Work)
  | ({ readonly kind: "scan-domain"; readonly domain: string; readonly command: string } & Work)
  | ({ readonly kind: "scan-partition"; readonly isDefault: boolean; readonly bounds?: readonly Bound[] } & Work)
  /** Of a table whose foreign key could point into a partition that is being detached. */
  | ({ readonly kind: "scan-references"; readonly partition: PgTable } & Work)
  /** `offline` are the indexes among them that CONCURRENTLY refuses or skips. */
  | {
      readonly kind: "reindex";
      readonly target: string;
      readonly tables: readonly PgTable[];
      readonly offline?: readonly string[];
    }
  /** A backfill, copy or scan that takes no strong lock of its own. */
  | { readonly kind: "slow"; readonly work: string; readonly tables: readonly PgTable[]; readonly likely?: boolean }
  /** An UPDATE or a DELETE, also as part of a MERGE, an upsert or a WITH clause. */
  | {
      readonly kind: "change-rows";
      readonly table: PgTable;
      readonly command: "update" | "delete";
      readonly reach: Reach;
    }
  /** Of a share of the tables in use `from`, into `table`. */
  | { readonly kind: "copy-rows"; readonly table: PgTable; readonly from: readonly PgTable[] }
  | ({ readonly kind: "refuse-pending" } & PendingEvent)
  /** A name that the body of a trigger holds is taken out of use. */
  | {
      readonly kind: "remove-name";
      readonly noun: string;
      readonly name: string;
      readonly suspects: readonly Suspect[];
    }
  /** `newLock` is false for CONCURRENTLY, and when the transaction holds the lock already. */
  | { readonly kind: "drop-index"; readonly index: PgIndex; readonly name: string; readonly newLock: boolean }
  | {
      readonly kind: "detach-partition";
      readonly table: PgTable;
      readonly partition: PgTable;
      readonly bound?: PartitionBoundSpec | undefined;
    }
  | { readonly kind: "define-column"; readonly table: PgTable; readonly column: PgColumn; readonly serial: boolean }
  | { readonly kind: "refuse-transaction"; readonly command: string; readonly concurrently: boolean }
  | { readonly kind: "refuse-concurrently"; readonly command: string; readonly reason: string; readonly advice: string }
  | { readonly kind: "refuse-dependents"; readonly action: string; readonly dependents: readonly string[] }
  | { readonly kind: "use-new-value"; readonly type: string; readonly value: string }
  /** `lost` describes the tables and columns that go with the object, and is `undefined` when unknown. */
  | {
      readonly kind: "cascade";
      readonly type: string;
      readonly name: string;
      readonly lost: readonly string[] | undefined;
      readonly tables: readonly PgTable[];
    }
  /** Something of a table that stays goes along with what the statement names. */
  | { readonly kind: "lose"; readonly table: PgTable; readonly part: Part }
  /** A table or view is dropped, by name or not. */
  | { readonly kind: "drop-relation"; readonly table: PgTable }
  /** The updates and deletes of these tables are published from now on. */
  | { readonly kind: "publish"; readonly tables: readonly PgTable[] }
  /** IF NOT EXISTS finds the name taken. `differences` say how that is not what the statement describes. */
  | {
      readonly kind: "keep-existing";
      readonly noun: string;
      readonly name: string;
      readonly differences: readonly string[];
    }
  /** A materialized view that could be read no longer can. */
  | { readonly kind: "empty-view"; readonly view: PgTable }
  | { readonly kind: "truncate-cascade"; readonly table: PgTable; readonly others: readonly PgTable[] }
  /** Of an object that is not new. `moved` is true for SET SCHEMA. */
  | {
      readonly kind: "rename";
      readonly type: string;
      readonly from: string;
      readonly to: string;
      readonly moved: boolean;
    }
  /** CREATE OR REPLACE of a view, routine or trigger that may be in use. */
  | { readonly kind: "replace"; readonly type: string; readonly name: string }
  /** Something is given a name. */
  | {
      readonly kind: "name";
      readonly type: "schema" | "table" | "column" | "index" | "foreign_key" | "check";
      readonly name: string;
    }
);

/** A part of a table, as it was when it was dropped. */
export type Part =
  | { readonly kind: "index"; readonly index: PgIndex }
  | { readonly kind: "constraint"; readonly constraint: PgConstraint }
  | { readonly kind: "default" | "generated column"; readonly column: PgColumn }
  | { readonly kind: "trigger" | "policy"; readonly name: string };

/**
 * The share of a table that a write takes.
 *
 * - `few`: keys or a LIMIT bound the rows. The others grow with the table.
 * - `some`: a condition picks them
 * - `most`: a backfill or a join, which is meant to take in the table
 * - `all`: no row can be left out
 */
export type Reach = "few" | "some" | "most" | "all";

/** Whether the writes that fire a trigger fail: all of some kind, or only those that meet a condition. */
export type Breakage = "always" | "sometimes" | undefined;

interface Suspect {
  readonly trigger: string;
  readonly routine: string;
  readonly table: PgTable;
  /** Asks the model as it is at the first call, which is meant to be at the end of the file. */
  breaks(): Breakage;
}

interface TypeChange {
  readonly column: PgColumn;
  readonly from: DataType | undefined;
  readonly to: DataType;
  readonly typeSql: string;
  readonly usingSql: string | undefined;
  readonly using: Node | undefined;
  /** Whether USING, if there is one, does no more than cast the column. */
  readonly onlyCasts: boolean;
  readonly fromCollation: string | undefined;
  readonly rewrites: boolean;
  /** What is checked or built again although the table is not rewritten. */
  readonly checks: readonly PgConstraint[];
  readonly indexes: readonly PgIndex[];
}

export type EffectOf<Kind extends Effect["kind"]> = Effect & { readonly kind: Kind };

export function effectsOf<Kind extends Effect["kind"]>(step: PgStep, kind: Kind): EffectOf<Kind>[] {
  return ofKind(step.effects, kind);
}

/** The effects of one kind that touch a table in use. */
export function workOf<Kind extends Extract<Effect, Work>["kind"]>(
  step: PgStep,
  kind: Kind,
): (EffectOf<Kind> & Work)[] {
  return effectsOf(step, kind).filter(
    (effect): effect is EffectOf<Kind> & Work => "tables" in effect && effect.tables.length > 0,
  );
}
