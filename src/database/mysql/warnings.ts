import { plural } from "../../text/words.js";
import type { ServerNotice } from "../driver.js";

export type WarningRow = readonly [level: string, code: number, message: string];

/** The warnings of one result. The server only counts them as it goes, and lists the last statement's on request. */
export interface Warnings {
  readonly count: number;
  readonly rows: WarningRow[];
}

export const LIST_WARNINGS = "SHOW WARNINGS";

/** What IF EXISTS and IF NOT EXISTS make of an error, and MariaDB's pointers into a routine. */
const ROUTINE_NOTES = new Set([
  1007, 1008, 1050, 1051, 1054, 1060, 1061, 1068, 1091, 1146, 1176, 1304, 1305, 1359, 1360, 1507, 1517, 1537, 1539,
  1826, 1973, 1974, 1975, 1976, 3162, 3163, 4091, 4092, 4094,
]);

/** Whether SQL asks about the statement before, and so would be told about a request for warnings instead. */
export function readsDiagnostics(sql: string): boolean {
  return /\b(?:ROW_COUNT|FOUND_ROWS|DIAGNOSTICS)\b/i.test(sql);
}

/** `sql` with a request for warnings after each statement but the last, which spares a round trip for each. */
export function withListings(sql: string, ends: readonly number[]): string {
  const starts = [0, ...ends.slice(0, -1)];
  return starts.map((start, index) => sql.slice(start, starts[index + 1])).join(`;${LIST_WARNINGS}`);
}

/** A syntax error quotes the text that follows, which is cut where the first of those requests starts. */
export function withoutListings(message: string): string {
  return message.replace(/(?<= near '.*);(?:SHOW WARNINGS.*|[A-Z ]{0,12}(?:\.\.\.)?)(?=' at line \d+$)/s, "");
}

export function toNotices({ count, rows }: Warnings): ServerNotice[] {
  if (count === 0) return [];
  const notices = rows
    .filter(([level, code]) => level === "Warning" || !ROUTINE_NOTES.has(code))
    .map(([level, code, message]) => ({ level: `${level} ${code}`, text: String(message) }));
  const unlisted = count - rows.length;
  // Past max_error_count, a list of routine notes most likely goes on as it began.
  if (unlisted <= 0 || (rows.length > 0 && notices.length === 0)) return notices;
  const text = `the server gave ${plural(unlisted, rows.length > 0 ? "more warning" : "warning")}, not listed here`;
  return [...notices, { level: "Warning", text }];
}
