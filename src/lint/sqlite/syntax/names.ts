import { sqlName } from "../../../sql/quote.js";

/** SQLite ignores the case of ASCII letters in names, and of no others. */
export function fold(name: string): string {
  return /^[ -~]*$/.test(name) ? name.toLowerCase() : name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && a.length === b.length && fold(a) === fold(b);
}

export function hasName(names: readonly (string | undefined)[], name: string | undefined): boolean {
  return names.some((other) => sameName(other, name));
}

export function named<T extends { readonly name: string | undefined }>(
  items: readonly T[],
  name: string | undefined,
): T | undefined {
  return items.find((item) => sameName(item.name, name));
}

/** A name as SQL, with its database in front unless SQLite finds it there anyway. */
export function spell(name: string, database = "main"): string {
  const prefix = database === "main" || database === "temp" ? "" : `${sqlName(database, "sqlite")}.`;
  return prefix + sqlName(name, "sqlite");
}
