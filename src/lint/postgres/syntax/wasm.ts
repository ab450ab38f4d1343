// PostgreSQL's parser as WebAssembly. libpg-query's own wrapper copies text in a character at a time, which is slow
// before it has warmed up, so this calls the C functions directly. That is why package.json pins the exact version.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import createRuntime, { type Runtime } from "libpg-query/wasm/libpg-query.js";

/** The tree as JSON, or the error with its position in characters from 0. */
export type RawResult = { readonly json: string } | { readonly message: string; readonly position: number };

/** Byte offsets of fields in libpg_query's PgQueryParseResult and PgQueryError. */
const RESULT = { tree: 0, error: 8 };
const ERROR = { message: 0, cursor: 16 };

let compiled: WebAssembly.Module | undefined;
let runtime: Runtime | undefined;
let heap: Buffer = Buffer.alloc(0);

export async function loadWasm(): Promise<void> {
  if (runtime) return;
  const path = createRequire(import.meta.url).resolve("libpg-query/wasm/libpg-query.wasm");
  compiled ??= new WebAssembly.Module(readFileSync(path));
  const module = compiled;
  const silent = () => {};
  runtime = await createRuntime({
    instantiateWasm: (imports, done) => done(new WebAssembly.Instance(module, imports)),
    print: silent,
    printErr: silent,
  });
}

/** Throws when the parser runs out of stack or memory. That leaves it corrupt, so it fails until `loadWasm` is called. */
export function parseRaw(sql: string): RawResult {
  if (!runtime) throw new Error("an earlier statement exhausted it");
  const { exitCode } = process;
  try {
    return call(runtime, sql);
  } catch (error) {
    runtime = undefined;
    // The C code exits when memory runs out, and the runtime passes that code on to the process.
    process.exitCode = exitCode;
    throw error instanceof Error ? error : new Error("it ran out of memory");
  }
}

function call(wasm: Runtime, sql: string): RawResult {
  const input = wasm._malloc(Buffer.byteLength(sql) + 1);
  if (!input) throw new Error("it ran out of memory");
  const before = memoryOf(wasm);
  before[input + before.write(sql, input)] = 0;

  const result = wasm._wasm_parse_query_raw(input);
  const memory = memoryOf(wasm);
  const textAt = (field: number) => {
    const start = memory.readUInt32LE(field);
    if (!result || !start) throw new Error("it ran out of memory");
    return memory.toString("utf8", start, memory.indexOf(0, start));
  };
  const error = memory.readUInt32LE(result + RESULT.error);
  const outcome = error
    ? { message: textAt(error + ERROR.message), position: Math.max(0, memory.readInt32LE(error + ERROR.cursor) - 1) }
    : { json: textAt(result + RESULT.tree) };
  wasm._free(input);
  wasm._wasm_free_parse_result(result);
  return outcome;
}

/** Growing the memory replaces its buffer. */
function memoryOf({ HEAPU8: { buffer } }: Runtime): Buffer {
  if (heap.buffer !== buffer) heap = Buffer.from(buffer);
  return heap;
}
