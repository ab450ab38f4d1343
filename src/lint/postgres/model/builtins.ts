// What the server and its bundled extensions define. Each list is decoded on first use.
import type { QualifiedName } from "../syntax/ast.js";
import * as data from "./builtins-data.js";

export function lazySet(words: string): () => ReadonlySet<string> {
  let set: Set<string> | undefined;
  return () => {
    set ??= new Set(words.trim().split(/\s+/));
    return set;
  };
}

const volatileFunctions = lazySet(data.VOLATILE_FUNCTIONS);
const steadyFunctions = lazySet(data.STEADY_FUNCTIONS);
const binaryCasts = lazySet(data.BINARY_CASTS);
const neverImmutable = lazySet(data.NEVER_IMMUTABLE);
const bundledExtensions = lazySet(data.EXTENSIONS);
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
  return extension === type || extensionsWith("type", type).includes(extension);
}

export function isTrustedExtension(name: string): boolean {
  return trustedExtensions().has(name);
}

export function isBundledExtension(name: string): boolean {
  return bundledExtensions().has(name);
}

export function isNeverImmutable(name: string): boolean {
  return volatileFunctions().has(name) || neverImmutable().has(name);
}

const PREFIXES = { function: "f:", type: "t:", "operator class": "o:", relation: "r:" } as const;

export type BuiltinKind = keyof typeof PREFIXES;

const entries = new Map<string, string[]>();

/** What follows the name in each of a list's entries for it. The lists are long and few names are asked for. */
function lookUp(list: "BUILTIN_NAMES" | "EXTENSION_NAMES", kind: BuiltinKind, name: string): string[] {
  const word = PREFIXES[kind] + name;
  const known = entries.get(list + word);
  if (known) return known;
  const text = list === "BUILTIN_NAMES" ? data.BUILTIN_NAMES : data.EXTENSION_NAMES;
  const found: string[] = [];
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    const rest = /^(?:[@>](\S+))?\s/.exec(text.slice(at + word.length, at + word.length + 40));
    if (rest) found.push(rest[1] ?? "");
  }
  entries.set(list + word, found);
  return found;
}

/** The major version that brought a name, 0 if it is older than any that is listed, or `undefined` if it is not built in. */
export function builtinSince(kind: BuiltinKind, name: string): number | undefined {
  if (/^_?pg_/.test(name)) return 0;
  const [since] = lookUp("BUILTIN_NAMES", kind, name);
  return since === undefined ? undefined : Number(since);
}

export function extensionsWith(kind: BuiltinKind, name: string): readonly string[] {
  return lookUp("EXTENSION_NAMES", kind, name);
}

/** Every name of one kind that the server and some of its extensions define. */
export function builtinNames(kind: BuiltinKind, isInstalled: (extension: string) => boolean): string[] {
  return `${data.BUILTIN_NAMES} ${data.EXTENSION_NAMES}`.split(/\s+/).flatMap((word) => {
    const [name = "", extension] = word.slice(2).replace(/@\d+/, "").split(">");
    return word.startsWith(PREFIXES[kind]) && (extension === undefined || isInstalled(extension)) ? name : [];
  });
}

/** Catalogues and the runners' tracking tables, which are small and serve no traffic. */
export function isSystemRelation({ schema, name }: QualifiedName): boolean {
  if (/^(?:__diesel_schema|_sqlx)_migrations$/.test(name)) return true;
  return schema === undefined ? name.startsWith("pg_") : isSystemSchema(schema);
}

export function isSystemSchema(name: string): boolean {
  return /^(?:pg_catalog|information_schema)$/.test(name);
}
