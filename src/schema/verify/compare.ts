import { compareText } from "../../migrations/layout.js";
import { COLUMN_ORDER, type SchemaObject } from "../catalog/object.js";

/** How one object differs from what it should be. */
export interface Difference {
  readonly kind: "left-behind" | "not-restored" | "changed" | "column-order";
  readonly object: { readonly kind: string; readonly name: string };
  /** For an object that is on both sides. An empty value means that it lacks the trait. */
  readonly trait?: { readonly name: string; readonly expected: string; readonly actual: string };
}

/** The parts of a missing or extra object are not listed beside it. */
export function compareSchemas(expected: readonly SchemaObject[], actual: readonly SchemaObject[]): Difference[] {
  const [wanted, found] = [byKey(apartFrom(expected, actual)), byKey(apartFrom(actual, expected))];
  const lost = onlyIn(wanted, found);
  const extra = new Set(onlyIn(found, wanted));
  const differences: Difference[] = [];

  for (const object of lost) {
    const twin = [...extra].find((other) => isRenamed(object, other));
    if (twin) extra.delete(twin);
    const trait = twin && { name: "name", expected: object.name, actual: twin.name };
    differences.push({ kind: twin ? "changed" : "not-restored", object: identity(object), trait });
  }
  for (const object of extra) differences.push({ kind: "left-behind", object: identity(object) });
  for (const [key, object] of wanted) {
    const other = found.get(key);
    if (other) differences.push(...compareTraits(object, other));
  }
  return differences.sort((a, b) => compareText(a.object.name, b.object.name));
}

/** Readings of one database share the objects that have not changed. */
function apartFrom(objects: readonly SchemaObject[], others: readonly SchemaObject[]): SchemaObject[] {
  const shared = new Set(others);
  return objects.filter((object) => !shared.has(object));
}

function byKey(objects: readonly SchemaObject[]): Map<string, SchemaObject> {
  return new Map(objects.map((object) => [`${object.kind} ${object.name}`, object]));
}

function onlyIn(own: ReadonlyMap<string, SchemaObject>, other: ReadonlyMap<string, SchemaObject>): SchemaObject[] {
  const isMissing = (key: string | undefined) => key !== undefined && own.has(key) && !other.has(key);
  return [...own].filter(([key, { parent }]) => isMissing(key) && !isMissing(parent)).map(([, object]) => object);
}

/** An index or a constraint that is added back without a name often gets another one. */
function isRenamed(a: SchemaObject, b: SchemaObject): boolean {
  const isNamedPart = a.kind !== "column" && a.parent !== undefined && a.traits.definition !== undefined;
  return isNamedPart && a.kind === b.kind && a.parent === b.parent && compareTraits(a, b).length === 0;
}

function compareTraits(wanted: SchemaObject, found: SchemaObject): Difference[] {
  return Object.keys({ ...wanted.traits, ...found.traits }).flatMap((name): Difference[] => {
    const trait = { name, expected: wanted.traits[name] ?? "", actual: found.traits[name] ?? "" };
    if (trait.expected === trait.actual) return [];
    if (name !== COLUMN_ORDER) return [{ kind: "changed", object: identity(wanted), trait }];
    // A column that is on one side only is reported as such, and says nothing about order.
    const reordered = shared(trait.expected, trait.actual) !== shared(trait.actual, trait.expected);
    return reordered ? [{ kind: "column-order", object: identity(wanted), trait }] : [];
  });
}

function shared(list: string, other: string): string {
  const names = new Set(other.split(", "));
  return list
    .split(", ")
    .filter((name) => names.has(name))
    .join();
}

function identity({ kind, name }: SchemaObject): Difference["object"] {
  return { kind, name };
}
