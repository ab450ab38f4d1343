import type { LintSettings } from "../config/guard-config.js";
import { MigrateError, messageOf } from "../errors.js";
import type { History } from "../migrations/history.js";
import type { Direction, Migration, MigrationFile } from "../migrations/migration.js";
import type { Dialect } from "../sql/dialect.js";
import { quotingAfter } from "../sql/quoting.js";
import { MAX_NESTING, type Reading, readScript } from "../sql/script.js";
import { DEFAULT_VERSIONS, ServerVersion } from "../sql/server-version.js";
import type { Statement } from "../sql/statement.js";
import { AUTOCOMMIT, commitsSingly, transactionsOf } from "../sql/transactions.js";
import { SourceText } from "../text/source.js";
import type { Analyzer } from "./analyzer.js";
import type { FileContext, Step } from "./api/rule.js";
import type { Schema } from "./api/schema.js";
import { loadDialect } from "./dialects.js";
import type { Rewind } from "./model/journal.js";
import type { Model } from "./model/model.js";

export interface ReplayOptions {
  readonly dialect: Dialect;
  readonly settings: LintSettings;
}

type Shared = Pick<FileContext, "dialect" | "version" | "settings" | "layout" | "migrations">;

/** Feeds files to one dialect's analyzer, in order. */
export class Replay {
  readonly #analyzer: Analyzer;
  #shared: Shared;
  readonly #sessionSettings: readonly Statement[];
  readonly #reading: Reading;

  private constructor(analyzer: Analyzer, shared: Shared) {
    this.#analyzer = analyzer;
    this.#shared = shared;
    this.#sessionSettings = (shared.settings.initSql ?? [])
      .flatMap((sql) => readScript(new SourceText("init_sql", sql), shared.dialect).statements)
      .filter(({ keyword }) => keyword === "SET");
    const { dialect, version, settings } = shared;
    // No versioned comment of MySQL's is passed over on the strength of a version that is only assumed.
    this.#reading = {
      version: dialect === "postgres" ? String(version) : settings.versions[dialect],
      quoting: quotingAfter(this.#sessionSettings),
    };
  }

  static async start(
    { layout, migrations }: Pick<History, "layout" | "migrations">,
    { dialect, settings }: ReplayOptions,
  ): Promise<Replay> {
    const version = new ServerVersion(settings.versions[dialect] ?? DEFAULT_VERSIONS[dialect]);
    const analyzer = await (await loadDialect(dialect)).createAnalyzer({ dialect, version });
    const replay = new Replay(analyzer, { dialect, version, settings, layout, migrations });
    if (settings.initialSchema) await replay.#loadInitialSchema(settings.initialSchema);
    return replay;
  }

  /** What this file leaves out counts as absent, so all of it has to be understood. */
  async #loadInitialSchema(file: MigrationFile): Promise<void> {
    const context = await this.open(file, undefined, "up", true);
    const [unreadable] = context.script.errors;
    if (unreadable) throw unreadable;
    this.run(context, ({ syntaxError }) => {
      if (!syntaxError) return;
      throw new MigrateError("config", `the initial schema cannot be parsed: ${syntaxError.message}`, {
        place: context.script.source.placeAt(syntaxError.at.start),
        hint: "correct the statement, or take initial_schema out of the config",
      });
    });
    this.#analyzer.schema.declareComplete();
  }

  get schema(): Model {
    return this.#analyzer.schema;
  }

  /** Goes on with a newer listing of the history, which starts with the same files as have been replayed. */
  follow({ migrations }: Pick<History, "migrations">): void {
    this.#shared = { ...this.#shared, migrations };
  }

  /** Marks the model as the last file left it. */
  checkpoint(): Rewind {
    return this.#analyzer.checkpoint();
  }

  /** Replays files that are no part of the history, such as a down file, and then takes back what they did. */
  async fork<T>(work: () => Promise<T>): Promise<T> {
    const rewind = this.checkpoint();
    try {
      return await work();
    } finally {
      rewind();
    }
  }

  /** Reads a file and starts on it. Throws a `MigrateError` when it cannot be read. */
  async open(
    file: MigrationFile,
    migration: Migration | undefined,
    direction: Direction,
    contextOnly: boolean,
  ): Promise<FileContext> {
    const context = {
      ...this.#shared,
      file,
      migration,
      direction,
      script: readScript(file.source, this.#shared.dialect, this.#reading),
    };
    await this.#analyzer.beginFile(context, contextOnly);
    for (const statement of this.#sessionSettings) Array.from(this.#analyzer.replay(statement, AUTOCOMMIT));
    return context;
  }

  /** Applies an opened file, calling `visit` after each step. */
  run({ script, file }: FileContext, visit?: (step: Step) => void): void {
    const singly = commitsSingly(script, file.inTransaction, this.#shared.settings.runner);
    const transactions = transactionsOf(script, file.inTransaction, singly);
    let index = 0;
    for (const statement of script.statements) {
      const transaction = transactions[index++] ?? AUTOCOMMIT;
      // The script's errors report it; no parser should meet it.
      if (statement.depth > MAX_NESTING) continue;
      try {
        for (const step of this.#analyzer.replay(statement, transaction)) visit?.(step);
      } catch (error) {
        if (error instanceof MigrateError) throw error;
        throw new MigrateError("check-failed", `could not analyse this statement: ${messageOf(error)}`, {
          place: script.source.placeAt(statement.start),
          hint: "this is a bug in migrate; please report it with the statement",
          cause: error,
        });
      }
    }
  }

  /** Applies a migration that no rule will see. */
  async skip(migration: Migration): Promise<void> {
    this.run(await this.open(migration.up, migration, "up", true));
  }
}

/** The schema that a whole history builds, as far as its SQL shows. */
export async function schemaOf(history: History, options: ReplayOptions): Promise<Schema> {
  const replay = await Replay.start(history, options);
  for (const migration of history.migrations) await replay.skip(migration);
  return replay.schema;
}
