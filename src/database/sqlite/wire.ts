import type { Database } from "better-sqlite3";
import { MigrateError, messageOf, systemCode } from "../../errors.js";
import type { Parameter } from "../driver.js";
import { SqlError } from "../errors.js";
import { readsUris } from "./dial.js";
import { withSingleQuotes } from "./double-quotes.js";
import { misreadString, toSqlError } from "./errors.js";
import { Patterns } from "./patterns.js";
import { StoredQuotes } from "./stored-quotes.js";

/** An open database, before any session is set up on it. */
export class Wire {
  readonly database: Database;
  /** Work that a SQL function asked for, which cannot start until the calling statement has ended. */
  readonly deferred: string[] = [];

  readonly #patterns: Patterns;
  readonly #storedQuotes: StoredQuotes;

  constructor(database: Database) {
    this.database = database;
    this.#patterns = new Patterns(database);
    this.#storedQuotes = new StoredQuotes(database);
  }

  close(): void {
    this.database.close();
    this.#patterns.close();
  }

  /** Takes one statement. */
  async query<Row>(sql: string, parameters: readonly Parameter[] = []): Promise<Row[]> {
    try {
      const statement = this.database.prepare<Parameter[], Row>(sql);
      if (statement.reader) return statement.all(...parameters);
      statement.run(...parameters);
      return [];
    } catch (error) {
      throw this.#failure(error, sql);
    }
  }

  async execute(sql: string): Promise<void> {
    if (/^ATTACH\s+(?:DATABASE\s+)?['"]file:/i.test(sql) && !readsUris()) {
      throw new SqlError("SQLite would take this URI for a file's name, since it was loaded with URIs turned off", {
        hint: "start the program with SQLITE_USE_URI=1 in its environment",
      });
    }
    try {
      this.#exec(sql);
      this.#patterns.after(sql);
      for (const followUp of this.deferred.splice(0)) this.database.exec(followUp);
    } catch (error) {
      this.deferred.length = 0;
      throw this.#failure(error, sql);
    }
  }

  /** Runs `work`, which uses the database directly, and reports its failures as those of a statement. */
  direct<T>(work: (database: Database) => T): T {
    try {
      return work(this.database);
    } catch (error) {
      throw error instanceof MigrateError ? error : this.#failure(error, "");
    }
  }

  #exec(sql: string): void {
    try {
      this.#execCorrected(sql);
    } catch (error) {
      if (!misreadString(error) || !this.#storedQuotes.around(sql, () => this.#execCorrected(sql))) throw error;
    }
  }

  #execCorrected(sql: string): void {
    try {
      this.database.exec(sql);
    } catch (error) {
      // `prepare` compiles only lone statements, so SQL of which a part has run is never run again.
      const corrected = misreadString(error) ? withSingleQuotes(sql, (text) => this.database.prepare(text)) : sql;
      if (corrected === sql) throw error;
      this.database.prepare(corrected);
      this.database.exec(corrected);
    }
  }

  #failure(error: unknown, sql: string): SqlError {
    if (/^SQLITE_(?:NOTADB|CORRUPT|READONLY|CANTOPEN)/.test(systemCode(error) ?? "")) {
      return new SqlError(`${messageOf(error)}: ${this.database.name}`, {
        serverCode: systemCode(error),
        hint: "check the database URL, and the permissions of the file and its folder",
      });
    }
    return toSqlError(error, sql, (prefix) => {
      try {
        this.database.prepare(prefix);
        return false;
      } catch (other) {
        return messageOf(other) === messageOf(error);
      }
    });
  }
}
