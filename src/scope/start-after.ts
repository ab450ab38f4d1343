import { basename } from "node:path";
import type { LintSettings } from "../config/guard-config.js";
import { MigrateError } from "../errors.js";
import type { History } from "../migrations/history.js";
import type { Layout } from "../migrations/layout.js";
import type { Migration } from "../migrations/migration.js";

/** The migrations after `start_after`, which is exclusive and compared as diesel-guard does. */
export function afterStart({ migrations, layout }: History, { startAfter }: LintSettings): readonly Migration[] {
  if (!startAfter) return migrations;
  const cutoff = layout.cutoffAt(startAfter.value);
  const known = migrations.findIndex(({ version, name }) => version === cutoff.version || name === startAfter.value);
  if (known >= 0) return migrations.slice(known + 1);
  if (!cutoff.standsAlone) {
    throw new MigrateError("config", `start_after is neither a migration's version nor a timestamp`, {
      place: startAfter.place,
      hint: `write a version such as "${migrations.at(-1)?.version ?? "2024-01-01-000000"}"`,
    });
  }
  return migrations.filter(({ version }) => !cutoff.covers(version));
}

/** Whether a file that belongs to no migration starts with a version that `start_after` covers. */
export function isBeforeStart(path: string, layout: Layout, { startAfter }: LintSettings): boolean {
  return startAfter !== undefined && layout.cutoffAt(startAfter.value).covers(basename(path));
}
