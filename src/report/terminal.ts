import { isAbsolute, relative, sep } from "node:path";
import type { ChalkInstance } from "chalk";
import type { MigrateError, Place } from "../errors.js";

/** How text for people is laid out. */
export interface Style {
  readonly colour: ChalkInstance;
  /** The columns that prose wraps at. */
  readonly width: number;
  /** The folder that paths are shown relative to. */
  readonly cwd: string;
}

/** Shows control and direction-changing characters as escapes, so that a file's text cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[^\n\t -~\u00a0-\u2027\u202f-\u2065\u206a-\uffff]/g,
    (char) => `\\u{${char.charCodeAt(0).toString(16)}}`,
  );
}

/** `printable` for text that has to stay on its line, such as a file name. */
export function printableLine(text: string): string {
  return printable(text).replaceAll("\n", "\\n");
}

/** Breaks up what a CI system would obey in a job's log: `::command::` at a line's start, and `##[command]` anywhere. */
export function withoutLogCommands(text: string): string {
  return text.replace(/::(?<=^[ \t]*::)(?=[\w-]+(?: .*)?::)/gm, ": :").replace(/##(?=(?:vso|teamcity)?\[)/gi, "## ");
}

/** `path` from `base`, with forward slashes. A path well outside it stays absolute. */
export function displayPath(path: string, base: string): string {
  if (!isAbsolute(path)) return path;
  const near = relative(base, path) || ".";
  return (near.startsWith(`..${sep}`.repeat(3)) ? path : near).replaceAll(sep, "/");
}

export function formatPlace({ file, line, column }: Place, cwd: string): string {
  return [printableLine(displayPath(file, cwd)), line, line && column].filter(Boolean).join(":");
}

/** Wraps prose at the style's width. The first line starts with `label`, and the rest line up after it. */
export function labelled(label: string, text: string, { width }: Style, paint = (plain: string) => plain): string {
  const room = Math.max(30, width - label.length);
  const lines: string[] = [];
  for (const line of printable(text).split("\n")) lines.push(...wrap(line, room));
  return paint(label) + lines.join(`\n${" ".repeat(label.length)}`).replace(/ +$/gm, "");
}

/** A span in backticks is a command or SQL to copy, so it stays on one line. */
const WORD = /\s*(?:`[^`]*`|\S)+/y;

function wrap(line: string, room: number): string[] {
  const lines: string[] = [];
  let start = 0;
  let end = 0;
  for (WORD.lastIndex = 0; WORD.test(line); end = WORD.lastIndex) {
    if (end === start || WORD.lastIndex - start <= room) continue;
    lines.push(line.slice(start, end));
    start = WORD.lastIndex - line.slice(end, WORD.lastIndex).trimStart().length;
  }
  return [...lines, line.slice(start, end)];
}

/** A source line with carets under `length` characters from its column. A long line is cut around them. */
export function excerpt(place: Place, length: number, style: Style, paint: (text: string) => string): string[] {
  const { line, column = 1, sourceLine } = place;
  if (line === undefined || sourceLine === undefined) return [];
  const gutter = ` ${line} | `.padStart(6);
  const room = Math.max(30, style.width - gutter.length);

  // A line can be megabytes long, so narrow it by units before counting characters.
  const at = column - 1;
  const offset = /[\uD800-\uDBFF]/.test(sourceLine)
    ? [...sourceLine.slice(0, 2 * at)].slice(0, at).join("").length
    : at;
  const show = (text: string) => printable(text).replaceAll("\t", "    ");
  let before = show(sourceLine.slice(Math.max(0, offset - room), offset));
  let after = show(sourceLine.slice(offset, offset + room + 1));
  if (before.length + after.length > room && before.length > room / 2)
    before = `...${before.slice(-Math.floor(room / 3))}`;
  if (before.length + after.length > room) after = `${after.slice(0, room - before.length - 3)}...`;

  const carets = "^".repeat(
    Math.max(1, Math.min(columnsOf(show(sourceLine.slice(offset, offset + Math.min(length, room)))), columnsOf(after))),
  );
  const { dim } = style.colour;
  return [
    dim(gutter) + before + after,
    dim("| ".padStart(gutter.length)) + " ".repeat(columnsOf(before)) + paint(carets),
  ];
}

function columnsOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const wide =
    /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}\u{20000}-\u{3fffd}]/gu;
  return [...text.replace(/\p{Mn}|\p{Cf}/gu, "").replace(wide, "  ")].length;
}

/** An error or a warning with its place, source line, details and next step. */
export function formatProblem(
  level: "error" | "warning",
  {
    message,
    place,
    details = [],
    hint,
  }: Pick<MigrateError, "message"> & Partial<Pick<MigrateError, "place" | "details" | "hint">>,
  style: Style,
): string {
  const { colour } = style;
  const paint = level === "error" ? colour.red.bold : colour.yellow.bold;
  const lines = [
    `${paint(`${level}:`)} ${printable(message).replaceAll("\n", "\n  ")}`,
    ...(place ? [`  ${colour.dim("-->")} ${formatPlace(place, style.cwd)}`, ...excerpt(place, 1, style, paint)] : []),
    ...details.map((detail) => `  ${printable(detail).replaceAll("\n", "\n  ")}`),
    ...(hint ? [labelled("  help: ", hint, style, colour.cyan)] : []),
  ];
  return withoutLogCommands(lines.join("\n"));
}
