// Makes one migration of those that a branch has added.
import { MigrateError } from "../../errors.js";
import { baselineOf, formatHeader, squashOf } from "../../migrations/baseline.js";
import type { History } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import type { Dialect } from "../../sql/dialect.js";
import { stagesBetween } from "../patch/stages.js";
import { compareSchemas } from "../verify/compare.js";
import { buildsOnlyAnew, joined, refuseUnjoinable } from "./join.js";
import type { Prover } from "./prover.js";
import { describeReplaced, heirOf, prefixOf, type Rewrite, rewriteOf, type Tracking } from "./rewrite.js";
import { differingTables, unstableTables } from "./seeds.js";
import { surroundingsOf } from "./surroundings.js";

export interface FoldRequest {
  readonly history: History;
  readonly removed: readonly Migration[];
  readonly tracking: Tracking;
  readonly dialect: Dialect;
  readonly name: string;
  /** What `check` finds in the new migration that it did not find in the old ones. */
  newHazards(rewrite: Rewrite): Promise<string[]>;
}

export interface Fold extends Rewrite {
  /** Whether it holds the net change, and not the old statements one after another. */
  readonly isNet: boolean;
}

/** Throws unless a branch's migrations are the end of its history, and more than one. */
export function refuseUnfoldable({ migrations }: History, added: readonly Migration[], ref: string): void {
  const refuse = (message: string, hint: string) => new MigrateError("usage", message, { hint });
  const baseline = added.find(baselineOf);
  if (baseline)
    throw refuse(`${baseline.name} is new since ${ref}, and stands for shipped migrations`, "merge it first");
  if (added.length < 2)
    throw refuse(
      `there is nothing to fold: fewer than two migrations are new since ${ref}`,
      "name an earlier branch or commit",
    );
  const shipped = migrations.slice(-added.length).findLast((migration) => !added.includes(migration));
  if (shipped)
    throw refuse(
      `${added[0]?.name} is new but sorts before ${shipped.name}, which is on ${ref}`,
      `give it a version after ${shipped.version}`,
    );
}

export async function planFold(prover: Prover, request: FoldRequest): Promise<Fold> {
  const { history, removed, dialect } = request;
  const shipped = history.migrations.slice(0, -removed.length);
  refuseUnjoinable(upsOf(removed), dialect);
  const atBase = async () => {
    const trial = await prover.start();
    await prover.run(trial, shipped, "on a scratch database");
    return trial;
  };

  let trial = await atBase();
  const base = await prover.read(trial);
  const withheld = await prover.run(trial, removed, "on a scratch database");
  const old = await prover.read(trial, base);

  // The scratch database lacks the rows of a real one, so only a branch that cannot touch those is told by its result.
  let net: Rewrite | undefined;
  const isAdditive = compareSchemas(base.schema, old.schema).every(({ kind }) => kind === "left-behind");
  const staysInCatalogue = () => Object.values(surroundingsOf(removed, withheld, dialect)).flat().length === 0;
  if (isAdditive && buildsOnlyAnew(removed, base.schema, dialect) && staysInCatalogue()) {
    const [stage, second] = await stagesBetween(prover.bench, await atBase(), base.schema, old.schema).catch(
      (error: unknown) => {
        if (error instanceof MigrateError && error.code === "schema") return [];
        throw error;
      },
    );
    if (stage?.down && !second && stage.up.inTransaction && stage.down.inTransaction && stage.up.reordered.length === 0)
      net = foldInto(request, stage.up.sql, stage.down.sql);
    if (net && (await request.newHazards(net)).length > 0) net = undefined;
  }
  const rewrite = net ?? (await joinedFold(request));

  trial = await atBase();
  await prover.run(trial, rewrite.written, "on a scratch database", rewrite.written);
  const folded = await prover.read(trial, old);
  let unstable: string[] = [];
  if (differingTables(old.seeds, folded.seeds).length > 0) {
    trial = await atBase();
    await prover.run(trial, removed, "when it is replayed");
    unstable = unstableTables(old.seeds, (await prover.read(trial, old)).seeds);
  }
  await prover.requireSame(folded, old, "the folded migration", unstable);
  return { ...rewrite, isNet: net !== undefined };
}

async function joinedFold(request: FoldRequest): Promise<Rewrite> {
  const { removed, dialect } = request;
  const ups = upsOf(removed);
  const downs = removed.flatMap(({ name, down }) => (down ? { name, file: down } : [])).reverse();
  const isReversible = downs.length === ups.length;
  if (isReversible) refuseUnjoinable(downs, dialect);
  const rewrite = foldInto(request, joined(ups, dialect), isReversible ? joined(downs, dialect) : undefined);
  const details = await request.newHazards(rewrite);
  if (details.length === 0) return rewrite;
  throw new MigrateError("check-failed", "these migrations are safe only while they commit one by one", {
    details,
    hint: "keep them apart; nothing was written",
  });
}

function upsOf(migrations: readonly Migration[]) {
  return migrations.map(({ name, up }) => ({ name, file: up }));
}

function foldInto({ history, removed, tracking, name }: FoldRequest, up: string, down: string | undefined): Rewrite {
  const replaces = removed.map((migration) => describeReplaced(migration, tracking));
  const supersedes = removed
    .flatMap((migration) => [squashOf(migration)?.replaces ?? [], squashOf(migration)?.supersedes ?? []].flat())
    .filter((old) => !replaces.some(({ version }) => version === old.version));
  const header = formatHeader({ kind: "fold", replaces, supersedes }, []);
  const files = history.layout.scaffold(
    {
      name,
      version: prefixOf(heirOf(removed, tracking)),
      up: `${header}\n${up}`,
      down,
      reversible: down !== undefined,
      inTransaction: true,
    },
    [],
    new Date(),
  );
  return rewriteOf(history, removed, files);
}
