import { unescape as percentDecode } from "node:querystring";
import { MigrateError } from "../errors.js";

/** A server's URL, percent-decoded. What it leaves out is "". */
interface ServerUrl {
  readonly user: string;
  readonly password: string;
  readonly hosts: readonly { readonly host: string; readonly port: string }[];
  readonly database: string;
  readonly parameters: readonly (readonly [string, string])[];
}

/** The parameters whose value is a name or a path. */
const FREE_TEXT =
  /^(?:user|pass|host|options|app|ssl|dbname=|service=|fallback_app|requirepeer=|krbsrvname=|(?:unix_)?socket=)/;

/** No part of a URL that cannot be read is shown, since any part could be a piece of the password. */
export function invalidUrl(reason: string, hint?: string): MigrateError {
  return new MigrateError("config", `the database URL is not valid: ${reason}`, {
    hint: hint ?? "percent-encode punctuation in the user name and password: @ is %40, / is %2F, ? is %3F and % is %25",
  });
}

/** Node's own parser rejects forms that libpq takes, such as several hosts or none, and its errors quote the URL. */
export function parseServerUrl(url: string, bare?: string): ServerUrl {
  const { credentials, hosts, path, query } = cut(url);
  const [user = "", password = ""] = splitOnce(credentials, ":");
  return {
    user: decode(user),
    password: decode(password),
    hosts: hosts.split(",").map(parseHost),
    database: decode(path),
    parameters: parseParameters(query, bare),
  };
}

/** `url` with another database in its path, and without `overriding`, the parameter that would win over the path. */
export function replaceDatabase(url: string, name: string, overriding: string): string {
  const { scheme, credentials, hosts, query } = cut(url);
  const kept = query.split("&").filter((pair) => pair && !pair.startsWith(`${overriding}=`));
  const authority = credentials ? `${credentials}@${hosts}` : hosts;
  return `${scheme}${authority}/${encodeURIComponent(name)}${kept.length > 0 ? `?${kept.join("&")}` : ""}`;
}

/** `bare` is the value of a parameter without one, where that is allowed. */
export function parseParameters(query: string, bare?: string): [string, string][] {
  const pairs = query
    .split("&")
    .filter(Boolean)
    .map((pair) => splitOnce(pair, "="));
  return pairs.map(([rawKey = "", value = bare], index) => {
    if (value === undefined) throw invalidUrl(`${nameParameter(pairs, index)} has no value`, "write it as name=value");
    const key = decode(rawKey);
    // SQLx reads + as a space and libpq does not. Only in options is a space the likelier meaning.
    return [key, decode(key.startsWith("options") ? value.replaceAll("+", " ") : value)];
  });
}

/** For an error. What follows a password could be the tail of one that holds an & or a space. */
export function nameParameter(pairs: readonly (readonly string[])[], index: number): string {
  const followsSecret = pairs.slice(0, index).some(([key = ""]) => /password|pwd|key$/i.test(key) && key !== "sslkey");
  return followsSecret ? "a parameter after the password" : `the parameter ${pairs[index]?.[0]}`;
}

/** Whether what was read as a host and a database with an @ in its name could be a password with a / in it. */
export function mayMisreadPassword(url: string): boolean {
  return /^[a-z]+:\/\/[^/]*:[^/]*\/[^?]*@/i.test(url.trim());
}

export function parsePort(text: string, fallback: number): number {
  if (text === "") return fallback;
  if (!/^\d{1,5}$/.test(text) || Number(text) < 1 || Number(text) > 65_535) {
    throw invalidUrl("the port is not a number from 1 to 65535");
  }
  return Number(text);
}

export function decode(text: string): string {
  const decoded = percentDecode(text);
  if (decoded.includes("\0")) throw invalidUrl("it holds a NUL character");
  return decoded;
}

function cut(url: string) {
  const [, scheme, rest = ""] = /^([a-z]+:\/\/)(.*)$/is.exec(url.trim()) ?? [];
  if (!scheme) throw invalidUrl("its scheme is not followed by //", "write it as SCHEME://USER:PASSWORD@HOST/DATABASE");
  // As in libpq, a password may hold ? and #. An @ belongs to a parameter only where one plainly starts before it.
  const head = /^[^/?:@]*(?::\d*)?\?\w+=/.test(rest) ? "" : (/^[^/]*?(?=\/|$)/s.exec(rest)?.[0] ?? "");
  const at = head.replace(/(@[^?@]*)\?\w+=.*/s, "$1").lastIndexOf("@");
  const [location = "", query = ""] = splitOnce(rest.slice(at + 1), "?");
  const [hosts = "", path = ""] = splitOnce(location, "/");
  const strayAt = query.split("&").some((pair) => pair.includes("@") && !FREE_TEXT.test(pair));
  // A database's name may hold an @, but not what looks like a second host and path.
  if (/@.*[/:]/s.test(path) || strayAt) throw invalidUrl("it has an @ after the host");
  return { scheme, credentials: rest.slice(0, Math.max(0, at)), hosts, path, query };
}

function parseHost(text: string): { host: string; port: string } {
  const match = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/.exec(text);
  if (!match) throw invalidUrl("its host or port cannot be read");
  return { host: decode(match[1] ?? match[2] ?? ""), port: match[3] ?? "" };
}

export function splitOnce(text: string, separator: string): string[] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}
