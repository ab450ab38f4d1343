// A command is over before most of V8's investments pay off. This is for the CLI alone: a library must not change its
// host's flags.
import { setFlagsFromString } from "node:v8";
import { ifReadable } from "../errors.js";
import type { Selection } from "../lint/check.js";

/** V8 would validate all of the WebAssembly parser up front, recompile it with its optimiser, and wait for that at exit. */
const FOR_PARSER = "--no-wasm-tier-up --no-wasm-dynamic-tiering --wasm-lazy-validation";
/**
 * A young generation that stays small reuses its pages, and optimised code that inlines nothing is ready sooner. Later
 * versions of V8 have another collector and a further compiler, and would complain of a flag that they have dropped.
 */
const FOR_NODE_20 = "--semi-space-growth-factor=1 --no-turbo-inlining";
/** From this many bytes of SQL on, such savings cost more than they gain. */
const LONG_RUN = 2 * 1024 * 1024;

const isNode20 = process.version.startsWith("v20.");
let isOptimising = true;

/** Saved bytecode is refused once a flag has changed, so load the code for the check first. */
export function tuneForCheck(selections: readonly Selection[]): void {
  setFlagsFromString(FOR_PARSER);
  if (isNode20 && bytesToCheck(selections) < LONG_RUN) setFlagsFromString(FOR_NODE_20);
}

function bytesToCheck(selections: readonly Selection[]): number {
  const all = selections.flatMap(({ files, looseFiles }) => [...files, ...looseFiles]);
  return all.reduce((sum, file) => sum + (ifReadable(() => file.bytes.length) ?? 0), 0);
}

/** While small migrations run, V8's background threads only take a core from a server on the same machine. */
export function tuneForMigration(characters: number): void {
  if (!isNode20 || isOptimising === characters >= LONG_RUN) return;
  isOptimising = !isOptimising;
  setFlagsFromString(isOptimising ? "--opt --semi-space-growth-factor=2" : "--no-opt --semi-space-growth-factor=1");
}

/** Once all output has gone, spares the time that Node takes to dismantle its heap. */
export function exitWhenIdle(): void {
  process.once("beforeExit", () => process.exit());
}
