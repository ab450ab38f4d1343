import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { listOf } from "../../text/words.js";
import type { ConnectOptions } from "../driver.js";
import { PROFILES } from "../profile.js";
import { invalidUrl, mayMisreadPassword, parsePort, replaceDatabase } from "../url.js";
import { isUrl, type ParameterName, readParameters } from "./parameters.js";

const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;
const SESSION_KINDS = ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"] as const;
const DEMANDS = ["disable", "prefer", "require"] as const;
const TLS_VERSIONS = ["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"] as const;
const AUTH_METHODS = ["password", "md5", "gss", "sspi", "scram-sha-256", "oauth", "none"];
const SOCKET_FOLDERS = ["/var/run/postgresql", "/private/tmp", "/tmp"];

export interface Endpoint {
  /** The name that the certificate and .pgpass are matched against, or a socket's folder. */
  readonly host: string;
  /** What is dialled. */
  readonly address: string;
  readonly port: number;
}

/** Paths, or the PEM text itself. */
export type TlsFiles = Partial<Record<"ca" | "crl" | "crlFolder" | "cert" | "key", string>>;

export type PostgresTarget = ReturnType<typeof parsePostgresUrl>;

/** Reads a URL or a keyword string. */
export function parsePostgresUrl(url: string, { env, cwd, framework }: ConnectOptions) {
  const { libpq } = PROFILES[framework];
  const serviceFile = resolve(cwd, env.PGSERVICEFILE || userFile(env, ".pg_service.conf"));
  const get = readParameters(url, { env, serviceFile, libpq });
  const choice = <T extends string>(key: ParameterName, allowed: readonly T[]) => {
    const found = allowed.find((value) => value.toLowerCase() === get(key)?.toLowerCase());
    if (get(key) && !found) throw invalidUrl(`${key} has an unknown value`, `use ${listOf(allowed, "or")}`);
    return found;
  };
  const file = (key: ParameterName) => {
    const named = get(key);
    return named && !named.includes("-----BEGIN") ? resolve(cwd, named) : named;
  };
  const usual = (name: string) => [userFile(env, join(".postgresql", name), name)].find(existsSync);

  if (choice("gssencmode", DEMANDS) === "require") {
    throw invalidUrl("gssencmode=require needs GSSAPI, which is not supported", "use sslmode instead");
  }
  if (/^(?:t|y|on|1)/i.test(get("replication") ?? "")) {
    throw invalidUrl("replication asks for a connection that takes no SQL", "remove that parameter");
  }
  const systemRoots = get("sslrootcert") === "system";
  const sslMode = choice("sslmode", SSL_MODES) ?? (systemRoots ? "verify-full" : "prefer");
  if (systemRoots && sslMode !== "verify-full") {
    throw invalidUrl("sslrootcert=system needs sslmode=verify-full", "set that mode, or name a certificate file");
  }
  const named: TlsFiles = {
    ca: systemRoots ? undefined : file("sslrootcert"),
    crl: file("sslcrl"),
    crlFolder: file("sslcrldir"),
    cert: file("sslcert"),
    key: file("sslkey"),
  };
  const found: TlsFiles = {
    ca: named.ca ?? (systemRoots ? undefined : usual("root.crt")),
    crl: named.crl ?? (named.crlFolder ? undefined : usual("root.crl")),
    crlFolder: named.crlFolder,
    cert: named.cert ?? usual("postgresql.crt"),
    key: named.key ?? usual("postgresql.key"),
  };
  const user = get("user") ?? systemUser(env);
  const database = get("dbname") ?? user;
  const passwordFiles = [file("passfile") ?? [], userFile(env, ".pgpass", "pgpass.conf")].flat();
  return {
    libpq,
    endpoints: endpointsOf(get("host"), get("hostaddr"), get("port")),
    doubtful: mayMisreadPassword(url),
    user,
    database,
    /** Stays as it is when the target is aimed at another database. */
    namedDatabase: database,
    password: get("password"),
    passwordFiles: libpq ? passwordFiles.slice(0, 1) : passwordFiles,
    options: get("options"),
    applicationName: get("application_name") ?? get("fallback_application_name") ?? "migrate",
    attemptTimeout: Math.max(0, Number(get("connect_timeout")) * 1000 || 0),
    sessionKind: choice("target_session_attrs", SESSION_KINDS) ?? "any",
    channelBinding: choice("channel_binding", DEMANDS) ?? "prefer",
    authMethods: authMethodsOf(get("require_auth")),
    socketOwner: get("requirepeer"),
    tls: {
      mode: sslMode,
      negotiation: choice("sslnegotiation", ["postgres", "direct"] as const) ?? "postgres",
      minVersion: choice("ssl_min_protocol_version", TLS_VERSIONS),
      maxVersion: choice("ssl_max_protocol_version", TLS_VERSIONS),
      certMode: choice("sslcertmode", ["disable", "allow", "require"] as const) ?? "allow",
      passphrase: get("sslpassword"),
      files: found,
      /** SQLx reads nothing from the home folder, so what is there must not stand in its way. */
      fallback: libpq || isDeepStrictEqual(named, found) ? undefined : named,
    },
  };
}

export function withDatabase(url: string, name: string): string {
  return isUrl(url) ? replaceDatabase(url, name, "dbname") : `${url} dbname='${name.replace(/['\\]/g, "\\$&")}'`;
}

export function socketPath({ address, port }: Endpoint): string | undefined {
  return address.startsWith("/") ? join(address, `.s.PGSQL.${port}`) : undefined;
}

export function describeEndpoint(endpoint: Endpoint): string {
  const { host, port } = endpoint;
  return socketPath(endpoint) ?? `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** On Windows libpq keeps its files in one folder, some under other names. The home folder's serve if that has none. */
function userFile(env: ConnectOptions["env"], name: string, windowsName = name): string {
  const atHome = join(env.HOME ?? homedir(), name);
  if (process.platform !== "win32" || !env.APPDATA) return atHome;
  const own = join(env.APPDATA, "postgresql", windowsName);
  return [own, atHome].find(existsSync) ?? own;
}

function authMethodsOf(list: string | undefined): string[] | undefined {
  if (!list) return undefined;
  const negated = list.startsWith("!");
  const entries = list.split(",");
  const spelled = (method: string) => (negated ? `!${method}` : method);
  if (!entries.every((entry) => AUTH_METHODS.map(spelled).includes(entry))) {
    const hint = `list some of ${listOf(AUTH_METHODS)}, with a ! before each or before none`;
    throw invalidUrl("require_auth has an unknown value", hint);
  }
  return AUTH_METHODS.filter((method) => entries.includes(spelled(method)) !== negated);
}

function endpointsOf(hostList = "", addressList = "", portList = ""): Endpoint[] {
  const hosts = hostList.split(",");
  const addresses = addressList.split(",");
  const ports = portList.split(",");
  const length = Math.max(hosts.length, addresses.length);
  if (ports.length > 1 && ports.length !== length) throw invalidUrl("its hosts and ports differ in number");
  return Array.from({ length }, (_, index) => {
    const port = parsePort(ports[ports.length > 1 ? index : 0] ?? "", 5432);
    const host =
      hosts[index] ||
      addresses[index] ||
      (SOCKET_FOLDERS.find((folder) => existsSync(join(folder, `.s.PGSQL.${port}`))) ?? "localhost");
    return { host, address: addresses[index] || host, port };
  });
}

function systemUser(env: ConnectOptions["env"]): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no account.
    return env.USER ?? "postgres";
  }
}
