import { setTimeout as sleep } from "node:timers/promises";
import { MigrateError } from "../../errors.js";
import { ServerVersion } from "../../sql/server-version.js";
import { runInitSql, using } from "../connecting.js";
import type { Connection, ConnectOptions } from "../driver.js";
import { unlessRefused } from "../errors.js";
import { lockKey } from "../lock-key.js";
import { PROFILES } from "../profile.js";
import { currentSettings, setStatements } from "./baseline.js";
import { dial } from "./dial.js";
import { postgresLock } from "./lock.js";
import { PostgresSafeguards } from "./safeguards.js";
import { postgresTables } from "./tables.js";
import type { PostgresTarget } from "./url.js";
import { Wire } from "./wire.js";

const PROBE_ROUNDS = 5;
const PROBE_TIMEOUT = 3000;

export async function openConnection(target: PostgresTarget, options: ConnectOptions): Promise<Connection> {
  const wire = new Wire(await dial(target, options));
  try {
    return await setUp(wire, target, options);
  } catch (error) {
    await wire.close();
    throw error;
  }
}

async function setUp(wire: Wire, target: PostgresTarget, options: ConnectOptions): Promise<Connection> {
  const [server] = await wire.query<{
    pid: number;
    database: string;
    version: string;
    lock: string;
    idle: string | null;
  }>(
    `SELECT pg_backend_pid() AS pid, current_database() AS database, current_setting('server_version') AS version,
       current_setting('lock_timeout') AS lock, current_setting('idle_session_timeout', true) AS idle`,
  );
  const version = new ServerVersion(server?.version ?? "");
  const proxied = server?.pid !== wire.announcedPid;
  const pooled = proxied && (await sharesSessions(wire, target, options));
  if (pooled && options.initSql?.length) {
    throw new MigrateError("connection", "init SQL cannot be used through a transaction pooler", {
      details: ["each transaction may get another server session, so its effect would reach other clients instead"],
      hint: "connect to the database directly, or through a pooler in session mode",
    });
  }

  const clientSettings = namesIn(target.options);
  const overruled = options.lockTimeoutIsDefault && (server?.lock !== "0" || clientSettings.has("lock_timeout"));
  const timeouts = timeoutSettings(overruled ? { ...options, lockTimeout: 0 } : options);
  const defaults = {
    ...PROFILES[options.framework].postgresSettings,
    ...(options.disposable && { synchronous_commit: "off" }),
    // The session idles between attempts, and while pending files are checked.
    ...(!pooled && (server?.idle ?? "0") !== "0" && { idle_session_timeout: "0" }),
  };
  // This makes the server notice a killed runner in mid-statement, and so release its locks. Some systems cannot.
  const watch = version.atLeast(14) && !options.readOnly && { client_connection_check_interval: "500" };
  const path = async () => options.initSql?.length && (await currentSettings(wire, ["search_path"])).search_path;
  const pathBefore = await path();
  const settings = pooled ? { ...defaults, ...timeouts } : await setWherePossible(wire, { ...defaults, ...watch });
  if (!pooled) {
    // The timeouts come last, since init SQL may be there to wait for a lock.
    await runInitSql(wire, options);
    Object.assign(
      settings,
      await setWherePossible(wire, timeouts, options.lockTimeoutIsDefault ? ["lock_timeout"] : []),
    );
  }
  const initSetsPath = pathBefore !== (await path()) || /search_path|SET\s+SCHEMA/i.test(options.initSql?.join() ?? "");

  const key = lockKey(server?.database ?? target.database);
  return {
    dialect: "postgres",
    version: String(version),
    query: (sql, parameters) => wire.query(sql, parameters),
    execute: (sql) => wire.execute(sql),
    sendAhead: proxied ? undefined : (sql) => wire.sendAhead(sql),
    copyFrom: (sql, rows) => wire.copyFrom(sql, rows),
    cancel: () => wire.cancel(),
    close: () => wire.close(),
    lock: postgresLock(wire, key, pooled),
    tables: postgresTables(wire, clientSettings.has("search_path") || initSetsPath),
    safeguards: new PostgresSafeguards(wire, {
      ...options,
      settings,
      clientSettings,
      pooled,
      lockKey: key,
      timesMessages: "statement_timeout" in settings && !version.atLeast(13),
      askNewConnection: (names) =>
        dial(target, { ...options, connectTimeout: PROBE_TIMEOUT, onNotice: undefined })
          .then((other) => using(new Wire(other), (fresh) => currentSettings(fresh, names)))
          .catch(() => ({})),
    }),
  };
}

/** Those that the init SQL sets itself are left to it. */
function timeoutSettings({ lockTimeout, statementTimeout, initSql = [] }: ConnectOptions): Record<string, string> {
  const timeouts = Object.entries({ lock_timeout: lockTimeout, statement_timeout: statementTimeout });
  const wanted = timeouts.filter(([name, value]) => value && !initSql.some((sql) => sql.toLowerCase().includes(name)));
  return Object.fromEntries(wanted.map(([name, value]) => [name, String(value)]));
}

/** The settings in a connection's `options`, as in `-c lock_timeout=1s --search-path=app`. */
function namesIn(options = ""): Set<string> {
  const names = options.match(/(?<=(?:^|\s)(?:-c\s*|--))[\w.-]+(?==)/g) ?? [];
  return new Set(names.map((name) => name.toLowerCase().replaceAll("-", "_")));
}

/** Gives those that took effect. The server may refuse the `optional` ones. */
async function setWherePossible(
  wire: Wire,
  settings: Readonly<Record<string, string>>,
  optional = Object.keys(settings),
): Promise<Record<string, string>> {
  const all = setStatements(settings).join("; ");
  if (!all || (await unlessRefused(wire.execute(all).then(() => true)))) return { ...settings };
  const accepted: Record<string, string> = {};
  for (const [name, value] of Object.entries(settings)) {
    const request = wire.execute(setStatements({ [name]: value }).join()).then(() => true);
    if (await (optional.includes(name) ? unlessRefused(request) : request)) accepted[name] = value;
  }
  return accepted;
}

/**
 * Whether the proxy in front of the server hands sessions out by the transaction. It cannot be asked, so a second
 * client competes for this one's session: two clients that each keep a session of their own are not pooled.
 */
async function sharesSessions(wire: Wire, target: PostgresTarget, options: ConnectOptions): Promise<boolean> {
  const pidOf = async (client: Wire) => (await client.query<{ pid: number }>("SELECT pg_backend_pid() AS pid"))[0]?.pid;
  const rival = await dial(target, { ...options, connectTimeout: PROBE_TIMEOUT }).catch(() => {});
  if (!rival) return false;
  return using(new Wire(rival), async (other) => {
    const own = await pidOf(wire);
    let theirs: number | undefined;
    for (let round = 0; round < PROBE_ROUNDS; round++) {
      // A full pool of sessions keeps the second client waiting.
      const pid = await Promise.race([pidOf(other).catch(() => {}), sleep(PROBE_TIMEOUT, undefined, { ref: false })]);
      if ((await pidOf(wire)) !== own) return true;
      if (pid === undefined) return false;
      theirs ??= pid;
      if (pid === own || pid !== theirs) return true;
    }
    return false;
  });
}
