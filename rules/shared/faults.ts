// Words that the rules about names share.
import { type Dialect, type Named, quoteString, sqlName } from "../../src/lint/api/index.js";

export function spelled(noun: string, name: string, dialect: Dialect): string {
  return noun === "value" ? quoteString(name, dialect) : sqlName(name, dialect);
}

export function withArticle(noun: string): string {
  return `${/^[aeio]/.test(noun) ? "an" : "a"} ${noun}`;
}

export function ownerOf({ owner }: Named, dialect: Dialect): string | undefined {
  return owner === undefined ? undefined : sqlName(owner, dialect);
}
