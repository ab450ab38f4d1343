import { basename } from "node:path";
import type { LintSettings } from "../config/guard-config.js";
import { MigrateError } from "../errors.js";
import { baselineOf } from "../migrations/baseline.js";
import type { History } from "../migrations/history.js";
import { type Layout, timestampOf } from "../migrations/layout.js";
import type { Migration } from "../migrations/migration.js";

/** The migrations after `start_after`, which is exclusive and compared as diesel-guard does. */
export function afterStart({ migrations, layout }: History, { startAfter }: LintSettings): readonly Migration[] {
  if (!startAfter) return migrations;
  const cutoff = layout.cutoffAt(startAfter.value);
  const isNamed = ({ version, name }: Pick<Migration, "version" | "name">) =>
    version === cutoff.version || name === startAfter.value;
  const known = migrations.findIndex((each) => isNamed(each) || baselineOf(each)?.replaces.some(isNamed));
  if (known >= 0) return migrations.slice(known + 1);
  if (!cutoff.standsAlone) {
    throw new MigrateError("config", `start_after is neither a migration's version nor a timestamp`, {
      place: startAfter.place,
      hint: `write a version such as "${migrations.at(-1)?.version ?? "2024-01-01-000000"}"`,
    });
  }
  return migrations.filter(({ version }) => !cutoff.covers(version));
}

/** A warning if `start_after` lies so far ahead that even the history's next migration would go unchecked. */
export function startBeyondReach({ migrations, layout }: History, { startAfter }: LintSettings): MigrateError[] {
  const last = migrations.at(-1);
  if (!startAfter || !last || !/^\d+/.test(last.version) || last.name === startAfter.value) return [];
  const cutoff = layout.cutoffAt(startAfter.value);
  const digits = /^\d+/.exec(last.version)?.[0] ?? "";
  const following = String(BigInt(digits) + 1n).padStart(digits.length, "0");
  const next = /^(?:19|20)\d{6}/.test(digits) ? timestampOf(new Date()).slice(0, digits.length) : following;
  const isKnown = migrations.some(({ version }) => version === cutoff.version);
  if (isKnown || !cutoff.covers(last.version) || !cutoff.covers(next)) return [];
  return [
    new MigrateError(
      "config",
      `start_after is later than any version that this history will have next, so nothing can be checked`,
      {
        place: startAfter.place,
        hint: `write the version of the last migration to leave out, such as "${last.version}"`,
      },
    ),
  ];
}

/** Whether a file that belongs to no migration starts with a version that `start_after` covers. */
export function isBeforeStart(path: string, layout: Layout, { startAfter }: LintSettings): boolean {
  return startAfter !== undefined && layout.cutoffAt(startAfter.value).covers(basename(path));
}
