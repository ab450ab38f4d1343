import { dieselTracking } from "./diesel.js";
import { sideTableName } from "./side-table.js";
import { sqlxTracking } from "./sqlx.js";

/** Whether a bare name is that of a stock tracking table, of the `configured` one, or of the side table of either. */
export function isRunnersTable(name: string, configured?: string): boolean {
  const own = configured?.replace(/^.*\./, "").replace(/^["`]|["`]$/g, "");
  return [dieselTracking.defaultName, sqlxTracking.defaultName, ...(own ? [own, own.toLowerCase()] : [])].some(
    (table) => name === table || name === sideTableName(table),
  );
}
