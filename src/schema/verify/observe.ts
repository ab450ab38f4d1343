import type { Connection } from "../../database/driver.js";
import { SqlError } from "../../database/errors.js";
import type { Statement } from "../../sql/statement.js";
import { transactionControl } from "../../sql/transactions.js";

/** What one statement did to a table that was there before its migration. */
export interface Observation {
  readonly line: number;
  readonly table: string;
  /** The strongest lock that the transaction held on it afterwards; unset where the statement ran outside any. */
  readonly lock: string | undefined;
  readonly rewrite: boolean;
  readonly scan: boolean;
  /** Whether writes had to wait for a rewrite or a scan, whose time grows with the table. */
  readonly blocking: boolean;
}

/** From the weakest to the strongest. */
const LOCKS = [
  "ACCESS SHARE",
  "ROW SHARE",
  "ROW EXCLUSIVE",
  "SHARE UPDATE EXCLUSIVE",
  "SHARE",
  "SHARE ROW EXCLUSIVE",
  "EXCLUSIVE",
  "ACCESS EXCLUSIVE",
];
const WEAKEST_DDL_LOCK = LOCKS.indexOf("SHARE UPDATE EXCLUSIVE");
const WEAKEST_BLOCKING_LOCK = LOCKS.indexOf("SHARE");

/** A query before these would change what they do, and they touch no table. */
const UNWATCHED = /^(?:SET|RESET|DISCARD|SAVEPOINT|RELEASE|ROLLBACK)$/;
/** The errors of a statement that will not run inside a transaction. */
const NEEDS_NO_TRANSACTION = ["25001", "2D000"];

interface TableState {
  readonly id: string;
  readonly name: string;
  readonly file: string;
  readonly scans: number;
  readonly lock: number;
}

const STATES = `
  SELECT c.oid::text AS id, c.oid::regclass::text AS name, relfilenode::text AS file,
    pg_catalog.pg_stat_get_xact_numscans(c.oid)::int AS scans, coalesce(held.lock, -1) AS lock
  FROM pg_catalog.pg_class c
  LEFT JOIN (
    SELECT relation, max(array_position('{${LOCKS.join().replaceAll(" ", "")}}', upper(replace(mode, 'Lock', '')))) - 1 AS lock
    FROM pg_catalog.pg_locks WHERE locktype = 'relation' AND pid IS NOT DISTINCT FROM pg_backend_pid() GROUP BY relation
  ) held ON relation = c.oid
  WHERE relkind IN ('r', 'p', 'm') AND relpersistence <> 't' AND c.oid >= 16384`;

/** Watches a PostgreSQL connection run one migration, by asking the server before and after each statement. */
export class Observer {
  readonly observations: Observation[] = [];
  readonly #connection: Connection;
  readonly #existing: ReadonlySet<string>;

  private constructor(connection: Connection, existing: readonly TableState[]) {
    this.#connection = connection;
    this.#existing = new Set(existing.map(({ id }) => id));
  }

  static async of(connection: Connection): Promise<Observer> {
    return new Observer(connection, await connection.query<TableState>(STATES));
  }

  /** Runs a statement through `send`. */
  around(statement: Statement, inTransaction: boolean, send: () => Promise<void>): Promise<void> {
    if (UNWATCHED.test(statement.keyword) || transactionControl(statement)) return send();
    const leaveAlone = inTransaction || this.#connection.safeguards.special?.(statement, false);
    return leaveAlone ? this.#watch(statement, send) : this.#watchAlone(statement, send);
  }

  /** Locks and counts end with the transaction, so a statement that would commit by itself is given one. */
  async #watchAlone(statement: Statement, run: () => Promise<void>): Promise<void> {
    await this.#connection.execute("BEGIN");
    try {
      await this.#watch(statement, run);
      await this.#connection.execute("COMMIT");
    } catch (error) {
      await this.#connection.execute("ROLLBACK");
      if (!(error instanceof SqlError && NEEDS_NO_TRANSACTION.includes(error.serverCode ?? ""))) throw error;
      await this.#watch(statement, run);
    }
  }

  async #watch(statement: Statement, run: () => Promise<void>): Promise<void> {
    const before = await this.#connection.query<TableState>(STATES);
    await run();
    const after = new Map((await this.#connection.query<TableState>(STATES)).map((state) => [state.id, state]));

    for (const was of before.filter(({ id }) => this.#existing.has(id))) {
      const now = after.get(was.id) ?? { ...was, lock: LOCKS.length - 1 };
      // TRUNCATE gives a table a new file too, but copies nothing.
      const works = statement.keyword !== "TRUNCATE";
      const rewrite = works && now.file !== was.file;
      const scan = works && now.scans > was.scans;
      const notable = now.lock >= WEAKEST_DDL_LOCK && (now.lock > was.lock || scan);
      if (!rewrite && !notable) continue;
      this.observations.push({
        line: statement.source.lineAt(statement.start),
        table: was.name,
        lock: LOCKS[now.lock],
        rewrite,
        scan,
        blocking: rewrite || (scan && now.lock >= WEAKEST_BLOCKING_LOCK),
      });
    }
  }
}
