import type { Connection } from "../../database/driver.js";
import { SqlError, unlessRefused } from "../../database/errors.js";
import { quoteName } from "../../sql/quote.js";
import { DIESEL_COLUMNS } from "./diesel.js";
import type { TrackedRow } from "./format.js";

/** With the suffix, this fits the shortest limit on names, PostgreSQL's 63 bytes. */
const STEM_BYTES = 52;

/** Diesel's print-schema leaves out a table whose name starts with two underscores. */
export function sideTableName(trackingTable: string): string {
  const characters = [...(trackingTable.startsWith("__") ? trackingTable : `__${trackingTable}`)].slice(0, STEM_BYTES);
  while (Buffer.byteLength(characters.join("")) > STEM_BYTES) characters.pop();
  return `${characters.join("")}_unfinished`;
}

/**
 * The versions that were begun and not finished, for Diesel's table, which has no place for them. It stands beside
 * that table, with the same columns. docs/production.md fixes the format.
 */
export class SideTable {
  readonly #connection: Connection;
  readonly #name: string;
  #schema: string | undefined;
  #exists = false;
  #usable: boolean | undefined;

  constructor(connection: Connection, trackingTable: string) {
    this.#connection = connection;
    this.#name = sideTableName(trackingTable);
  }

  get exists(): boolean {
    return this.#exists;
  }

  async read(schema: string | undefined, select: (table: string) => Promise<TrackedRow[]>): Promise<TrackedRow[]> {
    this.#schema = schema;
    try {
      return (await this.#look()) ? await select(this.#table) : [];
    } catch (error) {
      // A reader takes no lock, so a runner may drop the table between its being found and its being read.
      if (await this.#look()) throw error;
      return [];
    }
  }

  /** The tracking table has moved to `schema`. This one goes along only if its whole schema was renamed. */
  async follow(schema: string): Promise<void> {
    if (!(await this.#look())) await this.read(schema, async () => []);
  }

  /** False if this user may not make it, write to it or clear it, none of which the stock tool needs. */
  async create(): Promise<boolean> {
    if (this.#usable === false || (this.#usable && this.#exists)) return this.#usable;
    const table = this.#table;
    try {
      if (!this.#exists) await this.#connection.execute(`CREATE TABLE IF NOT EXISTS ${table} (${DIESEL_COLUMNS})`);
      this.#exists = true;
      await this.#connection.execute(
        `INSERT INTO ${table} (version) SELECT version FROM ${table} WHERE 1 = 0; DELETE FROM ${table} WHERE 1 = 0`,
      );
      this.#usable = true;
    } catch (error) {
      if (!(error instanceof SqlError) || error.kind === "disconnected" || error.kind === "contention") throw error;
      this.#usable = false;
    }
    return this.#usable;
  }

  async dropIfEmpty(): Promise<void> {
    if (!this.#exists) return;
    const marks = await unlessRefused(this.#connection.query(`SELECT 1 FROM ${this.#table} LIMIT 1`));
    if (marks?.length !== 0) return;
    await unlessRefused(this.#connection.execute(`DROP TABLE ${this.#table}`).then(() => (this.#exists = false)));
  }

  mark(version: string): string[] {
    return [`INSERT INTO ${this.#table} (version) VALUES (${this.#connection.tables.literal(version)})`];
  }

  clear(version: string): string[] {
    if (!this.#exists || this.#usable === false) return [];
    return [`DELETE FROM ${this.#table} WHERE version = ${this.#connection.tables.literal(version)}`];
  }

  get #table(): string {
    return [this.#schema, this.#name]
      .flatMap((part) => (part ? quoteName(part, this.#connection.dialect) : []))
      .join(".");
  }

  async #look(): Promise<boolean> {
    const schema = this.#schema;
    this.#exists = schema !== undefined && (await this.#connection.tables.locate({ schema, name: this.#name })).exists;
    return this.#exists;
  }
}
