import { Chalk } from "chalk";
import { formatProblem, printable, printableLine, type Style, withoutLogCommands } from "../report/terminal.js";

type Problem = Parameters<typeof formatProblem>[1];

/** Prose is hard to read past this, however wide the terminal. */
const MAX_WIDTH = 100;

export function styleFor(stream: NodeJS.WriteStream): Style {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const forced = FORCE_COLOR ? FORCE_COLOR !== "0" && FORCE_COLOR !== "false" : undefined;
  const coloured = !NO_COLOR && (forced ?? (stream.isTTY && TERM !== "dumb"));
  const width = Math.min(stream.columns || MAX_WIDTH, MAX_WIDTH);
  return { colour: new Chalk({ level: coloured ? 1 : 0 }), width, cwd: process.cwd() };
}

/** Results go to stdout; progress, warnings and errors go to stderr. */
export class Output {
  readonly quiet: boolean;

  constructor(quiet = false) {
    this.quiet = quiet;
  }

  /** Text that is already fit for the terminal or meant for a program, printed as it is. */
  raw(text: string): void {
    process.stdout.write(text);
  }

  /** A line that was asked for. It stays one line, whatever the file names in it hold. */
  result(line: string): void {
    this.raw(`${withoutLogCommands(printableLine(line))}\n`);
  }

  /** Several lines that were asked for. */
  text(lines: string): void {
    this.raw(`${withoutLogCommands(printable(lines))}\n`);
  }

  json(value: unknown): void {
    this.raw(`${JSON.stringify(value, null, 2)}\n`);
  }

  /** A line on stdout that says what was done, as the stock tools print. `--quiet` drops it. */
  done(line: string): void {
    if (!this.quiet) this.result(line);
  }

  /** Progress or a notice. `--quiet` drops it. */
  note(line: string): void {
    if (!this.quiet) process.stderr.write(`${withoutLogCommands(printable(line))}\n`);
  }

  warning(problem: Problem): void {
    process.stderr.write(`${formatProblem("warning", problem, styleFor(process.stderr))}\n`);
  }

  error(problem: Problem): void {
    process.stderr.write(`${formatProblem("error", problem, styleFor(process.stderr))}\n`);
  }
}
