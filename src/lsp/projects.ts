import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { CARGO_MANIFEST } from "../config/cargo.js";
import type { Environment } from "../config/dotenv.js";
import { GUARD_CONFIG, type LintSettings } from "../config/guard-config.js";
import { findProject } from "../config/project.js";
import { type Flags, loadSettings, type Settings } from "../config/settings.js";
import { DIESEL_CONFIG, SQLX_CONFIG } from "../config/stock-config.js";
import type { Selection } from "../lint/check.js";
import type { RuleSet } from "../lint/rule-set.js";
import type { Migration, MigrationFile } from "../migrations/migration.js";
import { selectPaths } from "../scope/paths.js";
import { loadRules, withoutCustomRules } from "../scope/rules.js";
import { afterStart } from "../scope/start-after.js";
import { findUpward } from "../text/files.js";
import type { Files } from "./files.js";

export interface ProjectOptions {
  /** Any paths in them are absolute. */
  readonly flags: Flags;
  readonly env: Environment;
  /** Whether a project's own rules, which are code, may be run. */
  readonly customRules: boolean;
}

export interface Project {
  readonly settings: Settings;
  readonly rules: RuleSet;
}

/** A document in its project and its history. */
export interface Located extends Project {
  readonly selection: Selection;
  readonly file: MigrationFile;
  readonly migration: Migration | undefined;
  /** Which of its findings to show: a file that a check of the whole project passes over should not be full of them. */
  readonly shows: "all" | "failures" | "none";
}

/** The files that settings are read from. The nearest folder with one is where a user would run `migrate`. */
const CONFIG_FILES = [GUARD_CONFIG, DIESEL_CONFIG, SQLX_CONFIG, CARGO_MANIFEST, ".env"];

/** Finds each document's project from its own path, so that a workspace may hold any number of them. */
export class Projects {
  readonly #files: Files;
  readonly #options: ProjectOptions;
  readonly #loaded = new Map<string, Promise<Project>>();

  constructor(files: Files, options: ProjectOptions) {
    this.#files = files;
    this.#options = options;
  }

  /** Has the settings read again when they are next needed. */
  forget(): void {
    this.#loaded.clear();
  }

  /** Throws what `check` would, for a config or a folder that cannot be used. */
  async locate(path: string): Promise<Located | undefined> {
    const project = await this.#projectOf(dirname(path));
    const { settings } = project;
    const [selection] = selectPaths([path], settings, this.#files);
    const file = selection && [...selection.files, ...selection.looseFiles].find((each) => each.path === path);
    if (!selection || !file) return undefined;

    const { history, problems } = selection;
    const migration = history.migrations.find(({ up, down }) => up === file || down === file);
    if (migration) {
      const isRecent = afterStart(history, settings.lint).includes(migration);
      const shows = file === migration.up || settings.lint.checkDown ? "all" : "failures";
      return { ...project, selection, file, migration, shows: isRecent ? shows : "none" };
    }
    const isOutside = history.migrations.length === 0 && problems.length === 0;
    const [main] =
      isOutside && this.#hasMigrations(settings) ? selectPaths([settings.migrationDir], settings, this.#files) : [];
    if (!main) return { ...project, selection, file, migration, shows: "all" };
    // A project's queries and seeds are no migrations, but their names are those of its schema.
    return { ...project, selection: main, file, migration, shows: "none" };
  }

  #hasMigrations({ migrationDir }: Settings): boolean {
    return this.#files.kindOf(migrationDir) === "directory" && this.#files.list(migrationDir).length > 0;
  }

  #projectOf(folder: string): Promise<Project> {
    const project = this.#loaded.get(folder) ?? this.#load(folder);
    this.#loaded.set(folder, project);
    return project;
  }

  async #load(folder: string): Promise<Project> {
    const files = this.#files;
    const { flags, env, customRules } = this.#options;
    // These are watched first, so that mending a broken one is noticed.
    for (const path of [flags.config, flags.configFile, flags.envFile]) if (path) files.watch(path);
    findUpward(folder, (each) => {
      for (const name of CONFIG_FILES) files.watch(join(each, name));
      return false;
    });
    const nearest = findUpward(folder, (each) =>
      CONFIG_FILES.some((name) => files.kindOf(join(each, name)) === "file"),
    );
    const { root } = findProject(folder, {});
    const settings = loadSettings(flags, nearest && nearest.length >= root.length ? nearest : root, env);
    const { lint } = settings;
    if (lint.initialSchema) files.watch(lint.initialSchema.path);
    return { settings, rules: customRules ? await loadRules(lint) : withoutCustomRules(lint) };
  }
}

/** Whether a history that was replayed under one stands for the other too. */
export function replaysAlike(a: LintSettings, b: LintSettings): boolean {
  return a === b || (isDeepStrictEqual(a, b) && isDeepStrictEqual(a.initialSchema?.bytes, b.initialSchema?.bytes));
}
