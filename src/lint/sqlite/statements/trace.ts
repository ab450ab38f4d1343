import type { ServerVersion } from "../../../sql/server-version.js";
import type { Statement } from "../../../sql/statement.js";
import type { Change } from "../../api/change.js";
import type { Fault } from "../../api/fault.js";
import type { Key, SqliteColumn, SqliteIndex, SqliteTable, Trigger } from "../model/objects.js";
import type { Rows, Value } from "../model/query.js";
import type { SqliteSchema } from "../model/schema.js";
import type { Session } from "../model/session.js";
import type { Child, Effect, NullCopy } from "../step.js";
import type { Insert } from "../syntax/ast.js";

export interface Assignment {
  readonly column: SqliteColumn;
  /** The column's name at the time. */
  readonly name: string;
  readonly value: Value;
}

/** One part of an INSERT … SELECT or CREATE TABLE … AS, or an UPDATE, which brings no rows. */
export interface Copy extends Pick<Insert, "onConflict"> {
  readonly kind: "copy";
  /** Whether an ON CONFLICT clause settles clashes of keys. */
  readonly upsert?: boolean;
  readonly table: SqliteTable;
  readonly from: Rows["from"];
  /** `undefined` when it is not known which value goes where. */
  readonly assignments: readonly Assignment[] | undefined;
  readonly nulls: readonly NullCopy[];
  /** Whether every table that it reads is known to be empty. */
  readonly empty?: boolean;
  /** Set if it has more or fewer values than columns, and so brings no rows at all. */
  readonly mismatch?: { readonly values: number; readonly columns: number };
}

/** A table lets go of its name, by being renamed or dropped. */
interface Release {
  readonly table: SqliteTable;
  readonly key: Key;
  readonly name: string;
  readonly triggers: readonly Trigger[];
}

export interface Rename extends Release {
  readonly kind: "rename";
  readonly to: Key;
  readonly toSqlName: string;
  /** The children whose foreign keys follow it only where the build has foreign keys on. */
  readonly mayFollow: readonly SqliteTable[];
}

export interface DropTable extends Release {
  readonly kind: "drop";
  /** Whether it says IF EXISTS of a table that nothing in the history has named. */
  readonly precaution: boolean;
  readonly children: readonly Child[];
  readonly ignoredPragma: Statement | undefined;
}

/** What the search for rebuilds needs to know of a statement. */
export type Event =
  | Copy
  | Rename
  | DropTable
  | { readonly kind: "create"; readonly table: SqliteTable; readonly key: Key }
  | { readonly kind: "create-index" | "drop-index"; readonly table: SqliteTable; readonly index: SqliteIndex }
  /** An index or trigger is created under a name that is in use. */
  | { readonly kind: "name-taken"; readonly key: Key; readonly fails: boolean }
  | { readonly kind: "deferral-cancelled" | "unreadable" };

/** What one statement is applied to, and the record of what it does. */
export interface Trace {
  readonly schema: SqliteSchema;
  readonly session: Session;
  readonly version: ServerVersion;
  readonly statement: Statement;
  readonly changes: Change[];
  readonly effects: Effect[];
  readonly events: Event[];
  fault?: Fault | undefined;
}

/** Whether work on the table takes a time that the migration does not control. */
export function mayBeLarge({ isNew, temporary, empty }: SqliteTable): boolean {
  return !isNew && !temporary && !empty;
}

/** Whether a table's rename leaves views and triggers alone, as it did before 3.25. */
export function isLegacy({ session, version }: Trace): boolean {
  return session.legacyAlterTable || !version.atLeast(3, 25);
}
