// What the config's [allow] table and metadata.toml let one migration do.
import { basename, dirname } from "node:path";
import type { LintSettings } from "../config/guard-config.js";
import { MigrateError } from "../errors.js";
import type { History } from "../migrations/history.js";
import type { Layout } from "../migrations/layout.js";
import type { Migration } from "../migrations/migration.js";
import { didYouMean } from "../text/suggest.js";

type Allowance = LintSettings["allowances"][number];

/** The findings of `verify` that `[allow]` and `migrate:allow` take beside the names of rules. */
export const VERIFY_FINDINGS: readonly string[] = [
  "left-behind",
  "not-restored",
  "changed",
  "column-order",
  "down-failed",
  "reapply-failed",
  "reapply-differs",
  "no-down",
  "statement-withheld",
];

/** A migration, or a stray or deleted file that the config can name like one. */
type Named = Pick<Migration, "name" | "path" | "version" | "metadata">;

export function strayAt(path: string, { layout, directory }: Pick<History, "layout" | "directory">): Named {
  const name = basename(dirname(path) === directory ? path : dirname(path));
  return { name: name.replace(/(?:\.up|\.down)?\.sql$/, ""), path: name, version: layout.parseVersion(name) ?? name };
}

/** The names of the rules that a migration may break. */
export function allowedNames(migration: Named, layout: Layout, { allowances }: LintSettings): string[] {
  const own = allowances.filter((allowance) => allowanceApplies(allowance, migration, layout));
  return [...(migration.metadata?.disabledChecks ?? []), ...own.flatMap(({ rules }) => rules.map(({ name }) => name))];
}

/** A warning for each entry of [allow] that names nothing in any of the project's histories. */
export function staleAllowances(histories: readonly History[], { allowances }: LintSettings): MigrateError[] {
  const candidates = (history: History) => [
    ...history.migrations,
    ...history.problems.map(({ path }) => strayAt(path, history)),
  ];
  const exists = (allowance: Allowance) =>
    histories.some((history) => candidates(history).some((each) => allowanceApplies(allowance, each, history.layout)));
  return allowances
    .filter((allowance) => !exists(allowance))
    .map(({ migration, place }) => {
      const hint =
        didYouMean(
          migration,
          histories.flatMap(candidates).map(({ name }) => name),
        ) ?? "remove the entry";
      return new MigrateError("config", `[allow] names no migration with "${migration}"`, { place, hint });
    });
}

/** Whether an entry means this migration: by its name, its file's name or its version. */
export function allowanceApplies(
  { migration: key }: Allowance,
  { name, path, version }: Named,
  layout: Layout,
): boolean {
  return key === name || key === basename(path) || layout.parseVersion(key) === version;
}
