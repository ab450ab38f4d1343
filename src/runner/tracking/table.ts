import type { Connection, TableName } from "../../database/driver.js";
import { SqlError } from "../../database/errors.js";
import { MigrateError } from "../../errors.js";
import type { Direction, Framework, Migration } from "../../migrations/migration.js";
import { quoteName } from "../../sql/quote.js";
import type { Script } from "../../sql/script.js";
import { shellWord } from "../../text/words.js";
import { adviceOnAccess } from "../access.js";
import type { Warning } from "../warning.js";
import { checksumOf } from "./checksum.js";
import { dieselTracking } from "./diesel.js";
import type { TableContext, TrackedRow, TrackingFormat } from "./format.js";
import { SideTable } from "./side-table.js";
import { sqlxTracking } from "./sqlx.js";

export const FORMATS: Readonly<Record<Framework, TrackingFormat>> = { diesel: dieselTracking, sqlx: sqlxTracking };

const NAME_PART = /"(?:[^"]|"")+"|`(?:[^`]|``)+`|[^\s."`;]+/.source;
const QUALIFIED_NAME = new RegExp(`^(?:(${NAME_PART})\\.)?(${NAME_PART})$`);

export interface TrackingOptions {
  readonly framework: Framework;
  /** SQL text, which may be qualified or quoted. */
  readonly table?: string;
  readonly createSchemas?: readonly string[];
  readonly ignoredChars?: readonly string[];
  onWarning?(warning: Warning): void;
}

interface StoredRow {
  readonly version: string;
  readonly description?: string;
  readonly applied_at: string | null;
  readonly success: boolean | number;
  readonly checksum?: Buffer;
}

/** The record of applied migrations. Its schema is resolved once, so a migration may change the search path. */
export class TrackingTable {
  readonly format: TrackingFormat;
  readonly #connection: Connection;
  readonly #options: TrackingOptions;
  readonly #name: TableName;
  readonly #side: SideTable | undefined;
  #schema: string | undefined;
  #exists = false;

  constructor(connection: Connection, options: TrackingOptions) {
    this.format = FORMATS[options.framework];
    this.#connection = connection;
    this.#options = options;
    this.#name = this.#parseName(options.table ?? this.format.defaultName);
    this.#side = this.format.dirty ? undefined : new SideTable(connection, this.#name.name);
  }

  get exists(): boolean {
    return this.#exists;
  }

  get hasSideTable(): boolean {
    return this.#side?.exists ?? false;
  }

  /** Qualified and quoted. */
  get sqlName(): string {
    return this.#context.table;
  }

  /** Writes nothing, and gives no rows if there is no table. */
  async read(): Promise<TrackedRow[]> {
    await this.#locate();
    const rows = this.exists ? await this.#select(this.#context.table) : [];
    if (this.exists && rows.length === 0) await this.#warnOfHiddenRows();
    const marks = (await this.#side?.read(this.#schema, (table) => this.#select(table))) ?? [];
    const unmarked = rows.filter((row) => !marks.some(({ version }) => version === row.version));
    return [...unmarked, ...marks.map((mark) => ({ ...mark, dirty: true }))];
  }

  async create(): Promise<void> {
    for (const schema of (this.#options.createSchemas ?? []).toSorted()) {
      await this.#connection.tables.createSchema(this.#parseName(schema).name);
    }
    await this.#locate();
    if (this.exists) return;
    if (this.#schema === undefined) {
      throw new MigrateError("database", "there is no schema to create the tracking table in", {
        hint: "name a database in the URL; on PostgreSQL, create the schema that the search path names",
      });
    }
    const context = this.#context;
    try {
      if (this.#name.schema !== undefined) await this.#connection.tables.createSchema(this.#name.schema);
      await this.#connection.execute(`CREATE TABLE IF NOT EXISTS ${context.table} (${this.format.columns(context)})`);
    } catch (error) {
      if (!(error instanceof SqlError) || error.kind === "disconnected") throw error;
      const grant = `grant this user CREATE on the schema ${this.#schema}, or keep the table elsewhere with --table SCHEMA.NAME`;
      throw new MigrateError("database", `cannot create the tracking table ${context.table}: ${error.message}`, {
        details: error.details,
        hint: error.kind === "denied" ? grant : (adviceOnAccess(error) ?? error.hint),
      });
    }
    this.#exists = true;
  }

  /** Gets ready for `dirty`, outside any transaction. False if this user may not keep the side table. */
  async canMark(): Promise<boolean> {
    return (await this.#side?.create()) ?? true;
  }

  /** Drops the side table if it holds no mark, leaving the database as the stock tool would. */
  async tidy(): Promise<void> {
    await this.#side?.dropIfEmpty();
  }

  /** For a file that may move the table: what finds it again afterwards, as the stock tools' unqualified name does. */
  follower({ source }: Script): (() => Promise<void>) | undefined {
    const { tables } = this.#connection;
    if (!tables.resolve || this.#name.schema !== undefined || !/\b(?:SET|ALTER)\s+SCHEMA\b/i.test(source.text)) return;
    const { name } = this.#name;
    return async () => {
      if ((await tables.locate({ schema: this.#schema, name })).exists) return;
      const next = await tables.locate({ name });
      const schema = next.exists ? next.schema : await tables.resolve?.(name);
      if (schema === undefined) {
        throw new SqlError(
          `the tracking table ${name} is no longer on the search path, so no later run would find it`,
          {
            hint: "put its new schema on the search path, in the URL or with ALTER DATABASE, or leave the table where it is",
          },
        );
      }
      this.#schema = schema;
      await this.#side?.follow(schema);
      if (next.exists) return;
      this.#options.onWarning?.({
        message: `the tracking table is now in ${schema}, but later runs look in the first schema of this search path`,
        hint: `from now on, put ${schema} first or pass --table ${shellWord(this.sqlName)}`,
      });
    };
  }

  /** Whether the version has a row now. */
  async has(version: string): Promise<boolean> {
    const { table, tables } = this.#context;
    return (
      (await this.#connection.query(`SELECT 1 FROM ${table} WHERE version = ${tables.literal(version)}`)).length > 0
    );
  }

  // The rest give SQL, so that it can travel with a migration's commit.

  insert(migration: Migration, nanoseconds: bigint): string {
    return this.format.insert(this.#context, migration, nanoseconds);
  }

  /** Removes a version's row and any mark. */
  forget(version: string): string[] {
    return [this.format.remove(this.#context, version), ...(this.#side?.clear(version) ?? [])];
  }

  dirty(action: "mark" | "clear", migration: Migration, direction: Direction): string[] {
    if (this.format.dirty) return [this.format.dirty[action](this.#context, migration, direction)];
    return this.#side?.[action](migration.version) ?? [];
  }

  updateChecksum(migration: Migration): string {
    const { table, tables, checksum } = this.#context;
    return `UPDATE ${table} SET checksum = ${tables.literal(checksum(migration))} WHERE version = ${migration.version}`;
  }

  get #context(): TableContext {
    const { tables, dialect } = this.#connection;
    const prefix = this.#schema === undefined ? "" : `${quoteName(this.#schema, dialect)}.`;
    return {
      table: prefix + quoteName(this.#name.name, dialect),
      tables,
      checksum: ({ up }) => checksumOf(up.bytes, this.#options.ignoredChars ?? []),
    };
  }

  async #locate(): Promise<void> {
    const { tables } = this.#connection;
    const here = await tables.locate({ schema: this.#schema ?? this.#name.schema, name: this.#name.name });
    // A move that `follower` saw may have been rolled back.
    const { schema, exists } = this.#exists && !here.exists ? await tables.locate(this.#name) : here;
    this.#schema = schema;
    this.#exists = exists;
  }

  async #warnOfHiddenRows(): Promise<void> {
    if (!(await this.#connection.tables.filtersRows?.({ schema: this.#schema, name: this.#name.name }))) return;
    this.#options.onWarning?.({
      message: `row-level security is on for the tracking table ${this.sqlName}, and this user sees no row in it`,
      hint: "if migrations have been applied, they will all seem pending: connect as the table's owner, or add a policy",
    });
  }

  async #select(table: string): Promise<TrackedRow[]> {
    const rows = await this.#connection
      .query<StoredRow>(`SELECT ${this.format.selection} FROM ${table}`)
      .catch((error: unknown) => {
        if (
          !(error instanceof SqlError) ||
          (error.kind !== "other" && error.kind !== "denied" && error.kind !== "row-security")
        )
          throw error;
        throw new MigrateError("database", `cannot read the tracking table ${table}: ${error.message}`, {
          hint:
            adviceOnAccess(error, table) ?? "check the user's privileges, and that the table belongs to this framework",
        });
      });
    return rows.map(({ version, description, applied_at, success, checksum }) => ({
      version,
      description,
      appliedAt: applied_at ?? undefined,
      dirty: !success,
      checksum: checksum && (Buffer.isBuffer(checksum) ? checksum : Buffer.from(String(checksum))),
    }));
  }

  #parseName(text: string): TableName {
    const [, schema, name] = QUALIFIED_NAME.exec(text.trim()) ?? [];
    if (name === undefined) {
      throw new MigrateError("config", `"${text}" is not the name of a table or schema`, {
        hint: 'write it as NAME or SCHEMA.NAME, with double quotes around a part such as "my table"',
      });
    }
    const unquoted = (part: string) => {
      const quote = part[0] ?? "";
      return /["`]/.test(quote)
        ? part.slice(1, -1).replaceAll(quote + quote, quote)
        : this.#connection.tables.fold(part);
    };
    return { schema: schema && unquoted(schema), name: unquoted(name) };
  }
}
