// Runs a history's up files on an empty scratch database.
import { setImmediate } from "node:timers/promises";
import { interrupted } from "../../database/errors.js";
import { MigrateError } from "../../errors.js";
import type { Migration } from "../../migrations/migration.js";
import { cancelOnAbort } from "../../runner/sender.js";
import type { Statement } from "../../sql/statement.js";
import type { Scratch } from "./scratch.js";
import { Trial, type TrialOptions } from "./trial.js";

export interface ReplayOptions extends TrialOptions {
  /** Is handed the empty database first. That happens twice if a migration fails. */
  prepare?(empty: Trial): Promise<void>;
  /** Told the index of the migration that the server has got to. */
  onReach?(index: number): void;
}

export interface Replay {
  readonly trial: Trial;
  readonly withheld: readonly Statement[];
  readonly failed?: { readonly migration: Migration; readonly error: MigrateError };
}

export async function replay(
  scratch: Scratch,
  migrations: readonly Migration[],
  options: ReplayOptions,
): Promise<Replay> {
  const start = async () => {
    const trial = await Trial.start(scratch, options);
    await options.prepare?.(trial);
    return trial;
  };
  const trial = await start();
  if (!trial.connection.sendAhead) return oneByOne(trial, migrations, options);
  // After a failure among files that were sent ahead, neither its place nor the database can be trusted.
  return (await allAhead(trial, migrations, options)) ?? oneByOne(await start(), migrations, options);
}

/** A database in memory never waits for I/O, which would leave no turn for a signal or the progress line. */
export async function breathe(signal: AbortSignal | undefined): Promise<void> {
  await setImmediate();
  if (signal?.aborted) throw interrupted();
}

async function oneByOne(trial: Trial, migrations: readonly Migration[], options: ReplayOptions): Promise<Replay> {
  const withheld: Statement[] = [];
  for (const [index, migration] of migrations.entries()) {
    options.onReach?.(index);
    await breathe(options.signal);
    const outcome = await trial.run(migration, "up", migration.up);
    withheld.push(...outcome.withheld);
    if (outcome.failure) return { trial, withheld, failed: { migration, error: outcome.failure } };
  }
  return { trial, withheld };
}

/** The next files are read and sent while the server works. Nothing, if any of them fails. */
async function allAhead(trial: Trial, migrations: readonly Migration[], { signal, onReach }: ReplayOptions) {
  const withheld: Statement[] = [];
  let failed = false;
  let answered: Promise<void> = Promise.resolve();
  const fail = () => {
    failed = true;
  };
  const onSent = (answer: Promise<void>) => {
    answered = answer.catch(fail);
  };
  const stopWatching = cancelOnAbort(trial.connection, signal);
  try {
    for (const [index, migration] of migrations.entries()) {
      void answered.then(() => failed || onReach?.(index));
      await breathe(signal);
      if (failed) break;
      const outcome = await trial.send(migration, onSent);
      withheld.push(...outcome.withheld);
      if (outcome.failure) fail();
    }
  } catch (error) {
    fail();
    if (!(error instanceof MigrateError)) throw error;
  } finally {
    await answered;
    await stopWatching();
  }
  if (signal?.aborted) throw interrupted();
  return failed ? undefined : { trial, withheld };
}
