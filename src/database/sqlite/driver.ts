import { closeSync, existsSync, mkdirSync, openSync, readSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { MigrateError } from "../../errors.js";
import { fileError } from "../../text/files.js";
import type { Driver } from "../driver.js";
import { cannotRecreate } from "../errors.js";
import { PROFILES } from "../profile.js";
import { openConnection } from "./connection.js";
import { dial } from "./dial.js";
import { parseSqliteUrl } from "./url.js";

const MAGIC = "SQLite format 3\0";

export const driver: Driver = {
  connect: async (url, options) => openConnection(parseSqliteUrl(url, options), options),

  describe: (url, options) => ({ name: url, location: parseSqliteUrl(url, options).path ?? "memory" }),

  withDatabase: (_url, name) => `file:${name.replace(/[%?#]/g, encodeURIComponent)}`,

  async createDatabase(url, options) {
    const { framework, sqliteWal = PROFILES[framework].sqliteWal } = options;
    const { path } = parseSqliteUrl(url, options);
    if (!path || existsSync(path)) return false;
    try {
      mkdirSync(dirname(path), { recursive: true });
      const database = dial(path);
      if (sqliteWal) database.pragma("journal_mode = WAL");
      database.close();
      return true;
    } catch (error) {
      throw error instanceof MigrateError ? error : fileError("write", path, error);
    }
  },

  async dropDatabase(url, options) {
    const { path } = parseSqliteUrl(url, options);
    if (!path || !existsSync(path)) return false;
    try {
      refuseOtherFile(path);
      // A journal left behind would be replayed into the next database of that name.
      for (const suffix of ["", "-wal", "-shm", "-journal"]) rmSync(path + suffix, { force: true });
      return true;
    } catch (error) {
      throw error instanceof MigrateError ? error : fileError("write", path, error);
    }
  },

  async checkRecreation(url, options) {
    const { path, mode } = parseSqliteUrl(url, options);
    if (mode === "ro") throw cannotRecreate("the URL is read-only", "remove its parameters");
    // This fails for want of the package, or of an extension.
    await (await openConnection({ path: undefined, mode: "memory" }, { ...options, initSql: [] })).close();
    return { exists: path !== undefined && existsSync(path) };
  },
};

/** Any text is a valid SQLite URL, so a slip could name a file that matters. */
function refuseOtherFile(path: string): void {
  const header = Buffer.alloc(MAGIC.length);
  const descriptor = openSync(path, "r");
  try {
    if (readSync(descriptor, header) === 0 || header.toString("latin1") === MAGIC) return;
  } finally {
    closeSync(descriptor);
  }
  throw new MigrateError("database", "this file is not a SQLite database, so it was not removed", {
    place: { file: path },
    hint: "check the database URL",
  });
}
