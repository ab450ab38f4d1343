const UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** The most that timers and PostgreSQL's timeout settings hold: about 24 days. */
const MAX_MILLISECONDS = 2 ** 31 - 1;

export const DURATION_FORMS = "a duration such as 500ms, 5s or 2m, of at most 596h";

/** Milliseconds in `500ms`, `5s`, `2m` or `1h`. A bare number is seconds, as in SQLx's `--connect-timeout`. */
export function parseDuration(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(ms|s|m|h)?$/.exec(text.trim());
  if (!match) return undefined;
  const milliseconds = Math.ceil(Number(match[1]) * (UNITS[match[2] ?? "s"] ?? 1));
  return milliseconds <= MAX_MILLISECONDS ? milliseconds : undefined;
}

/** The warning for a limit with no unit, which PostgreSQL's own settings would take for milliseconds. */
export function unitlessDuration(setting: string, text: string): { message: string; hint: string } | undefined {
  const number = text.trim();
  const milliseconds = /^[\d.]+$/.test(number) ? parseDuration(number) : undefined;
  // SQLx's --connect-timeout is in seconds, so there only a number that looks like milliseconds is suspect.
  if (!milliseconds || (setting.includes("connect") && Number(number) < 1000)) return undefined;
  return {
    message: `${setting} has no unit, so ${number} is read as seconds${milliseconds < 60_000 ? "" : ` (${formatDuration(milliseconds)})`}`,
    hint: `write ${number}s if that is meant, or ${number}ms`,
  };
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds < 1000) return `${Math.round(milliseconds)}ms`;
  if (milliseconds < 60_000) return `${Number((milliseconds / 1000).toFixed(1))}s`;
  const seconds = Math.round(milliseconds / 1000);
  return `${Math.floor(seconds / 60)}m${seconds % 60 === 0 ? "" : ` ${seconds % 60}s`}`;
}
