import { SqlError } from "../database/errors.js";
import type { MigrateError } from "../errors.js";

/** The next step when it is the server or the user that is wrong, not the file. `table` is the tracking table, if at fault. */
export function adviceOnAccess(error: MigrateError, table?: string): string | undefined {
  switch (error instanceof SqlError && error.kind) {
    case "read-only":
      return "this server or session is read-only, as a standby is: connect to the primary, as a user that may write";
    case "denied":
      return table
        ? `grant this user SELECT, INSERT, UPDATE and DELETE on the tracking table ${table}, or connect as its owner`
        : "grant this user the privilege, or connect as one that has it";
    case "row-security":
      return `row-level security keeps this user from ${table ? `the tracking table ${table}` : "these rows"}: add a policy for it, or connect as the table's owner or a role with BYPASSRLS`;
    default:
      return undefined;
  }
}
