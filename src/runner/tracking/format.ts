import type { Tables } from "../../database/driver.js";
import type { Direction, Migration } from "../../migrations/migration.js";

/** What the database says about one version. */
export interface TrackedRow {
  readonly version: string;
  readonly description?: string;
  /** As the server prints it, in UTC. */
  readonly appliedAt?: string;
  /** Whether a run or revert of it was begun and not finished. */
  readonly dirty: boolean;
  readonly checksum?: Buffer;
}

/** One database's tracking table, for writing SQL. */
export interface TableContext {
  /** Qualified and quoted. */
  readonly table: string;
  readonly tables: Tables;
  checksum(migration: Migration): Buffer;
}

/** A stock tool's tracking table, which is read and written exactly as that tool does. */
export interface TrackingFormat {
  readonly defaultName: string;
  /** Whether a row without a migration stops the stock tool. */
  readonly refusesMissing: boolean;
  columns(context: TableContext): string;
  /** A select list that gives version, applied_at and success, and description and checksum where there are any. */
  readonly selection: string;
  insert(context: TableContext, migration: Migration, nanoseconds: bigint): string;
  remove(context: TableContext, version: string): string;
  /** How the table marks a migration that was begun and not finished. Without this, the side table does. */
  readonly dirty?: Readonly<
    Record<"mark" | "clear", (context: TableContext, migration: Migration, direction: Direction) => string>
  >;
}

/** The one cast to text that all engines take. PostgreSQL pads the result. */
export function asText(column: string): string {
  return `TRIM(CAST(${column} AS CHAR(64)))`;
}
