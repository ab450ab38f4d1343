import { ServerVersion } from "../../sql/server-version.js";
import { runInitSql } from "../connecting.js";
import type { Connection, ConnectOptions } from "../driver.js";
import { PROFILES } from "../profile.js";
import { mysqlLock } from "./lock.js";
import { MysqlSafeguards } from "./safeguards.js";
import { literal, mysqlTables } from "./tables.js";
import type { MysqlTarget } from "./url.js";
import { Wire } from "./wire.js";

/** Each with the values that the servers have when nobody has set it. */
const LOCK_TIMEOUTS = { lock_wait_timeout: [86_400, 31_536_000], innodb_lock_wait_timeout: [50] };

export async function openConnection(target: MysqlTarget, options: ConnectOptions): Promise<Connection> {
  const wire = await Wire.open(target, options);
  try {
    await wire.send(sessionDefaults(target, options));
    await runInitSql(wire, options);
    const [server] = await wire.query<{ version: string; db: string | null }>(
      "SELECT VERSION() AS version, DATABASE() AS db",
    );
    const dialect = /mariadb/i.test(server?.version ?? "") ? "mariadb" : "mysql";
    return {
      dialect,
      version: String(new ServerVersion(server?.version ?? "")),
      query: (sql, parameters) => wire.query(sql, parameters),
      execute: (sql, ends) => wire.execute(sql, ends),
      cancel: () => wire.cancel(),
      close: () => wire.close(),
      lock: mysqlLock(wire, server?.db ?? ""),
      tables: mysqlTables(wire, server?.db ?? ""),
      safeguards: new MysqlSafeguards(wire, dialect, Boolean(options.statementTimeout)),
    };
  } catch (error) {
    await wire.close();
    throw error;
  }
}

function sessionDefaults({ charset, collation, timeZone }: MysqlTarget, options: ConnectOptions): string {
  const settings = ["autocommit = 1", `time_zone = ${literal(timeZone)}`];
  const { mysqlModes } = PROFILES[options.framework];
  if (mysqlModes.length > 0) settings.push(`sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), '${mysqlModes.join()}')`);
  // Text is always sent as UTF-8, so the URL's character set decides only what literals are converted to.
  if (charset) settings.push(`character_set_connection = ${literal(charset)}`);
  if (collation) settings.push(`collation_connection = ${literal(collation)}`);
  if (options.lockTimeout) {
    const seconds = Math.ceil(options.lockTimeout / 1000);
    for (const [name, defaults] of Object.entries(LOCK_TIMEOUTS)) {
      const value = options.lockTimeoutIsDefault
        ? `CAST(IF(@@${name} IN (${defaults}), ${seconds}, @@${name}) AS UNSIGNED)`
        : seconds;
      settings.push(`${name} = ${value}`);
    }
  }
  // The session is idle during the pause before a retry.
  settings.push("wait_timeout = CAST(GREATEST(@@wait_timeout, 600) AS UNSIGNED)");
  return `SET NAMES utf8mb4; SET SESSION ${settings.join(", ")}`;
}
