import type { Session } from "../database/driver.js";
import { interrupted, SqlError } from "../database/errors.js";
import { refusesTransaction } from "../sql/standalone.js";
import type { Statement } from "../sql/statement.js";
import type { Transaction } from "../sql/transactions.js";
import { adjoins, Message } from "./message.js";
import { endsTransaction, mayApplyInPart, singlyFrom, type Work } from "./work.js";

/** Well inside the smallest packet limit that MySQL servers are set up with. */
const BATCH_LENGTH = 256 * 1024;
const CANCEL_INTERVAL = 500;

export interface SendOptions {
  /** Called for each statement, which is then sent alone. It must call `send` once. */
  around?(statement: Statement, inTransaction: boolean, send: () => Promise<void>): Promise<void>;
  /** Asked whether to send again what failed outside any transaction or in an implicit one, and so changed nothing. */
  shouldResend?(error: unknown, statement: Statement): Promise<boolean>;
  /** Told, with no transaction open, that the server refused an implicit one and the file goes on as `work`. */
  onSingly?(work: Work, error: SqlError, statement: Statement): Promise<void>;
  readonly signal?: AbortSignal;
}

/** Sends a file's statements in as few messages as is safe, and knows how far it got. */
export class Sender {
  work: Work;
  readonly #session: Session;
  readonly #options: SendOptions;
  /** The first statement that has not succeeded. */
  next = 0;
  /** The first statement that has not been sent. */
  unsent = 0;
  /** The statement that the server refused, and where in the file it saw the fault. */
  fault: { readonly statement?: Statement; readonly offset?: number } | undefined;
  /** The implicit transaction that a BEGIN keeps open past the end of its message. */
  #held: Transaction | undefined;

  constructor(session: Session, work: Work, options: SendOptions) {
    this.#session = session;
    this.work = work;
    this.#options = options;
  }

