import type { Migration } from "../../migrations/migration.js";
import { asText, type TableContext, type TrackingFormat } from "./format.js";

// Versions are integers in decimal, whether they come from a file name or from the table, so they need no quoting.
export const sqlxTracking: TrackingFormat = {
  defaultName: "_sqlx_migrations",
  refusesMissing: true,
  columns: ({ tables: { types } }) =>
    `version BIGINT PRIMARY KEY, description TEXT NOT NULL, installed_on ${types.createdAt}, success BOOLEAN NOT NULL, ` +
    `checksum ${types.bytes} NOT NULL, execution_time BIGINT NOT NULL`,
  selection: `${asText("version")} AS version, description, ${asText("installed_on")} AS applied_at, success, checksum`,
  insert: (context, migration, nanoseconds) => insert(context, migration, true, nanoseconds),
  remove: ({ table }, version) => `DELETE FROM ${table} WHERE version = ${version}`,
  dirty: {
    mark: (context, migration, direction) =>
      direction === "up" ? insert(context, migration, false, -1n) : setSuccess(context, migration, false),
    clear: (context, migration, direction) =>
      direction === "up" ? sqlxTracking.remove(context, migration.version) : setSuccess(context, migration, true),
  },
};

function insert(
  { table, tables, checksum }: TableContext,
  migration: Migration,
  success: boolean,
  nanoseconds: bigint,
): string {
  const { version, description } = migration;
  const values = [version, tables.literal(description), success, tables.literal(checksum(migration)), nanoseconds];
  return `INSERT INTO ${table} (version, description, success, checksum, execution_time) VALUES (${values.join(", ")})`;
}

function setSuccess({ table }: TableContext, { version }: Migration, success: boolean): string {
  return `UPDATE ${table} SET success = ${success} WHERE version = ${version}`;
}
