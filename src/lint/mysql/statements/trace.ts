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
  /** Whether the file being replayed has a CREATE TABLE of this name anywhere. */
  fileCreates(name: string): boolean;
}
