// Data types, and what changing from one to another costs.
import { columnNamed, literal, nameOf, type TypeName } from "../syntax/ast.js";
import { builtinSince, isBinaryCoercible } from "./builtins.js";
import { qualified } from "./names.js";
import { type DataType, isTable, type PgColumn, type PgTable, type UserType } from "./objects.js";
import type { PgSchema } from "./schema.js";

const SERIALS = new Map([
  ["smallserial", "int2"],
  ["serial2", "int2"],
  ["serial", "int4"],
  ["serial4", "int4"],
  ["bigserial", "int8"],
  ["serial8", "int8"],
]);

const SQL_NAMES = new Map([
  ["int2", "smallint"],
  ["int4", "integer"],
  ["int8", "bigint"],
  ["float4", "real"],
  ["float8", "double precision"],
  ["bool", "boolean"],
  ["bpchar", "char"],
  ["char", '"char"'],
]);

const TIME_TYPES = /^(?:timestamp|time)(?:tz)?$/;
const MAX_TIME_PRECISION = 6;
const ALL_INTERVAL_FIELDS = 0x7fff;
/** The bits of an interval's first modifier, from seconds up to years. */
const INTERVAL_FIELDS = [12, 11, 10, 3, 1, 2];

export function isSerial(typeName: TypeName | undefined): boolean {
  return SERIALS.has(nameOf(typeName?.names).name);
}

export function resolveType(schema: PgSchema, typeName: TypeName | undefined): DataType {
  const name = nameOf(typeName?.names);
  const modifiers = (typeName?.typmods ?? []).map((node) => literal(node) ?? columnNamed(node) ?? "");
  if (name.name === "numeric" && modifiers.length === 1) modifiers.push("0");
  const array = typeName?.arrayBounds !== undefined;
  const user = schema.type(name);
  const row = user ? undefined : schema.relation(name);
  const type = { name: SERIALS.get(name.name) ?? name.name, modifiers, array, user };
  // pg_catalog comes first on every search path.
  return isTable(row) && (name.schema !== undefined || builtinSince("type", name.name) === undefined)
    ? { ...type, row }
    : type;
}

export function formatType({ name, modifiers, array, user, row }: DataType): string {
  const unlimitedChar = name === "bpchar" && modifiers.length === 0;
  const base = user ? qualified(user) : unlimitedChar ? name : (SQL_NAMES.get(name) ?? row?.name ?? name);
  const shown = name === "interval" ? modifiers.slice(1) : modifiers;
  return `${base}${shown.length > 0 ? `(${shown.join(",")})` : ""}${array ? "[]" : ""}`;
}

/** Gives a column its type, or makes it unknown, keeping track of which columns use each user type. */
export function setType(schema: PgSchema, table: PgTable, column: PgColumn, type: DataType | undefined): void {
  schema.exclude(columnsOfType(column.dataType), column);
  schema.update(column, { dataType: type, type: type && formatType(type) });
  schema.associate(columnsOfType(type), column, table);
}

export function columnsOfType(type: DataType | undefined): ReadonlyMap<PgColumn, PgTable> | undefined {
  return type?.user?.columns ?? type?.row?.rowColumns;
}

export function plainType(name: string): DataType {
  return { name, modifiers: [], array: false };
}

/** The domains between a type and the one that stores its values, outermost first. */
export function domainsOf(type: DataType | undefined): UserType[] {
  const domains: UserType[] = [];
  for (let at = type; at?.user?.kind === "domain" && !at.array; at = at.user.base) domains.push(at.user);
  return domains;
}

export function baseType(type: DataType): DataType {
  return domainsOf(type).at(-1)?.base ?? type;
}

export function isComposite(type: DataType | undefined): boolean {
  if (!type) return false;
  const { array, row, user } = baseType(type);
  return !array && (row !== undefined || user?.namespace.relations.get(user.name)?.kind === "composite type");
}

export function isConstrained(type: DataType): boolean {
  return domainsOf(type).some((domain) => domain.notNull || domain.checks.size > 0);
}

export function isSameType(a: DataType, b: DataType): boolean {
  const [first, second] = [a, b].map(({ user, row, name }) => user ?? row ?? name);
  return a.array === b.array && first === second;
}

export function isIdenticalType(a: DataType, b: DataType): boolean {
  return isSameType(a, b) && a.modifiers.join() === b.modifiers.join();
}

/** Whether a cast leaves every stored value as it is. `zoneless` is true where timestamps convert for free. */
export function isFreeCast(from: DataType, to: DataType, zoneless: boolean): boolean {
  if (isIdenticalType(from, to)) return true;
  if (isConstrained(to)) return false;
  const source = baseType(from);
  const target = baseType(to);
  // A domain's modifiers are lost on the way out of it, and so are any on a change of type.
  if (isSameType(source, target)) return fitsModifiers(source === from ? from.modifiers : [], target);
  if (source.array || target.array || source.user || target.user) return false;
  const timestamps = [source, target].every(({ name }) => name.startsWith("timestamp"));
  return (timestamps ? zoneless : isBinaryCoercible(source.name, target.name)) && fitsModifiers([], target);
}

function fitsModifiers(old: readonly string[], { name, modifiers, array }: DataType): boolean {
  if (modifiers.length === 0 || old.join() === modifiers.join()) return true;
  if (array) return false;
  const [was = Number.POSITIVE_INFINITY, wasScale] = old.map(Number);
  const [now = 0, nowScale] = modifiers.map(Number);
  if (name === "varchar" || name === "varbit") return now >= was;
  if (name === "numeric") return now >= was && nowScale === wasScale;
  if (name === "interval") return fitsInterval(old.map(Number), modifiers.map(Number));
  return TIME_TYPES.test(name) && now >= Math.min(was, MAX_TIME_PRECISION);
}

function fitsInterval(old: number[], wanted: number[]): boolean {
  const smallestField = ([fields = ALL_INTERVAL_FIELDS]: number[]) =>
    INTERVAL_FIELDS.findIndex((bit) => fields & (1 << bit));
  const precision = ([, digits = MAX_TIME_PRECISION]: number[]) => digits;
  if (smallestField(wanted) > smallestField(old)) return false;
  return smallestField(old) > 0 || precision(wanted) >= precision(old);
}

/** Whether an index on one type can serve the other, because both use the same operator class. */
export function sharesOperatorClass(a: DataType, b: DataType): boolean {
  const indexedAs = ({ name }: DataType) => (name === "varchar" ? "text" : name === "cidr" ? "inet" : name);
  const [first, second] = [baseType(a), baseType(b)];
  return first.array || first.user ? isSameType(a, b) : indexedAs(first) === indexedAs(second);
}

const VALUE_KINDS: readonly RegExp[] = [/^(?:text|varchar)$/, /^(?:inet|cidr)$/];

/** Whether drivers decode both types into the same kind of value. */
export function isSameKindOfValue(a: DataType, b: DataType): boolean {
  const [first, second] = [baseType(a), baseType(b)];
  if (isSameType(first, second)) return true;
  return first.array === second.array && VALUE_KINDS.some((kind) => kind.test(first.name) && kind.test(second.name));
}
