import { statSync } from "node:fs";
import { MigrateError } from "../../errors.js";
import { MEBIBYTE, readBytes } from "../../text/files.js";
import { describeEndpoint, type Endpoint, type PostgresTarget, socketPath } from "./url.js";

const FIELD = String.raw`((?:\\.|[^\\:])*)`;
const ENTRY = new RegExp(`^(?!#)${FIELD}:${FIELD}:${FIELD}:${FIELD}:(.*)$`, "s");

/** The passwords to try, in order. There are two where libpq and SQLx read the file's line differently. */
export function passwordsFor(target: PostgresTarget, endpoint: Endpoint): [string, ...string[]] {
  if (target.password) return [target.password];
  const { passwordFiles, user } = target;
  const hosts = socketPath(endpoint) ? [endpoint.host, "localhost"] : [endpoint.host];
  let exposed: string | undefined;
  for (const file of passwordFiles) {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) continue;
    if (process.platform !== "win32" && (stats.mode & 0o077) !== 0) {
      exposed ??= file;
      continue;
    }
    const lines = readBytes(file, MEBIBYTE).toString().split(/\r*\n/);
    // A connection that is only there to create or drop the URL's database may use that one's line.
    for (const database of [target.database, target.namedDatabase]) {
      const rest = lookUp(lines, [hosts, [String(endpoint.port)], [database], [user]]);
      if (!rest) continue;
      const field = unescaped(/^(?:\\.?|[^\\:])*/s.exec(rest)?.[0] ?? "");
      return field === rest || target.libpq ? [field] : [field, rest];
    }
  }
  throw new MigrateError("connection", `${describeEndpoint(endpoint)} asks for a password, and none is set`, {
    hint: exposed
      ? `${exposed} is ignored because others can read it; give it mode 600`
      : `put it in the URL, in PGPASSWORD or in ${passwordFiles[0]}`,
  });
}

/** What follows the fourth colon of the first line whose fields are all among the `wanted` values. */
function lookUp(lines: readonly string[], wanted: readonly (readonly string[])[]): string | undefined {
  for (const line of lines) {
    const fields = ENTRY.exec(line)?.slice(1);
    const fits = (field: string, index: number) => field === "*" || wanted[index]?.includes(unescaped(field));
    if (fields?.slice(0, 4).every(fits)) return fields[4];
  }
  return undefined;
}

function unescaped(field: string): string {
  return field.replace(/\\(.)/gs, "$1");
}
