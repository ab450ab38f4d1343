import { type Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { textOf } from "../../../sql/tokens.js";
import type { TypeSyntax } from "./ast.js";
import { acceptCharset, fail, stringValue } from "./reading.js";

const TYPES = `tinyint smallint mediumint int bigint serial decimal float double bit date time datetime timestamp year
  char varchar nchar nvarchar binary varbinary tinytext text mediumtext longtext tinyblob blob mediumblob longblob enum
  set json geometry point linestring polygon multipoint multilinestring multipolygon geometrycollection uuid inet4
  inet6 vector`.split(/\s+/);

/** Longer spellings come before their prefixes. */
const SYNONYMS: readonly (readonly [spelling: string, name: string])[] = [
  ["INTEGER", "int"],
  ["BOOL", "tinyint"],
  ["BOOLEAN", "tinyint"],
  ["INT1", "tinyint"],
  ["INT2", "smallint"],
  ["INT3", "mediumint"],
  ["MIDDLEINT", "mediumint"],
  ["INT4", "int"],
  ["INT8", "bigint"],
  ["NUMERIC", "decimal"],
  ["DEC", "decimal"],
  ["FIXED", "decimal"],
  ["DOUBLE PRECISION", "double"],
  ["REAL", "double"],
  ["FLOAT4", "float"],
  ["FLOAT8", "double"],
  ["CHAR VARYING", "varchar"],
  ["CHARACTER VARYING", "varchar"],
  ["VARCHARACTER", "varchar"],
  ["CHARACTER", "char"],
  ["NATIONAL CHAR VARYING", "nvarchar"],
  ["NATIONAL CHARACTER VARYING", "nvarchar"],
  ["NATIONAL VARCHAR", "nvarchar"],
  ["NCHAR VARYING", "nvarchar"],
  ["NCHAR VARCHAR", "nvarchar"],
  ["NATIONAL CHAR", "nchar"],
  ["NATIONAL CHARACTER", "nchar"],
  ["LONG VARBINARY", "mediumblob"],
  ["LONG VARCHAR", "mediumtext"],
  ["LONG CHAR VARYING", "mediumtext"],
  ["LONG", "mediumtext"],
  ["GEOMCOLLECTION", "geometrycollection"],
];

export const TYPE_WORDS = [...TYPES, ...SYNONYMS.map(([spelling]) => spelling.toLowerCase())];

export class UnknownType extends UnexpectedToken {}

const SHORTHAND_CHARSETS = { ASCII: "latin1", UNICODE: "ucs2", BYTE: "binary" } as const;

export function dataType(cursor: Cursor): TypeSyntax {
  const start = cursor.index;
  const name = typeName(cursor);
  const args = cursor.at("(") ? cursor.group().list().map(typeArgument) : [];
  const type: TypeSyntax = { name, args, unsigned: false, binary: false, compressed: false, sql: "" };
  while (typeAttribute(cursor, type));
  type.sql = textOf(cursor.since(start));
  return name === "nchar" || name === "nvarchar" ? { ...type, name: name.slice(1), charset: "utf8mb3" } : type;
}

function typeName(cursor: Cursor): string {
  const word = cursor.peek()?.key ?? "";
  const synonym = SYNONYMS.find(([spelling]) => spelling.startsWith(word) && cursor.accept(...spelling.split(" ")));
  if (synonym) return synonym[1];
  if (!TYPES.includes(word.toLowerCase())) throw new UnknownType(cursor.peek(), "a data type");
  return cursor.next().key.toLowerCase();
}

function typeArgument(item: Cursor): string {
  const token = item.tokens.at(-1) ?? fail(item, "a length or a member");
  // The server drops trailing spaces from the members of an ENUM or SET.
  return token.kind === "string" ? stringValue(token).trimEnd() : token.text;
}

/** Reads one attribute that belongs to the type, if one comes next. */
export function typeAttribute(cursor: Cursor, type: TypeSyntax): boolean {
  const shorthand = cursor.acceptAny("ASCII", "UNICODE", "BYTE");
  if (shorthand) type.charset = SHORTHAND_CHARSETS[shorthand];
  else if (cursor.acceptAny("UNSIGNED", "ZEROFILL")) type.unsigned = true;
  else if (cursor.accept("BINARY")) type.binary = true;
  else if (acceptCharset(cursor)) type.charset = cursor.name();
  else if (cursor.accept("COLLATE")) type.collation = cursor.name();
  else if (cursor.accept("COMPRESSED")) {
    type.compressed = true;
    if (cursor.accept("=")) cursor.next();
  } else return cursor.accept("SIGNED");
  return true;
}
