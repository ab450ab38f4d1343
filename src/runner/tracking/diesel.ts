import { asText, type TrackingFormat } from "./format.js";

export const DIESEL_COLUMNS =
  "version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP";

export const dieselTracking: TrackingFormat = {
  defaultName: "__diesel_schema_migrations",
  // Projects squash their old migrations and keep the rows.
  refusesMissing: false,
  columns: () => DIESEL_COLUMNS,
  selection: `version, ${asText("run_on")} AS applied_at, TRUE AS success`,
  insert: ({ table, tables }, { version }) => `INSERT INTO ${table} (version) VALUES (${tables.literal(version)})`,
  remove: ({ table, tables }, version) => `DELETE FROM ${table} WHERE version = ${tables.literal(version)}`,
};
