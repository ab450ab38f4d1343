// A check is over before most of V8's investments pay off. This is for the CLI alone: a library must not change its
// host's flags.
import { setFlagsFromString } from "node:v8";
import type { Selection } from "../../lint/check.js";
import { loadDialect } from "../../lint/dialects.js";

/** V8 would validate all of the WebAssembly parser up front, recompile it with its optimiser, and wait for that at exit. */
const FOR_PARSER = "--no-wasm-tier-up --no-wasm-dynamic-tiering --wasm-lazy-validation";
/**
 * A young generation that stays small reuses its pages, and optimised code that inlines nothing is ready sooner. Later
 * versions of V8 have another collector and a further compiler, and would complain of a flag that they have dropped.
 */
const FOR_NODE_20 = "--semi-space-growth-factor=1 --no-turbo-inlining";
/** From this many bytes of SQL on, those two cost more than they gain. */
const LONG_RUN = 2 * 1024 * 1024;

export async function tuneForShortRun(selections: readonly Selection[]): Promise<void> {
  // Saved bytecode is refused once a flag has changed.
  for (const { dialect } of selections) await loadDialect(dialect);
  setFlagsFromString(FOR_PARSER);
  if (process.version.startsWith("v20.") && bytesToCheck(selections) < LONG_RUN) setFlagsFromString(FOR_NODE_20);
}

function bytesToCheck(selections: readonly Selection[]): number {
  const all = selections.flatMap(({ files, looseFiles }) => [...files, ...looseFiles]);
  try {
    return all.reduce((sum, file) => sum + file.bytes.length, 0);
  } catch {
    // The check reports the file that cannot be read.
    return 0;
  }
}

/** Once all output has gone, spares the time that Node takes to dismantle its heap. */
export function exitWhenIdle(): void {
  process.once("beforeExit", () => process.exit());
}
