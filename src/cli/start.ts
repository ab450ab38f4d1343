// Runs the CLI's chunks with the bytecode that the build saved, which spares each run from compiling them again.
import { closeSync, mkdirSync, openSync, readSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

// V8 cannot tell all of Node's builds of it apart, so bytecode is used only by the very Node that made it.
const cache = `${__dirname}/cache/${process.version}-${process.platform}-${process.arch}`;
const chunks = new Map<string, { script: Script; exports: unknown }>();

/** Every file passes through this one buffer, because touching fresh memory is much of the cost of starting. */
const buffer = Buffer.allocUnsafeSlow(8 * 1024 * 1024);

function read(path: string): Buffer {
  const descriptor = openSync(path, "r");
  let length = 0;
  for (let count = 1; count > 0; length += count) count = readSync(descriptor, buffer.subarray(length));
  closeSync(descriptor);
  return buffer.subarray(0, length);
}

function bytecodeOf(name: string): Buffer | undefined {
  try {
    return read(`${cache}/${name}`);
  } catch {
    return undefined;
  }
}

/** A chunk's `require`. Chunks are ASCII, and each is a function that returns its exports. */
function load(name: string): unknown {
  if (!name.startsWith("./") || !name.endsWith(".js")) return require(name);
  let chunk = chunks.get(name);
  if (!chunk) {
    const filename = `${__dirname}/cli/${name.slice(2)}`;
    const script = new Script(read(filename).toString("latin1"), { filename, cachedData: bytecodeOf(name) });
    chunk = { script, exports: script.runInThisContext()(load, __filename) };
    chunks.set(name, chunk);
  }
  return chunk.exports;
}

export function start(): void {
  load("./main.js");
}

/** Saves the bytecode of everything that has run so far. Only the build calls this. */
export function saveCache(): void {
  mkdirSync(cache, { recursive: true });
  for (const [name, { script }] of chunks) writeFileSync(`${cache}/${name}`, script.createCachedData());
}
