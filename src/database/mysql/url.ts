import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { listOf } from "../../text/words.js";
import type { ConnectOptions } from "../driver.js";
import { PROFILES } from "../profile.js";
import { invalidUrl, mayMisreadPassword, parsePort, parseServerUrl } from "../url.js";

const TLS_MODES = ["disabled", "preferred", "required", "verify_ca", "verify_identity"] as const;

export type MysqlTarget = ReturnType<typeof parseMysqlUrl>;

/** Takes Diesel's and SQLx's parameters alike, which differ mostly in their dashes and underscores. */
export function parseMysqlUrl(url: string, { env, cwd, framework }: ConnectOptions) {
  const { user, password, hosts, database, parameters } = parseServerUrl(url, "");
  const given = new Map(parameters.map(([key, value]) => [key.replace(/[-_]/g, ""), value]));
  if (hosts.length > 1) throw invalidUrl("it has several hosts", "name one");
  if (given.has("database")) throw invalidUrl("database is not a parameter", "put the database's name in the path");
  const file = (key: string) => {
    const named = given.get(key);
    return named && !named.includes("-----BEGIN") ? resolve(cwd, named) : named;
  };
  const word = (key: string) => {
    const value = given.get(key);
    if (value !== undefined && !/^\w+$/.test(value)) throw invalidUrl(`${key} is not a name`, "correct or remove it");
    return value;
  };

  const modeName = given.get("sslmode")?.toLowerCase().replace("-", "_") ?? "preferred";
  const mode = TLS_MODES.find((name) => name === modeName);
  if (!mode) throw invalidUrl("ssl_mode has an unknown value", `use ${listOf(TLS_MODES, "or")}`);
  const host = hosts[0]?.host || "localhost";
  const port = hosts[0]?.port ?? "";
  const localSocket = () =>
    env.MYSQL_UNIX_PORT ?? (env.MYSQL_TCP_PORT ? undefined : PROFILES[framework].mysqlSockets.find(existsSync));
  return {
    host,
    port: parsePort(port || (env.MYSQL_TCP_PORT ?? ""), 3306),
    socket: file("socket") ?? file("unixsocket") ?? (host === "localhost" && !port ? localSocket() : undefined),
    doubtful: mayMisreadPassword(url),
    user: user || "root",
    password: password || env.MYSQL_PWD,
    database,
    charset: word("charset"),
    collation: word("collation"),
    timeZone: given.get("timezone") ?? "+00:00",
    localFiles: /^(?:1|true|on)$/i.test(given.get("localinfile") ?? ""),
    tls: { mode, ca: file("sslca"), cert: file("sslcert"), key: file("sslkey") },
  };
}

export function describeTarget({ socket, host, port }: MysqlTarget): string {
  return socket ?? `${host.includes(":") ? `[${host}]` : host}:${port}`;
}
