import { using } from "../../database/connecting.js";
import type { Connection } from "../../database/driver.js";
import { MigrateError } from "../../errors.js";
import type { Migration } from "../../migrations/migration.js";
import type { Entry } from "../../runner/survey.js";
import { isRunnersTable } from "../../runner/tracking/names.js";
import { type Engine, engineOf } from "../../sql/dialect.js";
import { CATALOGS } from "../catalog/index.js";
import { keyOf, type SchemaObject } from "../catalog/object.js";
import { compareSchemas, type Difference } from "../verify/compare.js";
import type { Trial } from "../verify/trial.js";
import type { Environment, ReadEnvironment, Sides } from "./environment.js";
import { readEnvironment as mysql } from "./mysql.js";
import { readEnvironment as postgres } from "./postgres.js";
import { readEnvironment as sqlite } from "./sqlite.js";

const ENVIRONMENTS: Readonly<Record<Engine, ReadEnvironment>> = { postgres, mysql, sqlite };

const GIVEN_KINDS = ["database", "schema", "extension"];

/** All that is read from the live database. */
export interface Live extends Pick<Connection, "dialect" | "version"> {
  /** Still being read while the migrations run on the scratch database. */
  readonly objects: Promise<readonly SchemaObject[]>;
  readonly environment: Environment;
  /** As SQL. */
  readonly trackingTable: string;
}

export interface Drift {
  readonly applied: readonly Migration[];
  readonly differences: readonly Difference[];
  /** What could not be compared, and why. */
  readonly skipped: readonly string[];
  readonly scratch: Pick<Connection, "dialect" | "version">;
}

export interface DriftOptions {
  /** An object whose name matches is left out, with its parts. */
  readonly ignored: readonly RegExp[];
  replay(migrations: readonly Migration[], prepare: (trial: Trial) => Promise<void>): Promise<Trial>;
}

/** `connectAgain` gives the connection that the objects are read over, which is closed afterwards. */
export async function readLive(
  connection: Connection,
  trackingTable: string,
  connectAgain: () => Promise<Connection>,
): Promise<Live> {
  const { dialect, version } = connection;
  const environment = await ENVIRONMENTS[engineOf(dialect)](connection, bareName(trackingTable));
  const objects = connectAgain().then((reader) => using(reader, CATALOGS[engineOf(dialect)].objects));
  // A failure is thrown where they are awaited.
  objects.catch(() => {});
  return { dialect, version, objects, environment, trackingTable };
}

/** How the live database differs from what the applied migrations build on a scratch one. */
export async function findDrift(live: Live, entries: readonly Entry[], options: DriftOptions): Promise<Drift> {
  const applied = entries.filter(({ state }) => state === "applied" || state === "modified");
  const drift = await compareWith(live, applied, options);
  const asRun = applied.toSorted(
    (a, b) => Date.parse(a.row?.appliedAt ?? "") - Date.parse(b.row?.appliedAt ?? "") || 0,
  );
  if (drift.differences.length === 0 || asRun.every((entry, index) => entry === applied[index])) return drift;
  try {
    // Migrations that were merged late ran out of order, which shows in the order of columns.
    const other = await compareWith(live, asRun, options);
    return other.differences.length < drift.differences.length ? other : drift;
  } catch (error) {
    // The times of rows that were marked by hand may be no order that runs.
    if (error instanceof MigrateError && error.code === "migration-failed") return drift;
    throw error;
  }
}

async function compareWith(live: Live, entries: readonly Entry[], options: DriftOptions): Promise<Drift> {
  const applied = entries.flatMap(({ migration }) => migration ?? []);
  const build = (migrations: readonly Migration[]) =>
    options.replay(migrations, async ({ connection }) => {
      for (const sql of live.environment.setup) await connection.execute(sql);
    });
  const trial = await build(applied);
  const isLeftOut = ({ kind, name }: SchemaObject) =>
    options.ignored.some((pattern) => pattern.test(name)) ||
    (kind === "table" &&
      (isRunnersTable(bareName(name), undefined) || isRunnersTable(bareName(name), live.trackingTable)));
  const sides = { expected: without(await trial.schema(), isLeftOut), actual: without(await live.objects, isLeftOut) };
  const { dialect, version } = trial.connection;
  const compare = (both: Sides): Drift => {
    const { expected, actual, skipped } = live.environment.level(both);
    return { applied, differences: compareSchemas(expected, actual), skipped, scratch: { dialect, version } };
  };
  const drift = compare(sides);
  // Another empty database is worth making only if a difference could be in something that it comes with.
  const mayBeGiven = drift.differences.some(({ object }) => GIVEN_KINDS.includes(object.kind));
  return mayBeGiven ? compare(withoutGiven(sides, await (await build([])).schema())) : drift;
}

/** What an empty database comes with counts only where a migration changed it. */
function withoutGiven({ expected, actual }: Sides, empty: readonly SchemaObject[]): Sides {
  const given = new Map(empty.map((object) => [keyOf(object), object]));
  const built = new Map(expected.map((object) => [keyOf(object), object]));
  const changedPart = (object: SchemaObject): SchemaObject[] => {
    const [before, after] = [given.get(keyOf(object)), built.get(keyOf(object))];
    if (!before || !after) return [object];
    const changed = Object.keys({ ...before.traits, ...after.traits }).filter(
      (name) => before.traits[name] !== after.traits[name],
    );
    return changed.length > 0
      ? [{ ...object, traits: Object.fromEntries(changed.map((name) => [name, object.traits[name]])) }]
      : [];
  };
  return { expected: expected.flatMap(changedPart), actual: actual.flatMap(changedPart) };
}

/** The objects but for those that `matches` picks, their parts, and the parts of those. */
function without(objects: readonly SchemaObject[], matches: (object: SchemaObject) => boolean): SchemaObject[] {
  const byKey = new Map(objects.map((object) => [keyOf(object), object]));
  const goes = (object: SchemaObject | undefined): boolean =>
    object !== undefined && (matches(object) || goes(byKey.get(object.parent ?? "")));
  return objects.filter((object) => !goes(object));
}

/** The last part of a name that may be qualified or quoted. */
function bareName(sql: string): string {
  const [, quoted, backticked, bare] = /(?:"((?:[^"]|"")+)"|`((?:[^`]|``)+)`|([^.]+))$/.exec(sql) ?? [];
  return quoted?.replaceAll('""', '"') ?? backticked?.replaceAll("``", "`") ?? bare ?? sql;
}
