import { setTimeout as sleep } from "node:timers/promises";
import { MigrateError, messageOf, systemCode } from "../errors.js";
import { formatDuration } from "../text/duration.js";
import type { ConnectOptions, Session } from "./driver.js";
import { interrupted, SqlError } from "./errors.js";

/** A server that is starting, restarting or full. */
const PASSING =
  /^(?:ECONN(?:REFUSED|RESET|ABORTED)|EAI_AGAIN|57P03|53300|ER_CON_COUNT_ERROR|PROTOCOL_CONNECTION_LOST)$/;

const HINTS: readonly (readonly [RegExp, string])[] = [
  [
    /^(?:3D000|ER_BAD_DB_ERROR)$|^database ".*" does not exist$/,
    "create it with `migrate database create`, or correct its name in the URL",
  ],
  [/^no such database: /, "add it to the pooler's [databases] section, or correct its name in the URL"],
  [/require_auth|channel binding/, "change the server's method in pg_hba.conf, or what the URL requires"],
  [/^the server is not /, "name a server of the kind that target_session_attrs asks for"],
  [/^(?:28|ER_(?:DB)?ACCESS_DENIED)/, "check the user name and password; punctuation in them must be percent-encoded"],
  [/CERT|SIGNATURE|SSL|TLS/, "check the URL's TLS mode, and that it names the authority that signed the certificate"],
];

/** PgBouncer's answer for a while after the server has turned it away. */
const POOLER_PAUSE = /server_login_retry/;

interface Circumstances {
  /** Whether the host and the database's name could be parts of a password. */
  readonly doubtful?: boolean;
  /** What became of the other hosts. */
  readonly details?: readonly string[];
}

/** A failed attempt to connect. */
export class ConnectError extends MigrateError {
  readonly serverCode: string;
  /** Whether the server itself turned the connection down. */
  readonly answered: boolean;
  readonly passing: boolean;

  constructor(location: string, error: unknown, { doubtful, details }: Circumstances = {}) {
    // Node reports a name with several addresses as one error with no message.
    const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
    const serverCode = systemCode(first) ?? "";
    const answered = first instanceof Error && ("severity" in first || "sqlState" in first);
    const hint = HINTS.find(([pattern]) => pattern.test(serverCode) || pattern.test(messageOf(first)))?.[1];
    const hidden = doubtful && !answered;
    const what = hidden ? `the server: ${serverCode || "it did not answer"}` : `${location}: ${messageOf(first)}`;
    super("connection", `cannot connect to ${what}`, {
      details: hidden ? ["the URL has an @ after the host; if a / before it is in the password, write %2F"] : details,
      hint: hint ?? "check that the server is running, and the host and port in the URL",
    });
    this.serverCode = serverCode;
    this.answered = answered;
    this.passing = PASSING.test(serverCode) || POOLER_PAUSE.test(messageOf(first));
  }
}

/** Calls `attempt`, which is told the time left (0 for no limit), until the server is there or the time is up. */
export async function keepTrying<T>(options: ConnectOptions, attempt: (timeLeft: number) => Promise<T>): Promise<T> {
  const { connectTimeout = 0, signal } = options;
  const deadline = Date.now() + connectTimeout;
  for (let tries = 0; ; tries++) {
    try {
      return await attempt(connectTimeout && Math.max(deadline - Date.now(), Math.min(connectTimeout, 500)));
    } catch (error) {
      const delay = Math.min(50 * 2 ** tries, 1000);
      const passing = error instanceof ConnectError && error.passing;
      if (!passing || Date.now() + delay >= deadline) throw error;
      if (tries === 0) options.onNotice?.(`${error.message}; trying for up to ${formatDuration(connectTimeout)}`);
      await pause(delay, signal);
    }
  }
}

/** Waits, unless `signal` interrupts it. */
export async function pause(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  await sleep(milliseconds, undefined, { signal }).catch(() => {
    throw interrupted();
  });
}

export async function runInitSql(session: Pick<Session, "execute">, { initSql = [] }: ConnectOptions): Promise<void> {
  for (const sql of initSql.filter((text) => text.trim())) {
    await session.execute(sql).catch((error: unknown) => {
      if (!(error instanceof SqlError)) throw error;
      throw new MigrateError("database", `the init SQL failed: ${error.message}`, {
        details: error.details,
        hint: "correct --init-sql, or init_sql in diesel-guard.toml",
      });
    });
  }
}

/** Runs `work` on a connection and closes it. */
export async function using<C extends { close(): Promise<void> }, T>(
  connection: C,
  work: (connection: C) => Promise<T>,
): Promise<T> {
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}
