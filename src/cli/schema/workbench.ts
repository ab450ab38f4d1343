import type { Migration } from "../../migrations/migration.js";
import { Workbench } from "../../schema/patch/workbench.js";
import type { Trial } from "../../schema/verify/trial.js";
import type { ScratchContext } from "./scratch.js";

/** Runs `migrations` on the scratch database, and sets up a workbench beside it. */
export async function replayOnBench(
  { replay, spare, options, progress, onWithheld }: ScratchContext,
  migrations: readonly Migration[],
): Promise<{ trial: Trial; bench: Workbench }> {
  const trial = await replay(migrations);
  const onProgress = (activity: string) => progress.start(activity);
  const { table, signal } = options;
  return { trial, bench: new Workbench(trial.connection.dialect, { spare, table, signal, onProgress, onWithheld }) };
}
