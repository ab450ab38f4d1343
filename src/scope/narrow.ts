import type { LintSettings } from "../config/guard-config.js";
import type { Selection } from "../lint/check.js";
import { isFatal, type Migration } from "../migrations/migration.js";
import { ownerAmong } from "../migrations/owner.js";
import type { Server } from "../sql/server-version.js";

/** The selection cut down to some migrations, and to the stray files for which `keepStray` holds. */
export function narrow(
  selection: Selection,
  migrations: readonly Migration[],
  keepStray: (path: string) => boolean,
): Selection {
  const own = new Set(migrations.flatMap(({ up, down }) => [up, down]));
  const ownerOf = ownerAmong(migrations);
  const concerns = (path: string) => keepStray(path) || ownerOf(path) !== undefined;
  return {
    ...selection,
    files: new Set([...selection.files].filter((file) => own.has(file))),
    looseFiles: selection.looseFiles.filter(({ path }) => keepStray(path)),
    // A folder that cannot be run fails the check whoever broke it.
    problems: selection.problems.filter((problem) => isFatal(problem) || concerns(problem.path)),
  };
}

/** The settings with the version that a server reported in place of the configured one. */
export function withServerVersion(settings: LintSettings, { dialect, version }: Server): LintSettings {
  return { ...settings, versions: { ...settings.versions, [dialect]: version } };
}
