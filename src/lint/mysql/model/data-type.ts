import { quoteString } from "../../../sql/quote.js";
import type { TypeSyntax } from "../syntax/ast.js";
import { bytesPerCharacter, type Collation, resolveCollation } from "./collation.js";
import type { Server } from "./server.js";

/** A type as the server stores it: no synonyms, no display widths, and every default filled in. */
export interface DataType {
  readonly name: string;
  /** The length, precision and scale, or digits of a second, as far as the type has them. */
  readonly size: readonly number[];
  readonly members: readonly string[];
  readonly unsigned: boolean;
  readonly compressed: boolean;
  /** For text, ENUM and SET. */
  readonly collation: Collation | undefined;
}

export const INTEGER_BYTES: Readonly<Record<string, number>> = {
  tinyint: 1,
  smallint: 2,
  mediumint: 3,
  int: 4,
  bigint: 8,
};

const LOB_BYTES: Readonly<Record<string, number>> = { tiny: 255, "": 65_535, medium: 16_777_215, long: 4_294_967_295 };
const DEFAULT_SIZES: Readonly<Record<string, readonly number[]>> = {
  decimal: [10, 0],
  char: [1],
  binary: [1],
  bit: [1],
};

export function resolveType(syntax: TypeSyntax, inherited: Collation, server: Server): DataType {
  const isText = /char|text|enum|set/.test(syntax.name);
  const written = isText ? resolveCollation(syntax, inherited, server) : undefined;
  const collation = written && syntax.binary ? { ...written, order: "bin" } : written;
  const hasMembers = syntax.name === "enum" || syntax.name === "set";
  const type: DataType = {
    name: syntax.name,
    size: hasMembers ? [] : syntax.args.map(Number),
    members: hasMembers ? syntax.args : [],
    unsigned: syntax.unsigned,
    compressed: syntax.compressed,
    collation,
  };
  return withBinaryNames({ ...type, ...storedForm(type) });
}

function storedForm({ name, size, collation }: DataType): Partial<DataType> {
  const [length] = size;
  if (name === "serial") return { name: "bigint", unsigned: true };
  if (name in INTEGER_BYTES || name === "year" || (/time/.test(name) && length === 0)) return { size: [] };
  if (name === "float" && size.length === 1) return { name: (length ?? 0) > 24 ? "double" : "float", size: [] };
  if ((name === "text" || name === "blob") && length !== undefined) {
    return { name: length ? lobFor(length * (collation ? bytesPerCharacter(collation) : 1)) + name : name, size: [] };
  }
  return { size: [...size, ...(DEFAULT_SIZES[name] ?? []).slice(size.length)] };
}

/** Text in the binary character set is bytes. */
function withBinaryNames(type: DataType): DataType {
  if (type.collation?.charset !== "binary" || type.members.length > 0) return type;
  return { ...type, name: type.name.replace("char", "binary").replace("text", "blob"), collation: undefined };
}

function lobFor(bytes: number): string {
  return Object.keys(LOB_BYTES).find((prefix) => (LOB_BYTES[prefix] ?? 0) >= bytes) ?? "long";
}

/** The type after CONVERT TO CHARACTER SET, which enlarges TEXT so that it holds as many characters as before. */
export function convertedType(type: DataType, collation: Collation): DataType {
  if (!type.collation) return type;
  const needed = (maxCharacters(type) ?? 0) * bytesPerCharacter(collation);
  const name = isLob(type) && needed > (maxBytes(type) ?? 0) ? `${lobFor(needed)}text` : type.name;
  return withBinaryNames({ ...type, name, collation });
}

export function isLob({ name }: DataType): boolean {
  return /(?:text|blob|json)$/.test(name);
}

export function isSpatial({ name }: DataType): boolean {
  return /geometry|point|linestring|polygon/.test(name);
}

/** The capacity of a string type. */
export function maxBytes(type: DataType): number | undefined {
  if (isLob(type)) return LOB_BYTES[type.name === "json" ? "long" : type.name.slice(0, -4)];
  return /char|binary/.test(type.name) ? (type.size[0] ?? 0) * characterWidth(type) : undefined;
}

/** What a value takes at least when it is as long as it can be, whatever the database's character set is. */
export function leastBytes(type: DataType): number {
  const bytes = type.collation?.assumed ? maxCharacters(type) : maxBytes(type);
  return bytes ?? INTEGER_BYTES[type.name] ?? 1;
}

export function maxCharacters(type: DataType): number | undefined {
  const bytes = maxBytes(type);
  return bytes === undefined ? undefined : Math.floor(bytes / characterWidth(type));
}

export function characterWidth({ collation }: DataType): number {
  return collation ? bytesPerCharacter(collation) : 1;
}

/** The bytes that one value of an ENUM or SET takes. */
export function memberBytes(name: string, count: number): number {
  if (name === "enum") return count > 255 ? 2 : 1;
  return count > 32 ? 8 : Math.ceil(count / 8);
}

/** Such as `varchar(50)` or `int unsigned`, without the character set. */
export function typeName({ name, size, members, unsigned }: DataType): string {
  const args = members.length > 0 ? members.map((member) => quoteString(member, "mysql")) : size;
  return name + (args.length > 0 ? `(${args.join(",")})` : "") + (unsigned ? " unsigned" : "");
}
