import { resolve } from "node:path";
import type { Settings } from "../../config/settings.js";
import { MigrateError } from "../../errors.js";
import type { Selection } from "../../lint/check.js";
import type { RuleSet } from "../../lint/rule-set.js";
import { MigrationFile } from "../../migrations/migration.js";
import { findNoTransactionMarker } from "../../migrations/sqlx.js";
import { defaultPaths, frameworkOfLoneSql, selectAlone, selectPaths } from "../../scope/paths.js";
import { loadRules } from "../../scope/rules.js";
import { disk } from "../../text/files.js";
import type { Invocation } from "../command.js";
import type { Database } from "./pending.js";
import { readStdin, STDIN } from "./stdin.js";

export interface ScopeOptions {
  readonly since?: string;
  readonly staged?: boolean;
  readonly pending?: boolean;
}

/** What one `check` covers, and under which rules. */
export interface Scope {
  readonly selections: readonly Selection[];
  readonly rules: RuleSet;
  readonly database?: Database;
}

/** `source` is where staged migrations are read from. */
export async function scopeOf(
  invocation: Invocation<ScopeOptions>,
  source: "index" | "disk" = "index",
): Promise<Scope> {
  const { options, args, settings } = invocation;
  const { since, staged = false, pending } = options;
  if (args.includes(STDIN) && (since !== undefined || staged || pending)) {
    throw new MigrateError("usage", `standard input is not in ${pending ? "a database's history" : "Git"}`, {
      hint: "leave out --since, --staged and --pending, or name files",
    });
  }
  const usual = pending ? [settings.migrationDir] : defaultPaths(settings);
  const paths = args.length > 0 ? namedPaths(args) : usual;
  const git = since !== undefined || staged ? await import("../../scope/git.js") : undefined;

  let selections = git && staged ? git.selectStaged(paths, settings, source) : selectPaths(paths, settings, disk);
  if (git && since !== undefined) {
    selections = selections.map((each) =>
      git.narrowSince(each, since, paths, settings.cwd, staged && source === "index"),
    );
  }
  if (pending) return (await import("./pending.js")).pendingScope(selections, invocation);
  const rules = await loadRules(settings.lint);
  return { selections: args.includes(STDIN) ? [...selections, await selectStdin(settings)] : selections, rules };
}

export function namedPaths(args: readonly string[]): string[] {
  return args.filter((arg) => arg !== STDIN).map((arg) => resolve(arg));
}

async function selectStdin(settings: Settings): Promise<Selection> {
  const bytes = await readStdin();
  const framework = frameworkOfLoneSql(bytes, settings);
  const file = new MigrationFile(
    STDIN,
    () => bytes,
    ({ source }) => framework !== "sqlx" || !findNoTransactionMarker(source.text),
  );
  return selectAlone(file, framework, settings.migrationDir, settings);
}
