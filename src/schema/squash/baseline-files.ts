// The files that take the place of a history's start.
import { MigrateError } from "../../errors.js";
import { formatHeader, type Replaced, type Squash, squashOf } from "../../migrations/baseline.js";
import type { History } from "../../migrations/history.js";
import type { NewFile } from "../../migrations/layout.js";
import type { Migration } from "../../migrations/migration.js";
import { type Dialect, engineOf } from "../../sql/dialect.js";
import { quoteString } from "../../sql/quote.js";
import { plural } from "../../text/words.js";
import { FAIL_IF } from "./guard.js";
import { describeReplaced, heirOf, prefixOf, type Tracking } from "./rewrite.js";

export interface BaselineRequest {
  readonly history: History;
  readonly removed: readonly Migration[];
  readonly tracking: Tracking;
  readonly dialect: Dialect;
  readonly release?: string;
}

/** `closing` comes after the old versions' rows, which a trigger of the history's might not allow. */
export function baselineFiles(
  request: BaselineRequest,
  { body, closing }: Readonly<Record<"body" | "closing", readonly string[]>>,
  render: (statements: readonly string[]) => string,
): NewFile[] {
  const { history, removed, tracking, dialect, release } = request;
  const squash: Squash = { kind: "baseline", release, ...lineage(removed, tracking) };
  const heir = heirOf(
    removed.filter((each) => squashOf(each)?.kind !== "baseline-check"),
    tracking,
  );
  const failIf = FAIL_IF[engineOf(dialect)];
  const scaffold = (version: string, name: string, up: string, down: string) =>
    history.layout.scaffold(
      { name, version, up, down, reversible: removed.some((each) => each.down), inTransaction: true },
      [],
      new Date(),
    );

  const versions = squash.replaces.flatMap(({ version }) =>
    version === heir.version ? [] : quoteString(version, dialect),
  );
  const keepsOldRows = !tracking.hasChecksums && versions.length > 0;
  const counted = `(SELECT count(*) FROM ${tracking.table} WHERE version IN (${wrapped(versions)}))`;
  const advice = `First migrate it with ${release ?? "a release that has the old files"}`;
  const guard = keepsOldRows
    ? failIf(`${counted} > 0`, `This database is behind the baseline ${heir.version}. ${advice}`)
    : [];
  const rows = keepsOldRows
    ? [`INSERT INTO ${tracking.table} (version) VALUES${wrapped(versions.map((version) => `(${version})`))}`]
    : [];
  const header = formatHeader(squash, [
    `The schema and rows that ${plural(squash.replaces.length, "migration")} built, written by \`migrate squash\`.`,
    "It runs only on a new database. Runners read the lines below, so do not edit or rename it.",
  ]);
  const baseline = scaffold(
    prefixOf(heir),
    "baseline",
    `${header}\n${render([...guard, ...body, ...rows, ...closing])}`,
    `-- Reverting a baseline would drop the whole schema.\n${render(failIf("1 = 1", "A baseline cannot be reverted"))}`,
  );
  if (!keepsOldRows) return baseline;

  const checkHeader = formatHeader({ kind: "baseline-check", replaces: [], supersedes: [] }, [
    "A database that has the baseline's version skips the baseline, even if it missed an older migration.",
  ]);
  const gap = `This database missed a migration that the baseline ${heir.version} replaces. ${advice}`;
  const check = `${checkHeader}\n${render(failIf(`${counted} < ${versions.length}`, gap))}`;
  return [...baseline, ...scaffold(versionAfter(heir, request), "baseline_check", check, "SELECT 1;\n")];
}

/** An earlier baseline gives way to what it replaced, so that a database which never met it is still understood. */
function lineage(removed: readonly Migration[], tracking: Tracking): Pick<Squash, "replaces" | "supersedes"> {
  const replaces: Replaced[] = [];
  const supersedes: Replaced[] = [];
  for (const migration of removed) {
    const own = describeReplaced(migration, tracking);
    const earlier = squashOf(migration);
    supersedes.push(...(earlier?.supersedes ?? []));
    if (earlier?.kind === "baseline") {
      replaces.push(...earlier.replaces);
      supersedes.push({ ...own, through: earlier.replaces.at(-1)?.version });
    } else if (earlier?.kind === "baseline-check") supersedes.push(own);
    else {
      replaces.push(own);
      supersedes.push(...(earlier?.replaces.filter(({ version }) => version !== own.version) ?? []));
    }
  }
  return { replaces, supersedes };
}

/** A version between the baseline's and that of the next migration. */
function versionAfter(heir: Migration, { history: { layout, migrations }, removed }: BaselineRequest): string {
  const next = migrations[migrations.indexOf(removed.at(-1) ?? heir) + 1];
  const fits = (prefix = "") => !next || layout.compareVersions(layout.parseVersion(prefix) ?? "", next.version) < 0;
  const found = [1, 0].map((count) => layout.versionAfter?.(prefixOf(heir), count)).find(fits);
  if (found) return found;
  throw new MigrateError("invalid-history", `no version is free between ${heir.name} and ${next?.name}`, {
    hint: `the baseline needs one for its check, so squash through ${next?.version} instead`,
  });
}

function wrapped(items: readonly string[]): string {
  return items.map((item, index) => (index % 5 === 0 ? `\n        ${item}` : ` ${item}`)).join(",");
}
