import { dirname, join, relative, sep } from "node:path";
import { detectFramework, type History, LAYOUTS, listHistory, refuseOtherLayout } from "../migrations/history.js";
import { DIALECT_NAMES, type Dialect } from "../sql/dialect.js";
import { DEFAULT_VERSIONS } from "../sql/server-version.js";
import { disk } from "../text/files.js";
import { listOf } from "../text/words.js";
import { type DialectChoice, dialectOfFolderName } from "./dialect-choice.js";
import type { Settings } from "./settings.js";

export interface StarterConfig {
  readonly text: string;
  /** Such as "SQLx on SQLite". */
  readonly summary: string;
  /** How many migrations there are, and the version that `start_after` is set to. */
  readonly existing: number;
  readonly startAfter: string | undefined;
}

/** A first diesel-guard.toml, to be saved at `path`, from what the project shows. */
export function starterConfig(settings: Settings, path: string): StarterConfig {
  const { migrationDir } = settings;
  const quotedPath = (folder: string) => JSON.stringify(relative(dirname(path), folder).replaceAll(sep, "/") || ".");
  const folders = engineFolders(migrationDir);
  const framework = settings.statedFramework ?? detectFramework(folders[0]?.[0] ?? migrationDir) ?? settings.framework;
  const histories = (folders.length > 0 ? folders.map(([folder]) => folder) : [migrationDir])
    .filter((folder) => disk.kindOf(folder) === "directory")
    .map((folder) => listHistory(folder, framework, disk));
  for (const history of histories) refuseOtherLayout(history);
  const startAfter = latestVersion(histories);
  const files = histories[0]?.migrations.map(({ up }) => up) ?? [];
  const { dialect, basis }: DialectChoice = folders[0]
    ? { dialect: folders[0][1] }
    : settings.chooseDialect(migrationDir, files);
  const dialects = folders.length > 0 ? folders.map(([, each]) => each) : [dialect];

  const sections = [
    [
      `framework = "${framework}"`,
      ...(folders.length > 0 ? [] : [`dialect = "${dialect}"`]),
      ...(settings.migrationDirIsNamed ? [`migration_dir = ${quotedPath(migrationDir)}`] : []),
    ],
    [
      "# The version that production runs.",
      ...dialects.map((each) => `# ${each}_version = "${DEFAULT_VERSIONS[each]}"`),
    ],
    [
      "# Report only on later migrations. Earlier ones still tell the checker the schema.",
      startAfter === undefined ? '# start_after = "20240101000000"' : `start_after = "${startAfter}"`,
    ],
    ["# Check down files too.", "# check_down = true"],
    folders.length > 0 ? ["[dialects]", ...folders.map(([folder, each]) => `${quotedPath(folder)} = "${each}"`)] : [],
    [
      "# `migrate list-checks` lists the rules, and `migrate explain RULE` describes one.",
      "# [rules]",
      '# drop-column = "warning"',
    ],
  ];
  return {
    text: `${sections
      .filter((lines) => lines.length > 0)
      .map((lines) => lines.join("\n"))
      .join("\n\n")}\n`,
    summary: `${LAYOUTS[framework].title} on ${listOf(dialects.map((each) => DIALECT_NAMES[each]))}${basis ? ` (${basis})` : ""}`,
    existing: histories.reduce((count, { migrations }) => count + migrations.length, 0),
    startAfter,
  };
}

/** The version that leaves out all of every history, if there is one that each of them can place. */
function latestVersion(histories: readonly History[]): string | undefined {
  const layout = histories[0]?.layout;
  const lasts = histories.flatMap(({ migrations }) => migrations.at(-1) ?? []);
  const version = layout && lasts.sort(layout.compare).at(-1)?.version;
  if (!layout || !version || !/^\d[\w-]*$/.test(version)) return undefined;
  const isInEach = histories.every(({ migrations }) => migrations.some((migration) => migration.version === version));
  return isInEach || layout.cutoffAt(version).standsAlone ? version : undefined;
}

/** The histories of a project that keeps one folder for each engine. */
function engineFolders(directory: string): [string, Dialect][] {
  if (disk.kindOf(directory) !== "directory" || detectFramework(directory)) return [];
  return disk.list(directory).flatMap(({ name }): [string, Dialect][] => {
    const dialect = dialectOfFolderName(name);
    return dialect && detectFramework(join(directory, name)) ? [[join(directory, name), dialect]] : [];
  });
}
