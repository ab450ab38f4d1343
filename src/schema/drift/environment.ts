import type { Connection } from "../../database/driver.js";
import { keyOf, type SchemaObject } from "../catalog/object.js";

/** The schema that the migrations build, and the live one. */
export interface Sides {
  readonly expected: readonly SchemaObject[];
  readonly actual: readonly SchemaObject[];
}

/** What a live database owes to where and how it is kept, and not to its migrations. */
export interface Environment {
  /** Statements that give an empty scratch database the defaults that the live one began with. */
  readonly setup: readonly string[];
  /** Both sides without the accidents. `skipped` says what could not be compared. */
  level(sides: Sides): Sides & { readonly skipped: readonly string[] };
}

export type ReadEnvironment = (live: Connection, trackingTable: string) => Promise<Environment>;

export function withTraits(object: SchemaObject, change: (value: string, trait: string) => string): SchemaObject {
  const traits = Object.entries(object.traits).map(([trait, value]) => [trait, value && change(value, trait)]);
  return { ...object, traits: Object.fromEntries(traits) };
}

/** Changes the objects of one side, each in view of its counterpart. */
export function beside(
  objects: readonly SchemaObject[],
  others: readonly SchemaObject[],
  change: (object: SchemaObject, other: SchemaObject | undefined) => SchemaObject,
): SchemaObject[] {
  const byKey = new Map(others.map((other) => [keyOf(other), other]));
  return objects.map((object) => change(object, byKey.get(keyOf(object))));
}
