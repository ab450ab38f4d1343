import { join, resolve } from "node:path";
import { MigrateError } from "../errors.js";
import { decode } from "../text/decode.js";
import { disk, findUpward, MEBIBYTE, readBytes } from "../text/files.js";
import { SourceText } from "../text/source.js";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface Dotenv {
  /** The real environment, plus what the file adds to it. */
  readonly env: Environment;
  /** Why reading stopped early. The lines before it are loaded. */
  readonly error?: MigrateError;
  /** Per variable, the warning that an unset `$NAME` in its value came out empty. */
  readonly emptyExpansions: ReadonlyMap<string, MigrateError>;
  /** How a variable's value starts in a file that could not be read that far. It is good only for a URL's scheme. */
  peek?(name: string): string | undefined;
}

const ASSIGNMENT = /(?:export[ \t]+)?([A-Za-z_][\w.]*)[ \t]*=[ \t]*/y;
const BLANKS_AND_COMMENTS = /(?:\s|#[^\n]*)*/y;
// As in dotenvy, the bare form stops at an underscore.
const REFERENCE = /\$(?:\{([^}\n]*)\}|([\p{L}\p{N}]*))/uy;
const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\", "'": "'", '"': '"', $: "$", n: "\n", " ": " " };

/**
 * Loads the `named` file, or else the nearest `.env`. The application reads the same file with dotenvy, so this follows dotenvy's rules, which
 * differ from those of npm's dotenv: the first assignment wins, and variables expand.
 */
export function loadDotenv(cwd: string, real: Environment, named?: string): Dotenv {
  const folder = findUpward(cwd, (directory) => disk.kindOf(join(directory, ".env")) === "file");
  const path = named === undefined ? folder && join(folder, ".env") : resolve(cwd, named);
  if (path && (disk.kindOf(path) ?? "directory") === "directory") {
    throw new MigrateError("config", "this environment file does not exist", {
      place: { file: path },
      hint: "correct the path after --env-file",
    });
  }
  let text = "";
  const env = { ...real };
  const emptyExpansions = new Map<string, MigrateError>();
  try {
    if (path) {
      ({ text } = decode(readBytes(path, MEBIBYTE), path));
      if (text === "" && disk.kindOf(path) === "other" && path !== "/dev/null") {
        throw new MigrateError("config", "this pipe is empty, since Node reads what --env-file names first", {
          place: { file: path },
          hint: "name a regular file, or set the variables in the environment",
        });
      }
      new DotenvReader(new SourceText(path, text), env, emptyExpansions).read();
    }
    return { env, emptyExpansions };
  } catch (error) {
    if (!(error instanceof MigrateError)) throw error;
    const starts = [...text.matchAll(/^[ \t]*(?:export[ \t]+)?([\w.]+)[ \t]*=[ \t]*['"]?([^\s'"$]\S*)/gm)];
    return { env, error, emptyExpansions, peek: (name) => starts.find((match) => match[1] === name)?.[2] };
  }
}

class DotenvReader {
  readonly #source: SourceText;
  readonly #env: Record<string, string | undefined>;
  readonly #emptyExpansions: Map<string, MigrateError>;
  #at = 0;

  constructor(source: SourceText, env: Record<string, string | undefined>, emptyExpansions: Map<string, MigrateError>) {
    this.#source = source;
    this.#env = env;
    this.#emptyExpansions = emptyExpansions;
  }

  read(): void {
    for (this.#take(BLANKS_AND_COMMENTS); this.#at < this.#source.text.length; this.#take(BLANKS_AND_COMMENTS)) {
      const name = this.#take(ASSIGNMENT)?.[1];
      if (name === undefined)
        throw this.#problem("this line is not an assignment", "write NAME=value, or start it with #");
      const value = this.#value(name);
      this.#env[name] ??= value;
    }
  }

  #value(name: string): string {
    const { text } = this.#source;
    let value = "";
    let quoteAt = -1;
    if (text[this.#at] === "#") return value;
    for (let char = text[this.#at]; char !== undefined; char = text[this.#at]) {
      const quote = text[quoteAt];
      if (!quote && /[ \t\r\n]/.test(char)) break;
      if (char === "$" && quote !== "'") {
        value += this.#expand(name);
        continue;
      }
      if (char === quote) quoteAt = -1;
      else if (!quote && (char === "'" || char === '"')) quoteAt = this.#at;
      else if (char === "\\" && quote !== "'") value += this.#escape();
      else value += char;
      this.#at++;
    }
    if (quoteAt >= 0) throw this.#problem("this quote is never closed", "close it", quoteAt);
    if (!this.#take(/[ \t\r]*(?:#[^\n]*)?(?:\n|$)/y))
      throw this.#problem("a value with spaces needs quotes", "put it in single quotes");
    return value;
  }

  #escape(): string {
    const escaped = ESCAPES[this.#source.text[this.#at + 1] ?? ""];
    if (escaped === undefined)
      throw this.#problem("unknown escape", "put the value in single quotes, or double the backslash");
    this.#at++;
    return escaped;
  }

  #expand(name: string): string {
    const start = this.#at;
    const match = this.#take(REFERENCE);
    const value = this.#env[match?.[1] ?? match?.[2] ?? ""];
    if (typeof value === "string") return value;
    if (this.#env[name] === undefined) {
      const hint = "put the value in single quotes to keep the $, and write names with underscores in braces";
      this.#emptyExpansions.set(
        name,
        this.#problem(`a $ in ${name} names an unset variable, so it was dropped`, hint, start),
      );
    }
    return "";
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#source.text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  /** Gives the position alone, because the line may hold a password. */
  #problem(message: string, hint: string, at = this.#at): MigrateError {
    return new MigrateError("config", message, {
      place: { file: this.#source.path, ...this.#source.positionAt(at) },
      hint,
    });
  }
}
