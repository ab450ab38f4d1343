import type { Statement } from "../../../sql/statement.js";
import type { Span } from "../../../text/source.js";
import type { MysqlSchema } from "../model/schema.js";
import type { Server } from "../model/server.js";
import type { Session } from "../model/session.js";
import type { Outcome } from "../step.js";

/** What one statement is applied to, and the record of what it does. */
export interface Trace {
  readonly server: Server;
  readonly schema: MysqlSchema;
  readonly session: Session;
  readonly outcome: Outcome;
  /** The top-level statement, and the part of it that is being applied. */
  readonly statement: Statement;
  readonly span: Span;
  /** Whether it may not run, or may fail without stopping the migration. Nothing is then held against it. */
  readonly guarded: boolean;
  /** The variables of the routine that it is in, in lower case. */
  readonly locals: ReadonlySet<string>;
  /** Whether the server's version is only the default. */
  readonly assumesVersion: boolean;
  /** Whether the file being replayed has a CREATE TABLE of this name anywhere. */
  fileCreates(name: string): boolean;
}
