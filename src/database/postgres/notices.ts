import type { ServerNotice } from "../driver.js";

type Fields = Partial<Record<"severity" | "code" | "message" | "detail" | "hint" | "routine", string>>;

/** A BEGIN inside a transaction and a COMMIT outside one are how files step out of the runner's, and back. */
const TRANSACTION_ROUTINES = /^(?:Begin|End|UserAbort)TransactionBlock$/;
const DUPLICATE_CODES = /^(?:42P0[467]|427(?:01|10|23))$/;

/** `undefined` for a routine one. The server's words may be translated, so its codes and function names count too. */
export function toNotice({
  severity,
  code,
  message = "",
  detail,
  hint,
  routine = "",
}: Fields): ServerNotice | undefined {
  const skips = / skipping$/.test(message) || DUPLICATE_CODES.test(code ?? "") || /skipping|NonExistent/.test(routine);
  const raisedByUser = /^exec_stmt_raise$|^PLy_output$/.test(routine);
  if (TRANSACTION_ROUTINES.test(routine) || (skips && !raisedByUser && severity !== "WARNING")) return undefined;
  const more = [detail && `DETAIL: ${detail}`, hint && `HINT: ${hint}`].filter(Boolean);
  return { level: severity ?? "NOTICE", text: [message, ...more].join("\n") };
}
