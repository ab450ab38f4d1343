import { MigrateError } from "../../errors.js";
import { quoteName } from "../../sql/quote.js";
import { ConnectError, keepTrying, using } from "../connecting.js";
import type { Connection, ConnectOptions, Recreation } from "../driver.js";
import { cannotRecreate, SqlError } from "../errors.js";
import { openConnection } from "./connection.js";
import { dial } from "./dial.js";
import type { PostgresTarget } from "./url.js";
import { Wire } from "./wire.js";

const NO_SUCH_DATABASE = "3D000";
const IN_USE = "55006";
/** The second is what the loser of two simultaneous attempts gets. */
const ALREADY_EXISTS = ["42P04", "23505"];
/** After a client has asked for a missing database, PgBouncer leaves the server alone for 15 seconds by default. */
const POOLER_RECOVERY = 30_000;

/** A connection to some other database of the same server, and what that server says of the target. */
interface Maintenance {
  readonly wire: Wire;
  readonly database: string;
  readonly exists: boolean;
  readonly proxied: boolean;
  readonly version: number;
  close(): Promise<void>;
}

/** The catalogue is asked first: a pooler reports a missing database in its own way, and then holds it against us. */
export async function createDatabase(target: PostgresTarget, options: ConnectOptions): Promise<boolean> {
  try {
    return await using(await maintenance(target, options), (server) => create(server, target, options));
  } catch (error) {
    // The user may be confined to a database that is already there.
    const isAway = error instanceof ConnectError && error.passing;
    if (!isAway && (await reached(target, options)) !== undefined) return false;
    throw error;
  }
}

async function create(server: Maintenance, target: PostgresTarget, options: ConnectOptions): Promise<boolean> {
  if (server.exists) return false;
  const name = quoteName(target.database, "postgres");
  try {
    await server.wire.execute(`CREATE DATABASE ${name}`);
  } catch (error) {
    if (error instanceof SqlError && ALREADY_EXISTS.includes(error.serverCode ?? "")) return false;
    throw error;
  }
  if (!server.proxied) return true;
  const patient = { ...options, connectTimeout: Math.max(options.connectTimeout ?? 0, POOLER_RECOVERY) };
  if (((await reached(target, patient)) ?? target.database) === target.database) return true;
  // The pooler gives this name to another database, so the new one would only lie about unused.
  await server.wire.execute(`DROP DATABASE ${name}`);
  return false;
}

export async function dropDatabase(target: PostgresTarget, options: ConnectOptions, force: boolean): Promise<boolean> {
  return using(await maintenance(target, options), async (server) => {
    const { wire, exists, proxied, version } = server;
    // Asking a pooler for a database that is gone can take minutes, so this may be a name of its own.
    if (proxied && !exists) options.onNotice?.(`The server has no database ${target.database}, so nothing was dropped`);
    if (!exists) return false;
    if (proxied) await refuseAlias(target, options);
    // FORCE also keeps out a pool that connects again at once.
    const forcible = version >= 130_000;
    if (force && !forcible) {
      await wire.query("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1", [target.database]);
    }
    try {
      await wire.execute(
        `DROP DATABASE ${quoteName(target.database, "postgres")}${force && forcible ? " (FORCE)" : ""}`,
      );
      return true;
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      if (error.serverCode === NO_SUCH_DATABASE) return false;
      if (error.serverCode !== IN_USE || force) throw error;
      const hint = `close them${proxied ? ", the pooler's idle ones too" : ""}, or pass --force to end them`;
      throw new SqlError(error.message, { details: error.details, hint });
    }
  });
}

export async function checkRecreation(target: PostgresTarget, options: ConnectOptions): Promise<Recreation> {
  return using(await maintenance(target, options), async ({ wire, database, exists, proxied }) => {
    if (proxied && exists && !(await reached(target, options, true))) {
      throw cannotRecreate("the pooler does not lead to it", "connect to the server directly");
    }
    const plain = { ...options, initSql: [], readOnly: true };
    const scope = async ({ lock }: Connection) => lock.scope;
    const pooled =
      proxied && (await using(await openConnection({ ...target, database }, plain), scope)) === "transaction";
    const [facts] = await wire.query<{ allowed: boolean; busy: boolean }>(
      `SELECT rolsuper OR rolcreatedb AS allowed,
         EXISTS (SELECT FROM pg_stat_activity WHERE datname = 'template1' AND pid <> pg_backend_pid()
           AND usesysid IS NOT NULL) AS busy
       FROM pg_roles WHERE rolname = current_user`,
    );
    if (!facts?.allowed) {
      throw cannotRecreate("this user may not create databases", "grant it CREATEDB, or use `migrate revert --all`");
    }
    if (facts.busy) throw cannotRecreate("template1, which it is copied from, is in use", "close that session");
    return { exists, proxied, pooled };
  });
}

async function maintenance(target: PostgresTarget, options: ConnectOptions): Promise<Maintenance> {
  const open = async (database: string) => ({ database, wire: new Wire(await dial({ ...target, database }, options)) });
  const { database, wire } = await (target.database === "postgres"
    ? open("template1")
    : open("postgres").catch(async (error: unknown) => {
        if (!isRefusal(error) || error.serverCode === "28P01") throw error;
        return open("template1").catch(() => Promise.reject(error));
      }));
  try {
    const [facts] = await wire.query<{ pid: number; version: number; exists: boolean }>(
      `SELECT pg_backend_pid() AS pid, current_setting('server_version_num')::int AS version,
         EXISTS (SELECT FROM pg_database WHERE datname = $1) AS exists`,
      [target.database],
    );
    const { pid, version = 0, exists = false } = facts ?? {};
    const proxied = pid !== wire.announcedPid;
    // Nobody could create a database while a pooler kept a session on the template.
    const close = async () => {
      if (proxied && database === "template1") await endSession(wire);
      await wire.close();
    };
    return { wire, database, exists, version, proxied, close };
  } catch (error) {
    await wire.close();
    throw error;
  }
}

/** A pooler's name for a database need not be the server's, which may have another database of that name. */
async function refuseAlias(target: PostgresTarget, options: ConnectOptions): Promise<void> {
  const actual = await reached(target, options, true);
  if (actual === undefined || actual === target.database) return;
  throw new MigrateError(
    "connection",
    `the pooler's ${target.database} is the database ${actual}, so nothing was dropped`,
    {
      hint: "connect to the server directly",
    },
  );
}

/** The database that the URL leads to, if the server admits us. `leave` ends the session that a pooler would keep. */
async function reached(target: PostgresTarget, options: ConnectOptions, leave = false): Promise<string | undefined> {
  const ask = async (wire: Wire) => {
    // A pooler may admit us first, and only then find that it cannot reach the server.
    const [row] = await wire.query<{ name: string }>("SELECT current_database() AS name").catch((error: unknown) => {
      throw new ConnectError(target.database, error);
    });
    if (leave) await endSession(wire);
    return row?.name;
  };
  try {
    return await keepTrying({ ...options, onNotice: undefined }, async (timeLeft) =>
      using(new Wire(await dial(target, { ...options, connectTimeout: timeLeft })), ask),
    );
  } catch (error) {
    if (error instanceof MigrateError && error.code !== "interrupted") return undefined;
    throw error;
  }
}

async function endSession(wire: Wire): Promise<void> {
  await wire.execute("SELECT pg_terminate_backend(pg_backend_pid())").catch(() => {});
}

function isRefusal(error: unknown): error is ConnectError {
  return error instanceof ConnectError && error.answered && !error.passing;
}
