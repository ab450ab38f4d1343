// Puts generated migrations through `check --fix` before they are written.
import type { Settings } from "../../config/settings.js";
import { MigrateError } from "../../errors.js";
import { workOutFixes } from "../../fix/fixes.js";
import { runChecks } from "../../lint/check.js";
import { type History, readHistory } from "../../migrations/history.js";
import type { Migration } from "../../migrations/migration.js";
import { reach, runOwn } from "../../schema/patch/stages.js";
import { doesNotRun, type Schema, type Workbench } from "../../schema/patch/workbench.js";
import type { Trial } from "../../schema/verify/trial.js";
import { filesOf } from "../../scope/paths.js";
import { loadRules } from "../../scope/rules.js";
import { disk } from "../../text/files.js";
import { overlay } from "../../text/overlay.js";
import { listOf, plural } from "../../text/words.js";

interface Proof {
  readonly bench: Workbench;
  /** Gives a scratch database that holds `from`. */
  trial(): Promise<Trial>;
  readonly from: Schema;
  readonly to: Schema;
}

interface Warning {
  readonly message: string;
  readonly details?: readonly string[];
  readonly hint?: string;
}

type Files = ReadonlyMap<string, Buffer>;

/** The files in their online form, proven again. If that cannot be had, they stay as they are and a warning says why. */
export async function makeSafe(
  plain: Files,
  { directory, layout }: History,
  settings: Settings,
  proof: Proof,
): Promise<{ files: Files; warnings: Warning[] }> {
  proof.bench.options.onProgress?.("Checking the migration");
  const rules = await loadRules(settings.lint);
  const check = async (files: Files) => {
    const tree = overlay(disk, files);
    const history = readHistory(directory, layout.framework, tree);
    const own = history.migrations.filter(({ up }) => files.has(up.path));
    const selection = {
      history,
      dialect: "postgres" as const,
      files: new Set(filesOf(own, settings.lint)),
      looseFiles: [],
      problems: [],
    };
    return { tree, own, selection, findings: (await runChecks([selection], rules)).findings };
  };

  const first = await check(plain);
  const whyProtected = ({ up }: Migration) => (plain.has(up.path) ? undefined : "is not new");
  const { edits, refused } = await workOutFixes(first.selection, first.findings, {
    rules,
    tree: first.tree,
    whyProtected,
  });
  const fixed = new Map(plain);
  for (const { before } of edits) if (before) fixed.delete(before.path);
  for (const { path, bytes } of edits) fixed.set(path, bytes);

  const warnings: Warning[] = refused.map(({ refusal }) => ({
    message: `the online form could not be written: ${refusal.message}`,
  }));
  let [files, last] = [plain, first];
  try {
    if (edits.length > 0) {
      const second = await check(fixed);
      await proveAgain(second.own, proof);
      [files, last] = [fixed, second];
    }
  } catch (error) {
    if (!(error instanceof MigrateError) || error.code !== "schema") throw error;
    warnings.push({ message: `the plain form was written, since ${error.message}`, details: error.details });
  }
  const left = last.findings;
  if (left.length > 0) {
    warnings.push({
      message: `\`check\` has ${plural(left.length, "finding")} in what was written: ${listOf([...new Set(left.map(({ rule }) => rule))])}`,
      hint: "run `migrate check` to see them",
    });
  }
  return { files, warnings };
}

async function proveAgain(migrations: readonly Migration[], proof: Proof): Promise<void> {
  const { bench, from, to } = proof;
  const trial = await proof.trial();
  await runOwn(trial, "making what the schema expects of the server", bench.surroundingsOf(to));
  bench.options.onProgress?.("Proving the online form");
  for (const direction of ["up", "down"] as const) {
    const what = direction === "up" ? "the online form" : "the online form's down file";
    for (const migration of direction === "up" ? migrations : migrations.toReversed()) {
      const file = migration[direction];
      if (!file) return;
      const { failure } = await trial.runAside(file);
      if (failure) throw doesNotRun(what, failure);
    }
    await reach(bench, await bench.read(trial.connection, from), direction === "up" ? to : from, what);
  }
}
