// Runs one command of the built CLI and adds the code that it needed to the bytecode cache.
import { setFlagsFromString } from "node:v8";
import { saveCache, start } from "../dist/start.cjs";

process.on("exit", () => {
  // V8 takes bytecode only under the flags that it was saved with, so undo src/cli/engine-tuning.ts.
  setFlagsFromString("--wasm-tier-up --wasm-dynamic-tiering --no-wasm-lazy-validation");
  if (process.version.startsWith("v20.")) setFlagsFromString("--semi-space-growth-factor=2 --turbo-inlining --opt");
  saveCache();
});
start();
