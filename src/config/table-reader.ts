import { MigrateError, type Place } from "../errors.js";
import { DURATION_FORMS, parseDuration } from "../text/duration.js";
import { didYouMean } from "../text/suggest.js";
import { readToml, type TomlFile } from "../text/toml.js";
import { listOf } from "../text/words.js";

interface Problem {
  readonly place: Place;
  readonly message: string;
  readonly hint: string | undefined;
}

/** Reads a config file with `read`, then refuses it if anything was wrong, listing every problem together. */
export function readConfigFile<T>(path: string, read: (table: TableReader) => T): T {
  const file = readToml(path);
  const problems: Problem[] = [];
  const result = new TableReader(file, file.values, [], problems).readAll(read);
  const [first, ...others] = problems.sort((a, b) => (a.place.line ?? 0) - (b.place.line ?? 0));
  if (!first) return result;
  throw new MigrateError("config", first.message, {
    place: first.place,
    details: others.map(({ place, message, hint }) => `also line ${place.line}: ${message}${hint ? `; ${hint}` : ""}`),
    hint: first.hint,
  });
}

/** Typed access to one TOML table. A key that nothing asked for is reported as unknown. */
export class TableReader {
  readonly #file: TomlFile;
  readonly #values: Readonly<Record<string, unknown>>;
  readonly #path: readonly string[];
  readonly #problems: Problem[];
  readonly #asked = new Set<string>();

  constructor(file: TomlFile, values: Readonly<Record<string, unknown>>, path: readonly string[], problems: Problem[]) {
    this.#file = file;
    this.#values = values;
    this.#path = path;
    this.#problems = problems;
  }

  keys(): string[] {
    return Object.keys(this.#values);
  }

  /** The value as parsed, whatever its type. */
  raw(key: string): unknown {
    this.#asked.add(key);
    return Object.hasOwn(this.#values, key) ? this.#values[key] : undefined;
  }

  /** The value through `convert`, which gives `undefined` for one that is not `expected`. */
  value<T>(key: string, expected: string, convert: (value: unknown) => T | undefined): T | undefined {
    const raw = this.raw(key);
    if (raw === undefined) return undefined;
    const value = convert(raw);
    if (value === undefined) this.problem(key, `${this.#nameOf(key)} must be ${expected}`);
    return value;
  }

  string(key: string): string | undefined {
    return this.value(key, "text in quotes", (value) => (typeof value === "string" ? value : undefined));
  }

  boolean(key: string): boolean | undefined {
    return this.value(key, "true or false, without quotes", (value) =>
      typeof value === "boolean" ? value : undefined,
    );
  }

  count(key: string): number | undefined {
    return this.value(key, "a whole number", (value) =>
      Number.isInteger(value) && Number(value) >= 0 ? Number(value) : undefined,
    );
  }

  strings(key: string): string[] | undefined {
    return this.value(key, 'a list of text, such as ["a", "b"]', (value) =>
      Array.isArray(value) && value.every((item) => typeof item === "string") ? value : undefined,
    );
  }

  duration(key: string): number | undefined {
    return this.value(key, DURATION_FORMS, (value) =>
      typeof value === "object" ? undefined : parseDuration(String(value)),
    );
  }

  oneOf<T extends string>(key: string, choices: readonly T[]): T | undefined {
    const expected = listOf(
      choices.map((choice) => `"${choice}"`),
      "or",
    );
    return this.value(key, expected, (value) => choices.find((choice) => choice === value));
  }

  /** Reads the table under `key`, or an empty one if there is none. */
  table<T>(key: string, read: (table: TableReader) => T): T {
    const values = this.value(key, "a table", (value) => (isTable(value) ? value : undefined));
    return new TableReader(this.#file, values ?? {}, [...this.#path, key], this.#problems).readAll(read);
  }

  readAll<T>(read: (table: TableReader) => T): T {
    const result = read(this);
    for (const key of this.keys().filter((key) => !this.#asked.has(key))) {
      const hint = didYouMean(key, this.#asked) ?? `the keys here are ${[...this.#asked].join(", ")}`;
      this.problem(key, `unknown key ${this.#nameOf(key)}`, hint);
    }
    return result;
  }

  problem(key: string, message: string, hint?: string): void {
    this.#problems.push({ place: this.placeOf(key), message, hint });
  }

  /** The line of `key`, or of the text `value` under it. The TOML parser keeps no positions, so this searches. */
  placeOf(key: string, value?: string): Place {
    const { source } = this.#file;
    let at = 0;
    for (const name of [...this.#path, key, ...(value === undefined ? [] : [value])]) {
      const pattern = new RegExp(`(?<!#.*)(?<![\\w-])${name.replace(/\W/g, "\\$&")}(?![\\w-])`, "g");
      pattern.lastIndex = at;
      at = pattern.exec(source.text)?.index ?? at;
    }
    return { file: source.path, line: source.lineAt(at) };
  }

  #nameOf(key: string): string {
    return [...this.#path, key].join(".");
  }
}

export function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}
