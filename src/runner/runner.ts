import { pause, using } from "../database/connecting.js";
import type { Connection, ConnectOptions } from "../database/driver.js";
import { connect } from "../database/index.js";
import { MigrateError } from "../errors.js";
import { type History, refuseFatalProblems } from "../migrations/history.js";
import type { Statement } from "../sql/statement.js";
import { formatDuration } from "../text/duration.js";
import { type Entry, survey } from "./survey.js";
import { type TrackingOptions, TrackingTable } from "./tracking/table.js";

const FIRST_POLL = 20;
const LONGEST_POLL = 500;

export interface RunnerOptions extends ConnectOptions, TrackingOptions {
  readonly url: string;
  /** False to do without the lock that keeps other runners out. */
  readonly lock?: boolean;
  /** How long to wait for another runner, in milliseconds. */
  readonly lockWait: number;
  readonly retries: number;
  /** Who runs these files. "migrate" frees them from the transactions that the stock tools' one message makes. */
  readonly runner?: "migrate" | "stock";
  onConnect?(connection: Connection): void;
}

/** Connects and, unless `readOnly` is set, takes the lock for as long as `work` runs. */
export async function withRunner<T>(
  history: History,
  options: RunnerOptions,
  work: (runner: Runner) => Promise<T>,
): Promise<T> {
  refuseFatalProblems(history);
  return using(await connect(options.url, options), async (connection) => {
    options.onConnect?.(connection);
    const runner = new Runner(history, connection, options);
    if (runner.lockScope === "session") await runner.takeLock();
    try {
      return await work(runner);
    } finally {
      // An empty side table that stays behind means nothing, and the next command drops it.
      if (!options.readOnly) await runner.tidy().catch(() => {});
    }
  });
}

/** A history, and a connection to the database that it is run on. */
export class Runner {
  readonly history: History;
  readonly connection: Connection;
  readonly options: RunnerOptions;
  readonly tracking: TrackingTable;
  readonly lockScope: "session" | "transaction" | "none";
  #inTransaction = false;
  #hasWaited = false;
  #lockRefusal: MigrateError | undefined;

  constructor(history: History, connection: Connection, options: RunnerOptions) {
    this.history = history;
    this.connection = connection;
    this.options = options;
    this.tracking = new TrackingTable(connection, options);
    this.lockScope = options.readOnly || options.lock === false ? "none" : connection.lock.scope;
  }

  async survey(): Promise<Entry[]> {
    return survey(this.history, await this.#locked(() => this.tracking.read()), this.options.ignoredChars);
  }

  createTrackingTable(): Promise<void> {
    this.requireLock();
    return this.#locked(() => this.tracking.create());
  }

  async tidy(): Promise<void> {
    if (!this.#lockRefusal && this.tracking.hasSideTable) await this.#locked(() => this.tracking.tidy());
  }

  /** Where no lock can be had at all, as in a folder that cannot be written to, that matters only if there is work. */
  async takeLock(): Promise<void> {
    await this.waitForLock(() =>
      this.connection.lock.tryAcquire().catch((error: unknown) => {
        if (!(error instanceof MigrateError) || error.code === "connection") throw error;
        this.#lockRefusal = new MigrateError("database", `cannot take the migration lock: ${error.message}`, {
          place: error.place,
          details: error.details,
          hint: [error.hint, "if nothing else can be migrating this database, pass --no-lock"]
            .filter(Boolean)
            .join("\n"),
        });
        return true;
      }),
    );
  }

  /** Comes before any change. */
  requireLock(): void {
    if (this.#lockRefusal) throw this.#lockRefusal;
  }

  /** Runs `work` in a transaction, with the lock held. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    this.requireLock();
    await this.begin();
    this.#inTransaction = true;
    try {
      const result = await work();
      await this.connection.execute("COMMIT");
      return result;
    } catch (error) {
      await this.connection.safeguards.rollback().catch(() => {});
      throw error;
    } finally {
      this.#inTransaction = false;
    }
  }

  /** Opens a transaction, in which the lock is held. */
  async begin(): Promise<void> {
    const { connection } = this;
    const begin = () => connection.execute(connection.safeguards.begin.join("; "));
    if (this.lockScope !== "transaction") return begin();
    await this.waitForLock(async () => {
      await begin();
      if (await connection.lock.tryAcquire()) return true;
      await connection.safeguards.rollback();
      return false;
    });
  }

  /** Polls, with no transaction open in between, so that the holder's concurrent index build never waits for this. */
  async waitForLock(attempt: () => Promise<boolean>): Promise<void> {
    const { lockWait, signal, onNotice } = this.options;
    const deadline = Date.now() + lockWait;
    for (let polls = 0; !(await attempt()); polls++) {
      const left = deadline - Date.now();
      if (left <= 0) {
        throw new MigrateError("locked", `the migration lock is still held by ${await this.#holder()}`, {
          details: [`waited for ${formatDuration(lockWait)}`],
          hint: "let it finish, or allow more time with --lock-wait; the lock ends with its session",
        });
      }
      if (!this.#hasWaited) {
        this.#hasWaited = true;
        onNotice?.(`Waiting up to ${formatDuration(lockWait)} for the migration lock, held by ${await this.#holder()}`);
      }
      const delay = Math.min(FIRST_POLL * 1.5 ** polls, LONGEST_POLL) * (0.5 + Math.random() / 2);
      await pause(Math.min(delay, left), signal);
    }
  }

  /** The sessions that a statement may have waited for, as far as this user may see them. */
  blockers(statement: Statement | undefined): Promise<string[]> {
    return this.connection.tables.blockers(statement).catch(() => []);
  }

  /** Opens a transaction only where the lock needs one: on SQLite it would wait for the application's writers. */
  #locked<T>(work: () => Promise<T>): Promise<T> {
    return this.lockScope === "transaction" && !this.#inTransaction ? this.transaction(work) : work();
  }

  async #holder(): Promise<string> {
    return (await this.connection.lock.holder().catch(() => undefined)) ?? "another runner";
  }
}
