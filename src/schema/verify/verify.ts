import { unlessRefused } from "../../database/errors.js";
import { baselineOf } from "../../migrations/baseline.js";
import type { Migration, MigrationFile } from "../../migrations/migration.js";
import { type Dialect, engineOf } from "../../sql/dialect.js";
import type { SchemaObject } from "../catalog/object.js";
import { compareSchemas } from "./compare.js";
import { excuseFor } from "./excuses.js";
import { afterDown, afterReapplying, type Finding, failed, failedAgain, noDown, withheld } from "./findings.js";
import type { Observation } from "./observe.js";
import { breathe, replay } from "./replay.js";
import type { Scratch } from "./scratch.js";
import { type Outcome, Trial, type TrialOptions } from "./trial.js";

const REQUOTING = "__migrate_requoting";
/** The strings of a table or an index were given single quotes when it was made. */
const QUOTED = `SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger') AND instr(sql, '"') LIMIT 1`;

export interface MigrationReport {
  readonly migration: Migration;
  readonly findings: readonly Finding[];
  /** What the up file did to existing tables, where the server can tell. */
  readonly observations: readonly Observation[];
}

export interface Verification {
  readonly server: { readonly dialect: Dialect; readonly version: string };
  readonly reports: readonly MigrationReport[];
  /** The chosen migrations that come after an up file that fails. */
  readonly notReached: readonly Migration[];
}

export interface VerifyOptions extends TrialOptions {
  /** Those to revert and run again. The others only run, to build the schema that these need. */
  readonly chosen: ReadonlySet<Migration>;
  /** The kinds of finding that a migration is allowed. */
  allowed?(migration: Migration): readonly string[];
  onStart?(migration: Migration): void;
  onDone?(report: MigrationReport): void;
}

/** Runs each chosen migration up, down and up again on `scratch`, which is removed however that ends. */
export async function verifyHistory(
  migrations: readonly Migration[],
  scratch: Scratch,
  options: VerifyOptions,
): Promise<Verification> {
  try {
    const verifier = new Verifier(await Trial.start(scratch, options), scratch, options);
    return await verifier.verify(migrations);
  } finally {
    await scratch.remove();
  }
}

class Verifier {
  readonly #scratch: Scratch;
  readonly #options: VerifyOptions;
  readonly #applied: Migration[] = [];
  #trial: Trial;
  /**
   * "exact" when only up files have run, "reverted" when down files have too, which may have changed rows, and
   * "spoilt" when the schema is no longer the one that the applied migrations build.
   */
  #state: "exact" | "reverted" | "spoilt" = "exact";
  /** The schema that the applied migrations build, if it has been read. */
  #schema: SchemaObject[] | undefined;

  constructor(trial: Trial, scratch: Scratch, options: VerifyOptions) {
    this.#trial = trial;
    this.#scratch = scratch;
    this.#options = options;
  }

  async verify(migrations: readonly Migration[]): Promise<Verification> {
    const { chosen, onStart, onDone } = this.#options;
    const { dialect, version } = this.#trial.connection;
    const waiting = new Set(chosen);
    const reports: MigrationReport[] = [];
    for (const migration of migrations) {
      if (waiting.size === 0) break;
      onStart?.(migration);
      const isChosen = waiting.delete(migration);
      const report = await this.#try(migration, isChosen);
      const stuck = this.#applied.at(-1) !== migration;
      if (isChosen || stuck) {
        reports.push(report);
        onDone?.(report);
      }
      if (stuck) break;
    }
    return { server: { dialect, version }, reports, notReached: [...waiting] };
  }

  async #try(migration: Migration, isChosen: boolean): Promise<MigrationReport> {
    if (this.#state === "spoilt") await this.#rebuild();
    const isBaseline = baselineOf(migration) !== undefined;
    const down = isChosen && !isBaseline ? migration.down : undefined;
    const before = down && (this.#schema ?? (await this.#read()));
    const { failure, observations, ...up } = await this.#apply(migration, isChosen);
    const findings = up.withheld.map(withheld);
    if (failure) findings.push(failed("up-failed", failure, migration.up));
    else if (down && before) findings.push(...(await this.#roundTrip(migration, down, before)));
    else if (!isBaseline) findings.push(noDown(migration));
    const allowed = this.#options.allowed?.(migration) ?? [];
    return { migration, findings: findings.filter(({ kind }) => !allowed.includes(kind)), observations };
  }

  /** An up file is not blamed for what an earlier down file did to the rows. */
  async #apply(migration: Migration, observe: boolean): Promise<Outcome> {
    await breathe(this.#options.signal);
    const outcome = await this.#trial.run(migration, "up", migration.up, observe);
    if (outcome.failure && this.#state !== "exact") return this.#rebuild().then(() => this.#apply(migration, observe));
    if (!outcome.failure) this.#applied.push(migration);
    this.#schema = undefined;
    return outcome;
  }

  async #roundTrip(migration: Migration, down: MigrationFile, before: SchemaObject[]): Promise<Finding[]> {
    const trial = this.#trial;
    const after = await this.#read();
    this.#schema = after;
    const differences = async () => {
      const found = compareSchemas(after, await this.#read());
      this.#state = found.length > 0 ? "spoilt" : "reverted";
      return found;
    };

    const reverted = await trial.run(migration, "down", down);
    const findings = reverted.withheld.map(withheld);
    if (reverted.failure) {
      await differences();
      return [...findings, failed("down-failed", reverted.failure, down)];
    }
    for (const difference of compareSchemas(before, await this.#read())) {
      findings.push(afterDown(difference, down, excuseFor(difference, engineOf(trial.connection.dialect), before)));
    }

    const { failure } = await trial.run(migration, "up", migration.up);
    if (failure) {
      this.#state = "spoilt";
      return [...findings, failedAgain(failure, migration.up, findings)];
    }
    const changes = await differences();
    // After a faulty down file these would only repeat its faults.
    const repeats = findings.some(({ severity }) => severity === "error");
    return repeats ? findings : [...findings, ...changes.map((change) => afterReapplying(change, migration.up))];
  }

  /**
   * SQLite turns every double-quoted string in the schema into a single-quoted one when any column is renamed or
   * dropped. Having it do so before each reading keeps that from counting as a change.
   */
  async #read(): Promise<SchemaObject[]> {
    const { connection } = this.#trial;
    if (connection.dialect === "sqlite" && (await connection.query(QUOTED)).length > 0) {
      await connection.execute(`CREATE TABLE ${REQUOTING} (a)`);
      // It refuses while a view is broken, and then so it does for the migration.
      await unlessRefused(connection.execute(`ALTER TABLE ${REQUOTING} RENAME a TO b`));
      await connection.execute(`DROP TABLE ${REQUOTING}`);
    }
    return this.#trial.latestSchema();
  }

  /** Starts afresh and runs the applied migrations, so that one bad down file does not hide or fake the next. */
  async #rebuild(): Promise<void> {
    const { trial, failed: stuck } = await replay(this.#scratch, this.#applied, this.#options);
    if (stuck) throw stuck.error;
    this.#trial = trial;
    this.#state = "exact";
  }
}
