// Which types fit each other. Only the common built-in types and the history's enums are judged; all else may fit.
import { lazySet } from "./builtins.js";
import * as data from "./builtins-data.js";
import type { DataType } from "./objects.js";
import { baseType, isSameType } from "./types.js";

const assignments = lazySet(data.ASSIGNMENT_CASTS);
const explicitCasts = lazySet(data.EXPLICIT_CASTS);
const firstArguments = lazySet(data.FIRST_ARGUMENTS);
const keyPairs = lazySet(data.KEY_PAIRS);
let categories: ReadonlyMap<string, string | undefined> | undefined;

const STRING = "S";

function categoryOf({ name, user, row }: DataType): string | undefined {
  categories ??= new Map(
    Array.from(data.COMMON_TYPES.matchAll(/(\w+):(\w)/g), ([, type = "", group]) => [type, group]),
  );
  if (user) return user.kind === "enum" && user.known ? "E" : undefined;
  return row ? undefined : categories.get(name);
}

/** Applies `test` to what two different types store, if both are judged. */
function fits(from: DataType | undefined, to: DataType | undefined, test: (from: DataType, to: DataType) => boolean) {
  if (!from || !to) return true;
  const [source, target] = [baseType(from), baseType(to)];
  return !categoryOf(source) || !categoryOf(target) || isSameType(source, target) || test(source, target);
}

const isString = (type: DataType) => !type.array && categoryOf(type) === STRING;
const pair = (from: DataType, to: DataType) => `${from.name}>${to.name}`;

/** citext assigns and compares wherever text does. */
function asText(type: DataType | undefined): DataType | undefined {
  return type?.name === "citext" && !type.user ? { ...type, name: "text" } : type;
}

/** Whether some overload of a built-in function may take this as its first argument. */
export function canPass(type: DataType | undefined, name: string): boolean {
  const base = type && baseType(asText(type) ?? type);
  const category = base?.array ? "A" : base && categoryOf(base);
  const takes = (each: string) => firstArguments().has(`${name}:${each}`);
  // A time is cast to an interval unasked.
  return !category || takes(category) || takes("*") || (category === "D" && takes("T")) || ![..."BDINSTU"].some(takes);
}

/** Whether a value can be stored in a column without a cast. */
export function canAssign(from: DataType | undefined, to: DataType | undefined): boolean {
  return fits(asText(from), asText(to), (source, target) => {
    if (isString(target)) return true;
    return source.array === target.array && (categoryOf(target) === STRING || assignments().has(pair(source, target)));
  });
}

export function canCast(from: DataType | undefined, to: DataType | undefined): boolean {
  return fits(from, to, (source, target) => {
    if (isString(source) || canAssign(source, target)) return true;
    return (
      source.array === target.array && (categoryOf(source) === STRING || explicitCasts().has(pair(source, target)))
    );
  });
}

/** Whether a foreign key's column can refer to a key's. */
export function canReference(child: DataType | undefined, parent: DataType | undefined): boolean {
  return fits(
    child,
    parent,
    (source, target) => !source.array && !target.array && keyPairs().has(pair(source, target)),
  );
}

/** Whether `=` or `<` may exist for the two. */
export function canCompare(a: DataType | undefined, b: DataType | undefined): boolean {
  return fits(asText(a), asText(b), (left, right) => {
    if (left.array !== right.array || left.user || right.user) return false;
    const isLinked = canReference(left, right) || canReference(right, left);
    return isLinked || (categoryOf(left) === categoryOf(right) && categoryOf(left) !== "U");
  });
}

/** Whether a B-tree can index the type without being given an operator class. */
export function canSort(type: DataType | undefined): boolean {
  const base = type && baseType(type);
  return !base || base.array || base.user !== undefined || !categoryOf(base) || keyPairs().has(pair(base, base));
}

/** Whether a GIN or GiST index on the type has no operator class unless btree_gin or btree_gist brings one. */
export function needsBtreeExtension(type: DataType, method: string): boolean {
  const base = baseType(type);
  const isNative = base.name === "tsvector" || (base.name === "jsonb" && method === "gin");
  return /^(?:gin|gist)$/.test(method) && !base.array && categoryOf(base) !== undefined && !isNative;
}
