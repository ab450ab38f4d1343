import type { Database } from "better-sqlite3";
import { dial } from "./dial.js";

/**
 * The stock tools' SQLite matches a blob against LIKE and GLOB as text. better-sqlite3 is built to match no blob, so
 * NOT LIKE would select every row. These operators are therefore replaced by ones that put the same question, about
 * text, to a second database.
 */
export class Patterns {
  readonly #database: Database;
  readonly #matcher = dial(undefined);

  constructor(database: Database) {
    this.#database = database;
    this.#install();
  }

  /** Follows the pragmas that bear on the operators. */
  after(sql: string): void {
    // SQLite would refuse a replaced operator in a definition, though it never refuses its own.
    if (/trusted_schema/i.test(sql)) this.#database.pragma("trusted_schema = ON");
    if (!/case_sensitive_like/i.test(sql)) return;
    // The pragma puts SQLite's own LIKE back.
    this.#matcher.pragma(`case_sensitive_like = ${this.#database.prepare("SELECT 'a' NOT LIKE 'A'").pluck().get()}`);
    this.#install();
  }

  close(): void {
    this.#matcher.close();
  }

  #install(): void {
    const options = { deterministic: true, safeIntegers: true };
    const ask = (call: string) => this.#matcher.prepare(`SELECT ${call}`).pluck().safeIntegers();
    const texts = "CAST(? AS TEXT), CAST(? AS TEXT)";
    for (const name of ["like", "glob"]) {
      const match = ask(`${name}(${texts})`);
      this.#database.function(name, options, (pattern, value) => match.get(pattern, value));
    }
    const escaped = ask(`like(${texts}, ?)`);
    this.#database.function("like", options, (pattern, value, character) => escaped.get(pattern, value, character));
  }
}
