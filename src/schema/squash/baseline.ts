// Works out the baseline that takes the place of a history's start, and proves it.
import { MigrateError } from "../../errors.js";
import { baselineOf } from "../../migrations/baseline.js";
import { INITIAL_SETUP_VERSION } from "../../migrations/diesel.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { indexOfMigration } from "../../runner/plan.js";
import { survey } from "../../runner/survey.js";
import { engineOf } from "../../sql/dialect.js";
import type { Statement } from "../../sql/statement.js";
import { keyOf } from "../catalog/object.js";
import { type BaselineRequest, baselineFiles } from "./baseline-files.js";
import { SEEDERS } from "./engines.js";
import type { Prover, State } from "./prover.js";
import { type Rewrite, rewriteOf } from "./rewrite.js";
import { seeding, unstableColumns, unstableTables } from "./seeds.js";
import { type Surroundings, surroundingsOf } from "./surroundings.js";

export interface Baseline extends Rewrite, Pick<Surroundings, "lost" | "owning"> {
  readonly rows: number;
  /** Columns whose seed values came from chance or the clock, and are now constants. */
  readonly frozen: readonly string[];
  /** Statements that act outside the database. They are in the baseline as they were written. */
  readonly copied: readonly Statement[];
}

/** The migrations that `--through` replaces. Diesel's initial setup stays, since `diesel setup` would write it again. */
export function migrationsThrough(history: History, text: string): Migration[] {
  const { migrations } = history;
  const cut = indexOfMigration(history, survey(history, []), text);
  const chosen = migrations.filter(
    (migration, index) => (index <= cut || baselineOf(migration)) && migration.version !== INITIAL_SETUP_VERSION,
  );
  if (chosen.filter((migration) => baselineOf(migration)?.kind !== "baseline-check").length >= 2) return chosen;
  throw new MigrateError("usage", `there is nothing to squash through ${migrations[cut]?.name}`, {
    hint: "name a later version, so that at least two migrations are replaced",
  });
}

export async function planBaseline(prover: Prover, request: BaselineRequest): Promise<Baseline> {
  const { history, removed, dialect } = request;
  const { writer } = prover.bench;
  const kept = history.migrations.filter(({ version }) => version === INITIAL_SETUP_VERSION);
  const later = history.migrations.slice(kept.length + removed.length);

  let trial = await prover.start();
  await prover.run(trial, kept, "on a scratch database");
  const given = await prover.read(trial);
  const withheld = await prover.run(trial, removed, "on a scratch database");
  const old = await prover.read(trial, given);
  const { before, after, lost, owning } = surroundingsOf(removed, withheld, dialect);
  await prover.run(trial, later, "on a scratch database");
  const oldEnd = later.length > 0 ? await prover.read(trial, old) : old;

  const patch = writer.patch(given.schema, old.schema, { whole: true });
  const [early, late] = SEEDERS[engineOf(dialect)].divide(patch.statements);
  const texts = (statements: readonly Statement[]) => statements.map(({ text }) => text);
  const body = [
    ...texts(before),
    ...(patch.leniency ? [patch.leniency] : []),
    ...early,
    ...seeding(old.seeds, given.seeds),
    ...late,
    ...texts(after),
  ];
  const files = baselineFiles(request, { body, closing: trackingTriggers(old, given) }, (statements) =>
    writer.render(statements, "runner"),
  );
  const rewrite = rewriteOf(history, removed, files);

  // Only rows can differ from one replay to the next, so a history without any is spared the second.
  let [again, againEnd] = [old, oldEnd];
  if (old.seeds.tables.length + oldEnd.seeds.tables.length > 0) {
    trial = await prover.start();
    await prover.run(trial, [...kept, ...removed], "when it is replayed");
    again = await prover.read(trial, old);
    await prover.run(trial, later, "when it is replayed");
    againEnd = later.length > 0 ? await prover.read(trial, old) : again;
  }

  trial = await prover.start();
  await prover.run(trial, [...kept, ...rewrite.written], "on a scratch database", rewrite.written);
  await prover.requireSame(await prover.read(trial, old), old, "the baseline");
  if (later.length > 0) {
    await prover.run(trial, later, "after the baseline");
    const end = await prover.read(trial, oldEnd);
    const unstable = unstableTables(oldEnd.seeds, againEnd.seeds);
    await prover.requireSame(end, oldEnd, "the squashed history", unstable);
  }
  return {
    ...rewrite,
    rows: old.seeds.tables.reduce((sum, { rows, isDerived }) => sum + (isDerived ? 0 : rows.length), 0),
    frozen: unstableColumns(old.seeds, again.seeds),
    copied: [...before, ...after],
    lost,
    owning,
  };
}

/** No dump has the tracking table, but a history may have put triggers on it. */
function trackingTriggers({ tracking }: State, given: State): string[] {
  const known = new Set(given.tracking.map(keyOf));
  return tracking.flatMap((object) => {
    const { definition = "" } = object.traits;
    return object.kind === "trigger" && !known.has(keyOf(object)) && /^CREATE /i.test(definition) ? definition : [];
  });
}
