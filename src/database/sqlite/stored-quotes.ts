import type { Database } from "better-sqlite3";
import { quoteName } from "../../sql/quote.js";
import { readScript } from "../../sql/script.js";
import { SourceText } from "../../text/source.js";
import { dial } from "./dial.js";
import { withSingleQuotes } from "./double-quotes.js";

interface Stored {
  readonly schema: string;
  readonly type: string;
  readonly name: string;
  readonly parent: string;
  readonly sql: string;
}

interface Correction extends Stored {
  readonly corrected: string;
}

const quote = (name: string) => quoteName(name, "sqlite");

/**
 * A table, index, view or trigger may hold a double-quoted string, which this build of SQLite rejects whenever it reads
 * that definition again: in ALTER TABLE, in VACUUM, and on using the view or firing the trigger. Such a statement runs
 * with single quotes in the stored text. Both texts mean the same, so a crash in between does no harm.
 */
export class StoredQuotes {
  readonly #database: Database;
  #known: { schema: string; corrections: Correction[] } | undefined;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Calls `run`, which runs `sql`, unless there is nothing to correct or a part of `sql` may have run already. */
  around(sql: string, run: () => void): boolean {
    const corrections = statementsOf(sql).length === 1 ? this.#corrections() : [];
    if (corrections.length === 0) return false;
    this.#store(corrections, "sql", "corrected");
    let stays = false;
    try {
      run();
      stays = correctsQuotesItself(sql);
    } finally {
      if (!stays) this.#store(corrections, "corrected", "sql");
    }
    return true;
  }

  #corrections(): Correction[] {
    const schemas = this.#database.prepare<[], string>("SELECT name FROM pragma_database_list").pluck().all();
    const read = (schema: string) =>
      this.#database
        .prepare<[string], Stored>(
          `SELECT ? AS schema, type, name, tbl_name AS parent, sql FROM ${quote(schema)}.sqlite_master
           WHERE sql IS NOT NULL ORDER BY type <> 'table', type = 'trigger', rowid`,
        )
        .all(schema);
    // Temporary objects may use the main database's. Any other database stands alone.
    const groups = schemas
      .filter((schema) => schema !== "temp")
      .map((schema) => (schema === "main" ? [...read(schema), ...read("temp")] : read(schema)));
    const schema = JSON.stringify(groups);
    if (this.#known?.schema !== schema) this.#known = { schema, corrections: groups.flatMap(correctionsOf) };
    return this.#known.corrections;
  }

  /** A definition that the statement changed or dropped no longer matches, and is left as it is. */
  #store(corrections: readonly Correction[], from: "sql" | "corrected", to: "sql" | "corrected"): void {
    const database = this.#database;
    const writable = database.pragma("writable_schema", { simple: true });
    database.pragma("writable_schema = ON");
    try {
      for (const one of corrections) {
        const update = `UPDATE ${quote(one.schema)}.sqlite_master SET sql = ? WHERE name = ? AND sql = ?`;
        database.prepare(update).run(one[to], one.name, one[from]);
      }
    } finally {
      database.exec(`PRAGMA writable_schema = RESET; PRAGMA writable_schema = ${writable}`);
    }
  }
}

/** Builds the objects in an empty database, where SQLite itself says which of their tokens are strings. */
function correctionsOf(objects: readonly Stored[]): Correction[] {
  const copy = dial(undefined);
  const corrections: Correction[] = [];
  const build = (object: Stored) => {
    try {
      const corrected = withSingleQuotes(object.sql, (sql) => tryOut(copy, object, sql));
      tryOut(copy, object, corrected);
      copy.exec(corrected);
      if (corrected !== object.sql) corrections.push({ ...object, corrected });
      return true;
    } catch {
      return false;
    }
  };
  // An object may use one that was made after it. What never builds is left for the statement to trip over.
  for (let left = objects, before = Infinity; left.length < before; left = left.filter((object) => !build(object))) {
    before = left.length;
  }
  copy.close();
  return corrections;
}

/** The names in a view or trigger are looked up only when a statement that uses it is compiled. */
function tryOut(copy: Database, { type, name, parent }: Stored, sql: string): void {
  const creation = copy.prepare(sql);
  if (type !== "view" && type !== "trigger") return;
  creation.run();
  try {
    copy.prepare(type === "view" ? `SELECT * FROM ${quote(name)}` : firing(copy, sql, parent));
  } finally {
    copy.exec(`DROP ${type} ${quote(name)}`);
  }
}

function firing(copy: Database, trigger: string, table: string): string {
  const event = words(trigger).find((word) => /^(?:INSERT|UPDATE|DELETE)$/.test(word));
  if (event === "INSERT") return `INSERT INTO ${quote(table)} DEFAULT VALUES`;
  if (event === "DELETE") return `DELETE FROM ${quote(table)}`;
  const columns = copy.prepare<[string], string>("SELECT name FROM pragma_table_info(?)").pluck().all(table);
  return `UPDATE ${quote(table)} SET ${columns.map((column) => `${quote(column)} = NULL`).join()}`;
}

/** Any SQLite stores single quotes throughout when it drops or renames a column. */
function correctsQuotesItself(sql: string): boolean {
  const all = words(sql);
  const [action, next] = all.slice(all[3] === "." ? 5 : 3);
  return all[0] === "ALTER" && (action === "DROP" || (action === "RENAME" && next !== "TO"));
}

function words(sql: string): string[] {
  return statementsOf(sql).flatMap((statement) => statement.tokens(12).map(({ key }) => key));
}

function statementsOf(sql: string) {
  return readScript(new SourceText("", sql), "sqlite").statements;
}
