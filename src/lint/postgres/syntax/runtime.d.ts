// What wasm.ts uses of the Emscripten runtime, and of the WebAssembly global, which Node's types leave to the DOM's.
declare namespace WebAssembly {
  class Module {
    constructor(bytes: Uint8Array);
  }
  class Instance {
    constructor(module: Module, imports: object);
  }
}

declare module "libpg-query/wasm/libpg-query.js" {
  export interface Runtime {
    readonly HEAPU8: Uint8Array;
    _malloc(size: number): number;
    _free(pointer: number): void;
    _wasm_parse_query_raw(sql: number): number;
    _wasm_free_parse_result(result: number): void;
  }

  export default function createRuntime(options: {
    instantiateWasm(imports: object, done: (instance: WebAssembly.Instance) => void): void;
    print(text: string): void;
    printErr(text: string): void;
  }): Promise<Runtime>;
}
