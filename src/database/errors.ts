import { MigrateError } from "../errors.js";

export type FailureKind =
  /** A lock timeout or a deadlock, which may pass. */
  | "contention"
  | "timeout"
  | "disconnected"
  | "exists"
  /** It may work in a transaction of its own, or outside any. */
  | "shared-transaction"
  | "read-only"
  /** For want of a privilege. */
  | "denied"
  | "row-security"
  | "other";

interface SqlFailure {
  readonly kind?: FailureKind;
  /** SQLSTATE, or the engine's own code. */
  readonly serverCode?: string;
  readonly details?: readonly string[];
  readonly hint?: string;
  /** Where in the SQL that was sent the server saw the fault, in UTF-16 units. */
  readonly offset?: number;
  /** How many statements of the message had succeeded. */
  readonly completed?: number;
}

/** A statement failed. It keeps no `cause`, since drivers attach their settings to errors. */
export class SqlError extends MigrateError {
  readonly kind: FailureKind;
  readonly serverCode: string | undefined;
  readonly offset: number | undefined;
  readonly completed: number;

  constructor(message: string, { kind = "other", serverCode, details = [], hint, offset, completed = 0 }: SqlFailure) {
    super(kind === "disconnected" ? "connection" : "database", message, {
      details: [...(serverCode ? [`code: ${serverCode}`] : []), ...details],
      hint,
    });
    this.kind = kind;
    this.serverCode = serverCode;
    this.offset = offset;
    this.completed = completed;
  }
}

export function disconnected(reason: string, failure: SqlFailure = {}): SqlError {
  return new SqlError(`the connection to the database was lost: ${reason}`, { ...failure, kind: "disconnected" });
}

export function cannotRecreate(reason: string, hint: string): MigrateError {
  return new MigrateError("database", `nothing was dropped, since the database could not be made again: ${reason}`, {
    hint,
  });
}

export function interrupted(): MigrateError {
  return new MigrateError("interrupted", "interrupted", { hint: "`migrate status` shows what is applied" });
}

/** For what the runner can do without: `undefined` if the server turns it down. */
export function unlessRefused<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error: unknown) => {
    if (error instanceof SqlError && error.kind !== "disconnected") return undefined;
    throw error;
  });
}
