import { messageOf, systemCode } from "../../errors.js";
import { Scanner } from "../../sql/scanner.js";
import type { Span } from "../../text/source.js";
import { SqlError } from "../errors.js";

const DOUBLE_QUOTED = /no such column: "(.*)" - should this be a string literal/s;

/** What SQLite said about `sql`. It gives no position, so the token that the message names is looked up. */
export function toSqlError(error: unknown, sql: string, failsAlike: (prefix: string) => boolean): SqlError {
  const message = messageOf(error);
  const serverCode = systemCode(error);
  const near = /^near "(.*)": syntax error$/s.exec(message)?.[1];
  const unknown = /^no such (?:table|column|function): (?:\w+\.)?(.*)$/.exec(message)?.[1];
  const culprit = near
    ? occurrences(sql, near).find(({ end }, index) => index > 20 || failsAlike(sql.slice(0, end)))
    : occurrences(sql, unknown ?? "")[0];
  const exists = /already exists$|^duplicate column/.test(message);
  return new SqlError(message, {
    kind: serverCode?.startsWith("SQLITE_BUSY") ? "contention" : exists ? "exists" : "other",
    serverCode,
    offset: culprit?.start,
    hint: DOUBLE_QUOTED.test(message)
      ? "this build of SQLite rejects a double-quoted string, here or in a stored definition; write it with single quotes"
      : undefined,
  });
}

/** The double-quoted token, if any, that SQLite took for a column and did not find. */
export function misreadString(error: unknown): string | undefined {
  const content = DOUBLE_QUOTED.exec(messageOf(error))?.[1];
  return content === undefined ? undefined : `"${content.replaceAll('"', '""')}"`;
}

export function occurrences(sql: string, token: string): Span[] {
  const found: Span[] = [];
  const scanner = new Scanner(sql, { engine: "sqlite", backslashEscapes: false });
  while (token && scanner.next() !== "end") {
    const { start, end } = scanner;
    if (end - start === token.length && sql.startsWith(token, start)) found.push({ start, end });
  }
  return found;
}
