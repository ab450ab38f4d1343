// Differences after a down file that are not its author's fault.

import type { Engine } from "../../sql/dialect.js";
import { keyOf, type SchemaObject } from "../catalog/object.js";
import type { Difference } from "./compare.js";

const ENUM_VALUE = /E?'(?:[^']|'')*'/g;

/** Names that mean the same to SQLite, and give the same type in Diesel's schema file. */
const SQLITE_SYNONYMS = [
  /^(?:int|integer|int4|mediumint)$/,
  /^(?:bigint|int8)$/,
  /^(?:smallint|int2)$/,
  /^bool(?:ean)?$/,
  /^double(?: precision)?$/,
  /^(?:numeric|decimal)$/,
  /^(?:datetime|timestamp)$/,
  /^(?!.*int).*(?:char|clob|text)/,
];

/** Why a difference is only a notice, if it is. `schema` is the one before the up file. */
export function excuseFor(difference: Difference, engine: Engine, schema: readonly SchemaObject[]): string | undefined {
  const { object, trait } = difference;
  if (!trait) return undefined;
  const { name, expected, actual } = trait;
  if (engine === "sqlite") {
    const types = [expected, actual].map((type) => type.replace(/\(.*/, ""));
    const isSynonym = name === "type" && SQLITE_SYNONYMS.some((names) => types.every((type) => names.test(type)));
    // Only a key that is spelled INTEGER stands for the rowid, and numbers new rows.
    const isRowid = [expected, actual].includes("integer") && isSoleKey(object, schema);
    return isSynonym && !isRowid ? "SQLite treats the two types alike" : undefined;
  }
  if (engine !== "postgres") return undefined;
  if (keepsEnumValues(difference)) return "PostgreSQL cannot drop a value from an enum";
  const isDefinition = object.kind === "constraint" ? name === "definition" : name === "constraints";
  if (isDefinition && isValidated(expected, actual)) return "PostgreSQL cannot take a validation back";
  return object.kind === "extension" && name === "version" ? "extensions seldom have a way to downgrade" : undefined;
}

/** Whether an enum has all its old values, in their order, and more. */
export function keepsEnumValues({ object, trait }: Partial<Pick<Difference, "object" | "trait">>): boolean {
  if (object?.kind !== "type" || trait?.name !== "values") return false;
  const before: string[] = trait.expected.match(ENUM_VALUE) ?? [];
  const kept = (trait.actual.match(ENUM_VALUE) ?? []).filter((value) => before.includes(value));
  return kept.join() === before.join();
}

function isValidated(before: string, after: string): boolean {
  const [old = [], now = []] = [before, after].map((text) => text.split(" NOT VALID"));
  return now.length < old.length && old.join("") === now.join("");
}

function isSoleKey(column: Difference["object"], schema: readonly SchemaObject[]): boolean {
  const parent = schema.find((each) => keyOf(each) === keyOf(column))?.parent;
  const table = schema.find((each) => keyOf(each) === parent);
  return `${table?.name}.${table?.traits["primary key"]}` === column.name;
}
