import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import type { Database, Options } from "better-sqlite3";
import { MigrateError, messageOf, systemCode } from "../../errors.js";
import { unusablePackage } from "./installation.js";

const require = createRequire(import.meta.url);

let loaded: typeof import("better-sqlite3") | undefined;

/** Opens a database file, or one in memory when there is no path. */
export function dial(path: string | undefined, options: Options = {}): Database {
  loaded ??= load();
  try {
    return new loaded(path ?? ":memory:", options);
  } catch (error) {
    throw new MigrateError("connection", `cannot open the SQLite database ${path}: ${messageOf(error)}`, {
      hint: "check the path and its permissions; `migrate database create` makes the file and its folder",
    });
  }
}

/** False in a program that used better-sqlite3 before this did, or on a worker thread. */
export function readsUris(): boolean {
  try {
    dial("file::memory:", { fileMustExist: true }).close();
    return true;
  } catch {
    return false;
  }
}

/** The stock tools' SQLite takes `file:` names as URIs. This one looks for a variable as it opens its first database. */
function load(): typeof import("better-sqlite3") {
  const given = process.env.SQLITE_USE_URI;
  process.env.SQLITE_USE_URI ??= "1";
  try {
    const Sqlite: typeof import("better-sqlite3") = require("better-sqlite3");
    new Sqlite(":memory:").close();
    return Sqlite;
  } catch (error) {
    const missing = systemCode(error) === "MODULE_NOT_FOUND" && !/\.node\b/.test(messageOf(error));
    // In the CLI's bundle this is a path already.
    const ownFile = import.meta.url.startsWith("file:") ? fileURLToPath(import.meta.url) : import.meta.url;
    throw unusablePackage(missing ? "missing" : "unbuilt", ownFile, messageOf(error));
  } finally {
    if (given === undefined) delete process.env.SQLITE_USE_URI;
  }
}
