// Runs histories on the scratch database, and holds a squashed one to the old one.
import { setImmediate } from "node:timers/promises";
import { interrupted } from "../../database/errors.js";
import { MigrateError } from "../../errors.js";
import type { Migration } from "../../migrations/migration.js";
import { isRunnersTable } from "../../runner/tracking/names.js";
import { engineOf } from "../../sql/dialect.js";
import type { Statement } from "../../sql/statement.js";
import { listOf } from "../../text/words.js";
import type { SchemaObject } from "../catalog/object.js";
import { reach } from "../patch/stages.js";
import { doesNotRun, type Schema, type Workbench } from "../patch/workbench.js";
import { compareSchemas } from "../verify/compare.js";
import type { Trial } from "../verify/trial.js";
import { SEEDERS } from "./engines.js";
import { differingTables, type Seeds } from "./seeds.js";

/** All that a database holds. */
export interface State {
  readonly schema: Schema;
  readonly seeds: Seeds;
  /** The tracking table's parts, which some histories add to. */
  readonly tracking: readonly SchemaObject[];
}

export class Prover {
  readonly bench: Workbench;
  /** Empties the scratch database. */
  readonly start: () => Promise<Trial>;

  constructor(bench: Workbench, start: () => Promise<Trial>) {
    this.bench = bench;
    this.start = start;
  }

  /** Gives the statements that were left out because they reach outside the database. `what` is for the progress line. */
  async run(trial: Trial, migrations: readonly Migration[], what: string, written: readonly Migration[] = []) {
    const withheld: Statement[] = [];
    for (const [index, migration] of migrations.entries()) {
      this.bench.options.onProgress?.(`${what} [${index + 1}/${migrations.length}] ${migration.name}`);
      // A database in memory never waits for I/O, which would leave no turn for a signal.
      await setImmediate();
      if (this.bench.options.signal?.aborted) throw interrupted();
      const outcome = await trial.run(migration, "up", migration.up);
      withheld.push(...outcome.withheld);
      const { failure } = outcome;
      if (!failure) continue;
      if (written.includes(migration)) throw notProven(doesNotRun(migration.name, failure));
      throw new MigrateError(failure.code, `migration ${migration.name} fails ${what}: ${failure.message}`, {
        place: failure.place,
        details: failure.details,
        hint: "nothing was written; the history has to run on an empty database, if need be with --init-sql or on the server of --scratch-url",
      });
    }
    return withheld;
  }

  async read(trial: Trial, like?: State): Promise<State> {
    const { connection } = trial;
    const isTracking = (name: string) => isRunnersTable(name, this.bench.options.table);
    const isOfTracking = ({ parent }: SchemaObject) => parent && isTracking(parent.replace(/^table (?:.*\.)?/, ""));
    return {
      schema: await this.bench.read(connection, like?.schema),
      seeds: await SEEDERS[engineOf(connection.dialect)].read(connection, isTracking),
      tracking: (await trial.schema()).filter(isOfTracking),
    };
  }

  /** Throws unless the schema is the same, column order included, and the rows too, apart from `unstable` tables. */
  async requireSame(actual: State, wanted: State, what: string, unstable: readonly string[] = []): Promise<void> {
    const reordered = await reach(this.bench, actual.schema, wanted.schema, what).catch((error: unknown) => {
      throw error instanceof MigrateError && error.code === "schema" ? notProven(error) : error;
    });
    const [positions, reached] = [wanted.seeds.positions, actual.seeds.positions];
    const faults = {
      "the order of columns in": reordered,
      "the rows of": differingTables(actual.seeds, wanted.seeds).filter((name) => !unstable.includes(name)),
      "what is set by": [
        ...positions.filter((sql) => !reached.includes(sql)),
        ...reached.filter((sql) => !positions.includes(sql)),
      ],
      "the tracking table's": compareSchemas(wanted.tracking, actual.tracking).map(({ object }) => object.name),
    };
    const details = Object.entries(faults).flatMap(([subject, names]) =>
      names.length > 0 ? `it differs in ${subject} ${listOf(names.slice(0, 10))}` : [],
    );
    if (details.length > 0)
      throw notProven(new MigrateError("schema", `${what} does not build the database that it should`, { details }));
  }
}

function notProven({ message, details }: MigrateError): MigrateError {
  return new MigrateError("schema", message, {
    details,
    hint: "nothing was written; squash fewer migrations, leaving out the one that makes this",
  });
}
