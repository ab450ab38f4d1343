import type { Connection } from "../../database/driver.js";
import { MigrateError } from "../../errors.js";
import { type Direction, type Migration, MigrationFile } from "../../migrations/migration.js";
import { executeUnit } from "../../runner/execute.js";
import { failureError } from "../../runner/failure.js";
import { type TrackingOptions, TrackingTable } from "../../runner/tracking/table.js";
import { conditionsOf, prepareWork } from "../../runner/work.js";
import { engineOf } from "../../sql/dialect.js";
import type { Statement } from "../../sql/statement.js";
import { CATALOGS } from "../catalog/index.js";
import type { Follower, SchemaObject } from "../catalog/object.js";
import type { Fence } from "./fence.js";
import { type Observation, Observer } from "./observe.js";
import type { Scratch } from "./scratch.js";

export interface TrialOptions extends TrackingOptions {
  readonly signal?: AbortSignal;
  readonly runner?: "migrate" | "stock";
}

export interface Outcome {
  /** Why the file could not be read or run. */
  readonly failure?: MigrateError;
  readonly withheld: readonly Statement[];
  readonly observations: readonly Observation[];
}

interface Manner {
  readonly observe?: boolean;
  onSent?(answer: Promise<void>): void;
}

/** The URL's search path may name a schema that someone made by hand in the real database. */
const CREATE_SEARCHED_SCHEMA = `DO $$ BEGIN
  IF current_schema() IS NULL THEN
    EXECUTE 'CREATE SCHEMA ' || quote_ident((parse_ident(split_part(current_setting('search_path'), ',', 1)))[1]);
  END IF;
END $$`;

/** One life of the scratch database, on which files run as `run` and `revert` would run them. */
export class Trial {
  readonly connection: Connection;
  readonly #fence: Fence;
  readonly #tracking: TrackingTable;
  readonly #options: TrialOptions;
  #follower: Follower | undefined;
  /** The SQL that has run since the follower last read. */
  readonly #ran: string[] = [];

  private constructor(connection: Connection, fence: Fence, tracking: TrackingTable, options: TrialOptions) {
    this.connection = connection;
    this.#fence = fence;
    this.#tracking = tracking;
    this.#options = options;
  }

  /** The tracking table is kept as usual, because some histories read it. */
  static async start(scratch: Scratch, options: TrialOptions): Promise<Trial> {
    const { connection, fence } = await scratch.open();
    const hasSchemas = connection.dialect === "postgres";
    // On the other engines, a schema is another database.
    const confined = { ...options, createSchemas: [], table: options.table?.replace(/^.*\./, "") };
    const tracking = new TrackingTable(connection, hasSchemas ? options : confined);
    if (hasSchemas && !options.createSchemas?.length) await connection.execute(CREATE_SEARCHED_SCHEMA);
    await tracking.create();
    return new Trial(connection, fence, tracking, options);
  }

  schema(): Promise<SchemaObject[]> {
    return CATALOGS[engineOf(this.connection.dialect)].objects(this.connection);
  }

  /** As `schema`, at the cost of what has changed since the last call. It may miss changes that no file made. */
  latestSchema(): Promise<SchemaObject[]> {
    this.#follower ??= CATALOGS[engineOf(this.connection.dialect)].follow(this.connection);
    return this.#follower(this.#ran.splice(0).join("\n;\n"));
  }

  /** A file's own failure is returned. An interrupt or a lost connection is thrown. */
  run(migration: Migration, direction: Direction, file: MigrationFile, observe = false): Promise<Outcome> {
    const closing = () =>
      direction === "up" ? [this.#tracking.insert(migration, 0n)] : this.#tracking.forget(migration.version);
    return this.#run(file, closing, { observe });
  }

  /** As `run` for an up file. One that is all or nothing may only be sent, and `onSent` is told of each answer to come. */
  send(migration: Migration, onSent: (answer: Promise<void>) => void): Promise<Outcome> {
    return this.#run(migration.up, () => [this.#tracking.insert(migration, 0n)], { onSent });
  }

  /** As `run`, for a file that is no part of the history and so gets no tracking row. */
  runAside(file: MigrationFile): Promise<Outcome> {
    return this.#run(file, () => [], {});
  }

  async #run(file: MigrationFile, closing: () => readonly string[], { observe, onSent }: Manner): Promise<Outcome> {
    const { connection } = this;
    let withheld: readonly Statement[] = [];
    try {
      const confined = this.#fence.confine(file.source);
      withheld = confined.withheld;
      if (this.#follower) this.#ran.push(confined.text);
      const standIn = new MigrationFile(
        file.path,
        () => Buffer.from(confined.text),
        () => file.inTransaction,
      );
      const work = prepareWork(standIn, connection.dialect, await conditionsOf(connection, this.#options));
      const observer = observe && connection.dialect === "postgres" ? await Observer.of(connection) : undefined;
      const { sendAhead } = connection;
      const session =
        onSent && sendAhead && work.wrapped && work.atomic
          ? { ...connection, execute: async (sql: string) => onSent(sendAhead(sql)) }
          : connection;

      const { failure } = await executeUnit(
        session,
        [{ work, closing, review: this.#tracking.follower(work.script) }],
        {
          signal: this.#options.signal,
          around: observer?.around.bind(observer),
        },
      );
      if (failure) throw failureError(failure);
      return { withheld, observations: observer?.observations ?? [] };
    } catch (error) {
      if (!(error instanceof MigrateError) || error.code === "interrupted" || error.code === "connection") throw error;
      return { failure: error, withheld, observations: [] };
    }
  }
}
