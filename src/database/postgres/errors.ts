import type { DatabaseError } from "pg";
import { messageOf } from "../../errors.js";
import { offsetOfCharacter } from "../../text/source.js";
import { disconnected, type FailureKind, SqlError } from "../errors.js";

const KINDS: Readonly<Record<string, FailureKind>> = {
  "55P03": "contention",
  "40P01": "contention",
  "40001": "contention",
  "57014": "timeout",
  "42P07": "exists",
  "42701": "exists",
  "42710": "exists",
  "25001": "shared-transaction",
  "2D000": "shared-transaction",
  "55P04": "shared-transaction",
  "25006": "read-only",
  "42501": "denied",
};

/** For codes that are shared with other faults. The name of the server's function is the same in any language. */
const KINDS_BY_ROUTINE: Readonly<Record<string, FailureKind>> = {
  // Pending trigger events, or an open cursor.
  "55006 CheckTableNotInUse": "shared-transaction",
  // More than max_locks_per_transaction allows.
  "53200 LockAcquireExtended": "shared-transaction",
  "42501 ExecWithCheckOptions": "row-security",
  "42501 check_enable_rls": "row-security",
};

/** What the server or the driver said about `sql`, of which `completed` statements had succeeded. */
export function toSqlError(error: unknown, sql: string, completed = 0): SqlError {
  const { severity, code = "", position, detail, hint, where, routine } = error as Partial<DatabaseError>;
  if (!severity) return disconnected(messageOf(error), { completed });
  if (/^(?:08|57P)/.test(code) || severity === "FATAL")
    return disconnected(messageOf(error), { serverCode: code, completed });
  return new SqlError(messageOf(error), {
    kind: KINDS_BY_ROUTINE[`${code} ${routine}`] ?? KINDS[code],
    serverCode: code,
    details: Object.entries({ detail, hint, context: where }).flatMap(([label, text]) =>
      text ? [`${label}: ${text}`] : [],
    ),
    offset: position ? offsetOfCharacter(sql, Number(position) - 1) : undefined,
    completed,
  });
}
