import { setFlagsFromString } from "node:v8";
import type { Selection } from "../../lint/check.js";
import { loadDialect } from "../../lint/dialects.js";

/**
 * V8 would validate all of the WebAssembly parser up front and soon recompile it with its optimiser, and the process
 * would wait at exit for that work, which costs a typical check more than it gains. This is for the CLI alone: a
 * library must not change its host's flags.
 */
export async function tuneForShortRun(selections: readonly Selection[]): Promise<void> {
  // Saved bytecode is refused once a flag has changed.
  for (const { dialect } of selections) await loadDialect(dialect);
  setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering --wasm-lazy-validation");
}
