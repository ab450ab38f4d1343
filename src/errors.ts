/** Where in a user's file something is. Lines and columns count from 1; columns count characters. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  /** The text of that line, to show with a caret. Left out where it could hold a secret. */
  readonly sourceLine?: string;
}

/** What went wrong, in terms a program can branch on. */
export type ErrorCode =
  | "usage"
  | "config"
  | "invalid-file"
  | "invalid-history"
  | "connection"
  | "locked"
  | "drift"
  | "irreversible"
  | "migration-failed"
  | "interrupted"
  | "database"
  | "git"
  | "custom-rule"
  | "check-failed"
  | "schema";

export interface ErrorContext {
  readonly place?: Place;
  /** Further lines of fact, such as a server's detail or the statements that took effect. */
  readonly details?: readonly string[];
  /** What to do next. */
  readonly hint?: string;
  readonly cause?: unknown;
}

/** A failure that users can act on. Its text never holds a password. */
export class MigrateError extends Error {
  override readonly name: string = "MigrateError";
  readonly code: ErrorCode;
  readonly place: Place | undefined;
  readonly details: readonly string[];
  readonly hint: string | undefined;

  constructor(code: ErrorCode, message: string, { place, details = [], hint, cause }: ErrorContext = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.place = place;
    this.details = details;
    this.hint = hint;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error or a driver error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** The result of `work`, or the error of that class which it throws. Any other error goes on. */
export function catching<T, E>(expected: new (...args: never[]) => E, work: () => T): T | E {
  try {
    return work();
  } catch (error) {
    if (error instanceof expected) return error;
    throw error;
  }
}

/** For reading a file whose faults are reported by whatever uses it. */
export function ifReadable<T>(read: () => T): T | undefined {
  const result = catching(MigrateError, read);
  return result instanceof MigrateError ? undefined : result;
}
