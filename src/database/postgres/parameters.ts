import { existsSync } from "node:fs";
import { join } from "node:path";
import { MigrateError } from "../../errors.js";
import { MEBIBYTE, readBytes } from "../../text/files.js";
import { didYouMean } from "../../text/suggest.js";
import type { ConnectOptions } from "../driver.js";
import { invalidUrl, nameParameter, parseServerUrl, splitOnce } from "../url.js";

/** The parameters that are acted on, each with the variable that gives its default. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  service: "PGSERVICE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  fallback_application_name: "",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  replication: "",
  require_auth: "PGREQUIREAUTH",
  requirepeer: "PGREQUIREPEER",
  channel_binding: "PGCHANNELBINDING",
  gssencmode: "PGGSSENCMODE",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  sslcert: "PGSSLCERT",
  sslcertmode: "PGSSLCERTMODE",
  sslkey: "PGSSLKEY",
  sslpassword: "",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
} as const;

export type ParameterName = keyof typeof VARIABLES;

const SQLX_SPELLINGS = new Map([
  ["ssl-mode", "sslmode"],
  ["ssl-root-cert", "sslrootcert"],
  ["ssl-ca", "sslrootcert"],
  ["ssl-cert", "sslcert"],
  ["ssl-key", "sslkey"],
]);

/** Parameters of libpq and SQLx that make no difference to a migration, or only with a method that is not offered. */
const IGNORED =
  /^(?:keepalives\w*|tcp_user_timeout|client_encoding|sslcompression|sslsni|sslkeylogfile|krbsrvname|gsslib|gssdelegation|oauth_\w+|scram_\w+_key|authtype|tty|load_balance_hosts|m(?:in|ax)_protocol_version|statement-cache-capacity)$/;

/** Where the usual builds of libpq look for the system's service file. */
const SYSTEM_FOLDERS = ["/etc/postgresql-common", "/etc/sysconfig/pgsql", "/etc/postgresql", "/usr/local/pgsql/etc"];

type Pairs = readonly (readonly [string, string])[];

interface Sources {
  readonly env: ConnectOptions["env"];
  readonly serviceFile: string;
  /** Whether to follow libpq, and not SQLx, where they differ. */
  readonly libpq: boolean;
}

export function isUrl(url: string): boolean {
  return /^postgres(?:ql)?:/i.test(url);
}

/** As in libpq, the URL beats the service file, which beats the variables. An empty value beats them too. */
export function readParameters(url: string, sources: Sources): (name: ParameterName) => string | undefined {
  const { env, libpq } = sources;
  const pairs = isUrl(url) ? urlPairs(url, libpq) : keywordPairs(url);
  const given = new Map<string, string>();
  const settings: string[] = [];
  for (const [index, [key, value]] of pairs.entries()) {
    const setting = /^options\[(.+)\]$/.exec(key)?.[1];
    if (setting) settings.push(`-c ${setting}=${value.replace(/[\\ ]/g, "\\$&")}`);
    else if (key === "options" && !libpq) settings.push(value);
    else if (key === "ssl" && value === "true") given.set("sslmode", "require");
    else if (key === "requiressl") given.set("sslmode", value.startsWith("1") ? "require" : "prefer");
    else if (isKnown(key) || SQLX_SPELLINGS.has(key)) given.set(SQLX_SPELLINGS.get(key) ?? key, value);
    else if (libpq) {
      const hint = didYouMean(key, Object.keys(VARIABLES)) ?? "remove it; Diesel and psql refuse it too";
      throw invalidUrl(`${nameParameter(pairs, index)} is not known`, hint);
    }
  }

  const serviceName = given.get("service") ?? env.PGSERVICE;
  const service = serviceName ? readService(serviceName, sources) : undefined;
  return (name) => {
    const value = given.get(name) ?? service?.get(name) ?? env[VARIABLES[name]];
    if (name === "options") return [value, ...settings].filter(Boolean).join(" ");
    return value || (name === "sslmode" && env.PGREQUIRESSL?.startsWith("1") ? "require" : undefined);
  };
}

function isKnown(key: string): boolean {
  return Object.hasOwn(VARIABLES, key) || IGNORED.test(key);
}

function urlPairs(url: string, libpq: boolean): Pairs {
  const { user, password, hosts, database, parameters } = parseServerUrl(url, libpq ? undefined : "");
  const list = (part: "host" | "port") => (hosts.some((one) => one[part]) ? hosts.map((one) => one[part]).join() : "");
  const parts = Object.entries({ user, host: list("host"), port: list("port"), dbname: database });
  // The password comes last, since nothing after one is named in an error.
  const own = password && !parameters.some(([key]) => key === "password") ? [["password", password] as const] : [];
  return [...parts.filter(([, value]) => value), ...parameters, ...own];
}

function keywordPairs(text: string): Pairs {
  const matches = [...text.matchAll(/\s*(\w+)\s*=\s*(?:'((?:\\.|[^\\'])*)'|(?!')((?:\\.|[^\s\\])*))/gsy)];
  if (text.slice(matches.reduce((length, [whole]) => length + whole.length, 0)).trim()) {
    throw invalidUrl("it is not a list of key=value pairs", "put single quotes around a value that holds spaces");
  }
  return matches.map(([, key = "", quoted, bare = ""]) => [key, (quoted ?? bare).replace(/\\(.)/gs, "$1")]);
}

function readService(name: string, { env, serviceFile }: Sources): Map<string, string> {
  const folders = env.PGSYSCONFDIR ? [env.PGSYSCONFDIR] : SYSTEM_FOLDERS;
  const files = [serviceFile, ...folders.map((folder) => join(folder, "pg_service.conf"))];
  for (const file of files.filter((path) => existsSync(path))) {
    const lines = readBytes(file, MEBIBYTE)
      .toString()
      .split("\n")
      .map((line) => line.trim());
    const start = lines.findIndex((line) => line.startsWith(`[${name}]`));
    if (start >= 0) return readSection(file, lines, start + 1);
  }
  throw new MigrateError("config", `the connection service "${name}" is not defined`, {
    hint: `add a [${name}] section to ${serviceFile}`,
  });
}

/** The first value of a key counts. Passing over a faulty line could lead to another database. */
function readSection(file: string, lines: readonly string[], start: number): Map<string, string> {
  const section = new Map<string, string>();
  for (const [index, line] of lines.slice(start).entries()) {
    if (line.startsWith("[")) break;
    if (line === "" || line.startsWith("#")) continue;
    const [key = "", value] = splitOnce(line, "=");
    if (value === undefined || key === "service" || !isKnown(key)) {
      throw new MigrateError("config", "this line of the service file does not set a connection parameter", {
        place: { file, line: start + index + 1 },
        hint: "write it as name=value, with no spaces around the =; LDAP and nested services are not supported",
      });
    }
    if (!section.has(key)) section.set(key, value);
  }
  return section;
}
