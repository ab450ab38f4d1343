import type { Script } from "../../sql/script.js";
import type { ServerVersion } from "../../sql/server-version.js";
import type { Statement } from "../../sql/statement.js";
import { AUTOCOMMIT, type Transaction, transactionsOf } from "../../sql/transactions.js";
import type { Analyzer } from "../analyzer.js";
import type { FileContext } from "../api/rule.js";
import type { Rewind } from "../model/journal.js";
import { removeTable } from "./model/edit.js";
import type { LockMode } from "./model/locks.js";
import { isTable, type PgTable } from "./model/objects.js";
import { PgSchema, TEMPORARY } from "./model/schema.js";
import { Session } from "./model/session.js";
import { beginRun } from "./statements/code/frame.js";
import { StatementRunner } from "./statements/code/runner.js";
import type { PgStep } from "./step.js";
import { nodeAs, type TransactionStmt } from "./syntax/ast.js";
import { Piece } from "./syntax/commands.js";
import { loadParser } from "./syntax/library.js";

interface Savepoint {
  readonly name: string;
  readonly transaction: Transaction;
  readonly rewind: Rewind;
  readonly locks: ReadonlyMap<PgTable, LockMode>;
  readonly pending: Session["pending"];
}

export class PgAnalyzer implements Analyzer<PgStep, PgSchema> {
  readonly schema = new PgSchema();
  readonly version: ServerVersion;
  session = new Session();
  contextOnly = false;
  knowsVersion = true;
  /** The way back to the start of a transaction that rolls back. */
  #undo: { transaction: Transaction; rewind: Rewind } | undefined;
  /** Kept only in a file that has a ROLLBACK. */
  #savepoints: Savepoint[] | undefined;
  /** Whether the file cannot run as one message, so that `migrate run` sends its statements one by one. */
  #isSentSingly = false;
  readonly #runner = new StatementRunner(this, (ast, { run }) =>
    this.#followSavepoints(run.transaction, nodeAs(ast, "TransactionStmt")),
  );

  constructor(version: ServerVersion) {
    this.version = version;
  }

  async beginFile({ script, settings, file }: FileContext, contextOnly: boolean): Promise<void> {
    const { schema } = this;
    this.#leaveTransaction();
    for (const relation of schema.namespaces.get(TEMPORARY)?.relations.values() ?? []) {
      if (isTable(relation)) removeTable(schema, relation);
    }
    schema.beginFile();
    this.session = new Session();
    this.contextOnly = contextOnly;
    this.knowsVersion = settings.versions.postgres !== undefined;
    this.#savepoints = script.statements.some(({ keyword }) => keyword === "ROLLBACK") ? [] : undefined;
    this.#isSentSingly = false;
    await loadParser();
    if (!contextOnly && !file.inTransaction) this.#isSentSingly = this.#usesValueEarly(script);
  }

  /** Tries the file as one message, and takes it back. */
  #usesValueEarly(script: Script): boolean {
    const adds = ({ keyword, text }: Statement) => keyword === "ALTER" && /\bADD\s+VALUE\b/i.test(text);
    if (!script.statements.some(adds)) return false;
    const transactions = transactionsOf(script, false, false);
    const rewind = this.checkpoint();
    const fails = script.statements.some((statement, index) =>
      [...this.replay(statement, transactions[index] ?? AUTOCOMMIT)].some(({ effects }) =>
        effects.some(({ kind }) => kind === "use-new-value"),
      ),
    );
    rewind();
    this.session = new Session();
    this.#savepoints &&= [];
    return fails;
  }

  replay(statement: Statement, transaction: Transaction): Iterable<PgStep> {
    if (this.#undo?.transaction !== transaction) {
      this.#leaveTransaction();
      if (transaction.outcome === "rollback") this.#undo = { transaction, rewind: this.schema.checkpoint() };
    }
    this.session.enter(transaction);
    const { implicit, begin } = transaction;
    if (this.#isSentSingly && implicit && (!begin || begin.start >= statement.start)) this.session.release();
    const frame = { run: beginRun(statement, transaction), guarded: false, depth: 0 };
    return this.#runner.statement(new Piece(statement), frame);
  }

  checkpoint(): Rewind {
    this.#leaveTransaction();
    const rewind = this.schema.checkpoint();
    return () => {
      this.#leaveTransaction();
      rewind();
    };
  }

  #leaveTransaction(): void {
    this.#undo?.rewind();
    this.#undo = undefined;
  }

  #followSavepoints(transaction: Transaction, { kind, savepoint_name: name = "" }: TransactionStmt = {}): void {
    const savepoints = this.#savepoints;
    if (!savepoints) return;
    const { locks } = this.session;
    if (kind === "TRANS_STMT_ROLLBACK_TO") {
      const depth = savepoints.findLastIndex((each) => each.name === name && each.transaction === transaction);
      const [saved] = depth < 0 ? [] : savepoints.splice(depth);
      if (!saved) return;
      saved.rewind();
      this.session.pending = saved.pending;
      this.session.restoreLocks(saved.locks);
    } else if (kind !== "TRANS_STMT_SAVEPOINT") return;
    savepoints.push({
      name,
      transaction,
      rewind: this.schema.checkpoint(),
      locks: new Map(locks),
      pending: this.session.pending,
    });
  }
}
