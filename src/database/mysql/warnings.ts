import { plural } from "../../text/words.js";
import type { ServerNotice } from "../driver.js";

export interface WarningRow {
  readonly Level: string;
  readonly Code: number;
  readonly Message: string;
}

/** What IF EXISTS and IF NOT EXISTS make of an error, and MariaDB's pointers into a routine. */
const ROUTINE_NOTES = new Set([
  1007, 1008, 1050, 1051, 1054, 1060, 1061, 1068, 1091, 1146, 1304, 1305, 1359, 1360, 1507, 1517, 1537, 1539, 1826,
  1973, 1974, 1975, 1976, 3162, 3163, 4091, 4092, 4094,
]);

/** The notices for a statement that gave `count` warnings, of which the server lists `rows`. */
export function toNotices(rows: readonly WarningRow[], count: number): ServerNotice[] {
  const notices = rows
    .filter(({ Level, Code }) => Level !== "Note" || !ROUTINE_NOTES.has(Code))
    .map(({ Level, Code, Message }) => ({ level: `${Level} ${Code}`, text: String(Message) }));
  const unlisted = count - rows.length;
  // Past max_error_count, a list of routine notes most likely goes on as it began.
  if (unlisted <= 0 || (rows.length > 0 && notices.length === 0)) return notices;
  return [
    ...notices,
    { level: "Warning", text: `the server gave ${plural(unlisted, "further warning")} without the text` },
  ];
}