  /** Sends the runner's own `opening` statements, and then the file's. */
  async send(opening: readonly string[]): Promise<void> {
    const stopWatching = cancelOnAbort(this.#session, this.#options.signal);
    try {
      let prefix = opening;
      if (prefix.length > 0 && !this.#isBatchable(0)) {
        await this.#session.execute(prefix.join("; "));
        prefix = [];
      }
      for (; this.next < this.work.statements.length; prefix = []) {
        if (this.#options.signal?.aborted) throw interrupted();
        await this.#sendNext(prefix).catch(async (error: unknown) => {
          if (!(await this.#prepareResend(error))) throw error;
          this.unsent = this.next;
          this.fault = undefined;
        });
      }
    } finally {
      await stopWatching();
    }
  }

  async #sendNext(prefix: readonly string[]): Promise<void> {
    const { statements, transactions, script } = this.work;
    const first = statements[this.next];
    if (!first) return;
    const inTransaction = this.#inTransaction(this.next);
    const isBatch = this.#isBatchable(this.next);
    let end = this.next + 1;
    for (let last = first, next = statements[end]; isBatch && next; last = next, next = statements[++end]) {
      const fits = script.ignoresOwnQuoting || next.end - first.start < BATCH_LENGTH;
      if (!fits || !adjoins(last, next) || !this.#isBatchable(end)) break;
    }
    // At the end of a message, BEGIN takes over the implicit transaction, so the tracking row can still join it.
    const hold = this.#hold(end - 1);
    // A syntax error at the very end of a file would quote that BEGIN, so there it goes first if it can.
    const isUnterminated = statements[end - 1]?.terminatorEnd === statements[end - 1]?.end;
    const holdsLast = isBatch && !(isUnterminated && transactions[this.next] === transactions[end - 1]);
    if (!holdsLast && hold.length > 0) await this.#session.execute(hold.join("; "));
    this.unsent = end;

    const plain = () => this.#sendMessage(new Message(prefix, statements.slice(this.next, end), holdsLast ? hold : []));
    const special = this.#session.safeguards.special?.(first, inTransaction);
    const send = special ? () => special(plain) : plain;
    await (this.#options.around ? this.#options.around(first, inTransaction, send) : send());
    this.next = end;
  }

  async #sendMessage(message: Message): Promise<void> {
    const rows = this.work.statements[this.next]?.copyData;
    try {
      if (!rows) await this.#session.execute(message.sql, message.ends);
      else if (this.#session.copyFrom) await this.#session.copyFrom(message.sql, this.work.script.source.slice(rows));
      else throw new SqlError("this connection cannot send the rows of a COPY", {});
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      const { succeeded, ...fault } = message.locate(error);
      this.next += succeeded;
      this.fault = fault;
      throw error;
    }
  }

  /** What keeps an implicit transaction open after the statement at `index`, if nothing does yet. */
  #hold(index: number): readonly string[] {
    const statement = this.work.statements[index];
    const transaction = this.work.transactions[index];
    if (!statement || !transaction?.implicit || transaction === this.#held || endsTransaction(statement)) return [];
    this.#held = transaction;
    return ["BEGIN"];
  }

  #isBatchable(index: number): boolean {
    const statement = this.work.statements[index];
    if (!statement || this.#options.around || statement.copyData) return false;
    const { safeguards } = this.#session;
    const inTransaction = this.#inTransaction(index);
    return safeguards.canBatch(statement, inTransaction) && !safeguards.special?.(statement, inTransaction);
  }

  /** Whether to go on after a failure. If so, `next` is where. */
  async #prepareResend(error: unknown): Promise<boolean> {
    const statement = this.work.statements[this.next];
    const transaction = this.work.transactions[this.next];
    if (!statement || !(error instanceof SqlError)) return false;
    if (transaction?.implicit) return this.#rewind(transaction, error, statement);
    if (transaction?.open || mayApplyInPart(statement, false)) return false;
    if (this.#session.safeguards.special?.(statement, false)) return false;
    // With autocommit off, a deadlock also takes back the statements before it.
    const sent = this.work.statements.slice(0, this.next);
    if (sent.some(({ keyword, text }) => keyword === "SET" && /autocommit/i.test(text))) return false;
    return (await this.#options.shouldResend?.(error, statement)) ?? false;
  }

  /** Goes back to the start of an implicit transaction, to try it again whole or statement by statement. */
  async #rewind(transaction: Transaction, error: SqlError, statement: Statement): Promise<boolean> {
    const start = this.work.transactions.indexOf(transaction);
    // After the file's own BEGIN, a statement that can run in no transaction would only fail again.
    const isHopeless =
      (transaction.begin?.start ?? statement.start) < statement.start &&
      (statement.keyword === "CALL" || refusesTransaction(statement));
    const singly = error.kind === "shared-transaction" && !isHopeless;
    // From the very start, it is the whole migration that is tried again.
    if (!singly && (error.kind !== "contention" || start === 0)) return false;
    await this.#session.safeguards.rollback(this.work.statements.slice(start, this.next));
    this.#held = undefined;
    if (singly) {
      const work = singlyFrom(this.work, start);
      await this.#options.onSingly?.(work, error, statement);
      this.work = work;
    } else if (!(await this.#options.shouldResend?.(error, statement))) return false;
    this.next = start;
    return true;
  }

  #inTransaction(index: number): boolean {
    return this.work.transactions[index]?.open ?? false;
  }
}

/** A request that overtakes its statement is lost, so it is repeated. None is under way once the result has been called. */
export function cancelOnAbort(session: Session, signal: AbortSignal | undefined): () => Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  let requests: Promise<unknown> | undefined;
  const cancel = () => {
    requests = Promise.all([requests, session.cancel?.()]);
    timer = setTimeout(cancel, CANCEL_INTERVAL);
  };
  signal?.addEventListener("abort", cancel);
  return async () => {
    signal?.removeEventListener("abort", cancel);
    clearTimeout(timer);
    await requests;
  };
}
