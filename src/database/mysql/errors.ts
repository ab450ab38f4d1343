import { messageOf } from "../../errors.js";
import { disconnected, type FailureKind, SqlError } from "../errors.js";

const KINDS: Readonly<Record<number, FailureKind>> = {
  1205: "contention",
  1213: "contention",
  1317: "timeout",
  1969: "timeout",
  3024: "timeout",
  1050: "exists",
  1060: "exists",
  1061: "exists",
  1792: "read-only",
  1836: "read-only",
  1044: "denied",
  1142: "denied",
  1143: "denied",
  1227: "denied",
  1370: "denied",
};

/** The server is shutting down, or has ended the session. */
const DISCONNECTS = [1053, 1927, 4031];

const LOCAL_FILES_HINT =
  "to let migrations send local files, add local_infile=true to the URL; the server must allow it too";

const HINTS: Readonly<Record<number, string>> = {
  1148: LOCAL_FILES_HINT,
  3948: LOCAL_FILES_HINT,
  4166: LOCAL_FILES_HINT,
  1153: "split the statement, or raise the server's max_allowed_packet",
};

/** What the server or the driver said about `sql`, of which `completed` statements had succeeded. */
export function toSqlError(error: unknown, sql: string, completed = 0): SqlError {
  const { errno = 0, sqlState, fatal } = error as { errno?: number; sqlState?: string; fatal?: boolean };
  const message = messageOf(error);
  if (fatal || DISCONNECTS.includes(errno)) return disconnected(message, { completed });
  return new SqlError(message, {
    // The same number is given for any option that prevents a statement, such as --secure-file-priv.
    kind: errno === 1290 && /read.only/.test(message) ? "read-only" : KINDS[errno],
    serverCode: sqlState ? `${errno} (${sqlState})` : undefined,
    hint: HINTS[errno],
    offset: offsetOfSyntaxError(message, sql),
    completed,
  });
}

/** A syntax error quotes the text from the fault onward, cut short, and gives its line within the statement. */
function offsetOfSyntaxError(message: string, sql: string): number | undefined {
  const [, near, line] = / near '(.*?)(?:\.\.\.)?' at line (\d+)$/s.exec(message) ?? [];
  if (near === undefined) return undefined;
  if (sql.endsWith(near)) return sql.length - near.length;
  const lineStart = sql.split("\n", Number(line) - 1).reduce((length, text) => length + text.length + 1, 0);
  // Characters that the message cannot hold come as question marks.
  const at = sql.indexOf(near.replace(/\?.*/s, ""), lineStart);
  return at < 0 ? undefined : at;
}
