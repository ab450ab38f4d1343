// What the server and its bundled extensions define. Each list is decoded on first use.
import * as data from "./builtins-data.js";

function lazySet(words: string): () => ReadonlySet<string> {
  let set: Set<string> | undefined;
  return () => {
    set ??= new Set(words.trim().split(/\s+/));
    return set;
  };
}

const volatileFunctions = lazySet(data.VOLATILE_FUNCTIONS);
const steadyFunctions = lazySet(data.STEADY_FUNCTIONS);
const binaryCasts = lazySet(data.BINARY_CASTS);
const extensionTypes = lazySet(data.EXTENSION_TYPES);
const trustedExtensions = lazySet(data.TRUSTED_EXTENSIONS);

/** `undefined` for a function that is not built in. */
export function isBuiltinVolatile(name: string): boolean | undefined {
  if (volatileFunctions().has(name)) return true;
  return steadyFunctions().has(name) ? false : undefined;
}

export function isBinaryCoercible(source: string, target: string): boolean {
  return source === target || binaryCasts().has(`${source}>${target}`);
}

/** Extensions that are not bundled tend to name their type after themselves, as `vector` does. PostGIS does not. */
export function extensionOwnsType(extension: string, type: string): boolean {
  if (extension === "postgis") return type === "geometry" || type === "geography";
  return extension === type || extensionTypes().has(`${type}>${extension}`);
}

export function isTrustedExtension(name: string): boolean {
  return trustedExtensions().has(name);
}
