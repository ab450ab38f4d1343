import { quoteName } from "../../sql/quote.js";
import { ConnectError, using } from "../connecting.js";
import type { ConnectOptions, Driver } from "../driver.js";
import { cannotRecreate, SqlError } from "../errors.js";
import { invalidUrl, replaceDatabase } from "../url.js";
import { openConnection } from "./connection.js";
import { describeTarget, type MysqlTarget, parseMysqlUrl } from "./url.js";
import { Wire } from "./wire.js";

const ALREADY_EXISTS = "1007";
const NO_SUCH_DATABASE = "1008";

export const driver: Driver = {
  connect: async (url, options) => openConnection(parseMysqlUrl(url, options), options),

  describe(url, options) {
    const target = parseMysqlUrl(url, options);
    return { name: target.database, location: describeTarget(target) };
  },

  withDatabase: (url, name) => replaceDatabase(url, name, "database"),

  async createDatabase(url, options) {
    const target = namedTarget(url, options);
    // Trying it first spares a user who may not create databases.
    try {
      await (await Wire.open(target, options)).close();
      return false;
    } catch (error) {
      if (!(error instanceof ConnectError && error.serverCode === "ER_BAD_DB_ERROR")) throw error;
    }
    return using(await Wire.open({ ...target, database: "" }, options), (wire) =>
      succeeds(wire, `CREATE DATABASE ${quoteName(target.database, "mysql")}`, ALREADY_EXISTS),
    );
  },

  async dropDatabase(url, options, force) {
    const target = namedTarget(url, options);
    return using(await Wire.open({ ...target, database: "" }, options), async (wire) => {
      const sessions = "SELECT id AS id FROM information_schema.processlist WHERE BINARY db = ?";
      for (const { id } of force ? await wire.query<{ id: number }>(sessions, [target.database]) : []) {
        // It may have left by itself.
        await wire.send(`KILL ${id}`).catch(() => {});
      }
      if (options.lockTimeout) await wire.send(`SET lock_wait_timeout = ${Math.ceil(options.lockTimeout / 1000)}`);
      return succeeds(wire, `DROP DATABASE ${quoteName(target.database, "mysql")}`, NO_SUCH_DATABASE);
    });
  },

  async checkRecreation(url, options) {
    const target = namedTarget(url, options);
    const name = quoteName(target.database, "mysql");
    return using(await Wire.open({ ...target, database: "" }, options), async (wire) => {
      // The server looks at the user's privileges before it looks whether the database exists.
      const created = await succeeds(wire, `CREATE DATABASE ${name}`, ALREADY_EXISTS).catch((error: unknown) => {
        if (!(error instanceof SqlError) || error.kind === "disconnected") throw error;
        throw cannotRecreate(error.message, "grant the user CREATE on it, or use `migrate revert --all`");
      });
      if (created) await wire.send(`DROP DATABASE ${name}`);
      return { exists: !created };
    });
  },
};

function namedTarget(url: string, options: ConnectOptions): MysqlTarget {
  const target = parseMysqlUrl(url, options);
  if (!target.database) throw invalidUrl("it names no database", "add the name after the host, as in /app");
  return target;
}

/** False when `sql` fails with the error number `harmless`. */
async function succeeds(wire: Wire, sql: string, harmless: string): Promise<boolean> {
  try {
    await wire.send(sql);
    return true;
  } catch (error) {
    if (error instanceof SqlError && error.serverCode?.startsWith(harmless)) return false;
    throw error;
  }
}
