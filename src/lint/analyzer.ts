import type { Dialect } from "../sql/dialect.js";
import type { ServerVersion } from "../sql/server-version.js";
import type { Statement } from "../sql/statement.js";
import type { Transaction } from "../sql/transactions.js";
import type { FileContext, Step } from "./api/rule.js";
import type { Rewind } from "./model/journal.js";
import type { Model } from "./model/model.js";

export interface AnalyzerOptions {
  readonly dialect: Dialect;
  readonly version: ServerVersion;
}

/** Replays one dialect's statements into a schema model and says what each does. It does no I/O and runs no SQL. */
export interface Analyzer<S extends Step = Step, M extends Model = Model> {
  readonly schema: M;
  /**
   * Starts a migration in a fresh session: nothing is new any more, and no lock is held.
   * When `contextOnly`, no rule will see the steps, so work that leaves the model unchanged can be skipped.
   */
  beginFile(context: FileContext, contextOnly: boolean): void | Promise<void>;
  /** Applies a statement to the model step by step. Each step is checked before the next is asked for. */
  replay(statement: Statement, transaction: Transaction): Iterable<S>;
  /** Marks the model as the last file left it. */
  checkpoint(): Rewind;
}

/** What each dialect's folder exports. */
export type CreateAnalyzer = (options: AnalyzerOptions) => Analyzer | Promise<Analyzer>;
