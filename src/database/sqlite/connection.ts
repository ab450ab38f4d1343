import { existsSync } from "node:fs";
import { MigrateError, messageOf } from "../../errors.js";
import { quoteName } from "../../sql/quote.js";
import { runInitSql } from "../connecting.js";
import type { Connection, ConnectOptions } from "../driver.js";
import { PROFILES } from "../profile.js";
import { dial } from "./dial.js";
import { SqliteLock } from "./lock.js";
import { SqliteSafeguards } from "./safeguards.js";
import { sqliteTables } from "./tables.js";
import type { SqliteTarget } from "./url.js";
import { Wire } from "./wire.js";

const LONGEST_WAIT = 2 ** 31 - 1;

export async function openConnection(
  { path: wanted, mode }: SqliteTarget,
  options: ConnectOptions,
): Promise<Connection> {
  const path = wanted && options.readOnly && mode === "rwc" && !existsSync(wanted) ? undefined : wanted;
  // Even to read, the file is opened for writing where allowed: only then can SQLite recover from a killed writer.
  const database = dial(path, {
    readonly: mode === "ro",
    fileMustExist: mode === "rw",
    timeout: options.lockTimeout || LONGEST_WAIT,
  });
  const wire = new Wire(database);
  try {
    // The stock tools allow writable_schema, which better-sqlite3 blocks by default.
    database.unsafeMode(true);
    database.pragma(`foreign_keys = ${PROFILES[options.framework].sqliteForeignKeys}`);
    provideUpdatedAtHelper(wire);
    loadExtensions(wire, options);
    await runInitSql(wire, options);
  } catch (error) {
    wire.close();
    throw error;
  }

  const lock = new SqliteLock(path);
  return {
    dialect: "sqlite",
    version: libraryVersion(),
    query: (sql, parameters) => wire.query(sql, parameters),
    execute: (sql) => wire.execute(sql),
    async close() {
      wire.close();
      lock.release();
    },
    lock,
    tables: sqliteTables(wire),
    safeguards: new SqliteSafeguards(wire),
  };
}

/** Asked of an empty database, since even this query would wait for a runner that has the real one locked. */
function libraryVersion(): string {
  const empty = dial(undefined);
  const version = empty.prepare("SELECT sqlite_version()").pluck().get();
  empty.close();
  return String(version);
}

/** Diesel registers this function on every connection, so migrations call it without defining it. */
function provideUpdatedAtHelper(wire: Wire): void {
  wire.database.function("diesel_manage_updated_at", (name: unknown) => {
    const table = quoteName(String(name), "sqlite");
    wire.deferred.push(`CREATE TRIGGER ${quoteName(`__diesel_manage_updated_at_${name}`, "sqlite")}
AFTER UPDATE ON ${table} FOR EACH ROW WHEN old.updated_at IS new.updated_at
BEGIN
  UPDATE ${table} SET updated_at = CURRENT_TIMESTAMP WHERE ROWID = new.ROWID;
END`);
    return 0n;
  });
}

function loadExtensions({ database }: Wire, { sqliteExtensions = [] }: ConnectOptions): void {
  // The package takes an entry point, though its types leave it out.
  const load: (path: string, ...entrypoint: string[]) => unknown = database.loadExtension.bind(database);
  for (const { path, entrypoint } of sqliteExtensions) {
    try {
      load(path, ...(entrypoint ? [entrypoint] : []));
    } catch (error) {
      throw new MigrateError("config", `cannot load the SQLite extension ${path}: ${messageOf(error)}`, {
        hint: "correct unsafe-load-extensions in sqlx.toml",
      });
    }
  }
}
