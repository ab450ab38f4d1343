// Skips the replay of the migrations before the checked ones, where an earlier check has saved its result.
import { createHash } from "node:crypto";
import type { LintSettings } from "../config/guard-config.js";
import { MigrateError } from "../errors.js";
import type { Selection } from "../lint/check.js";
import { loadModel, saveModel } from "../lint/model/saving.js";
import { Replay } from "../lint/replay.js";
import type { Migration, MigrationFile } from "../migrations/migration.js";

/** Where saved models are kept. It fails in silence, and never gives other bytes than it was given. */
export interface ModelStore {
  /** Tells this build of the program from every other. */
  readonly build: string;
  keys(): ReadonlySet<string>;
  read(key: string): Buffer | undefined;
  write(key: string, bytes: Buffer): void;
}

/** Replaying fewer migrations than this is about as quick as saving or loading the result. */
export const WORTH_SAVING = 20;

/** The selection with the migrations before its first checked file replayed, from a saved model where there is one. */
export async function withHead(selection: Selection, settings: LintSettings, store: ModelStore): Promise<Selection> {
  const { history, order = history.migrations, dialect, files, looseFiles } = selection;
  const firstChecked = order.findIndex(({ up, down }) => files.has(up) || (down !== undefined && files.has(down)));
  const earlier = firstChecked < 0 ? order : order.slice(0, firstChecked);
  if (earlier.length < WORTH_SAVING || files.size + looseFiles.length === 0) return selection;
  try {
    const keys = keysOf(earlier, settings, [store.build, dialect, history.layout.framework]);
    const replay = await Replay.start({ ...history, migrations: order }, { dialect, settings });
    const stored = store.keys();
    const last = keys.findLastIndex((key) => stored.has(key));
    const bytes = last < 0 ? undefined : store.read(keys[last] ?? "");
    const rest = earlier.slice(bytes && loadModel(replay.schema, bytes) ? last + 1 : 0);
    for (const migration of rest) await replay.skip(migration);
    // A fork sees the model as the last file leaves it, with a transaction that it rolled back undone.
    const model = rest.length >= WORTH_SAVING ? await replay.fork(async () => saveModel(replay.schema)) : undefined;
    if (model) store.write(keys.at(-1) ?? "", model);
    return { ...selection, head: { replay, count: earlier.length } };
  } catch (error) {
    // The check meets the same file, and says what is wrong with it.
    if (error instanceof MigrateError) return selection;
    throw error;
  }
}

/** The key of the model after each migration. */
function keysOf(migrations: readonly Migration[], settings: LintSettings, others: readonly string[]): string[] {
  // Every setting counts, so that no new one can be forgotten here, but for those that only say what to report on.
  const { initialSchema, startAfter: _, allowances: __, ...shaping } = settings;
  let key = JSON.stringify([others, shaping], (_, value) => (value instanceof RegExp ? String(value) : value));
  const extend = ({ bytes, inTransaction }: MigrationFile) => {
    key = createHash("sha256").update(`${key} ${inTransaction} `).update(bytes).digest("hex");
    return key;
  };
  if (initialSchema) extend(initialSchema);
  return migrations.map(({ up }) => extend(up));
}
