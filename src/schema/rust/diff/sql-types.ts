// From Diesel's types to each engine's.
import type { Engine } from "../../../sql/dialect.js";
import { quoteName } from "../../../sql/quote.js";
import { upperCamelCase } from "../names.js";
import type { RustColumn, TypePath } from "./parse.js";

type Typed = Pick<RustColumn, "name" | "type" | "maxLength">;

export interface TypeScope {
  readonly engine: Engine;
  /** The SQL for each type that Diesel does not define, by its Rust name. */
  readonly custom: ReadonlyMap<string, string>;
  /** Told of each composite type that a `Record` needs, the inner ones first. */
  define?(sql: string): void;
}

/** From lines of `sql type: the Rust names for it`, in lower case. */
function table(text: string): ReadonlyMap<string, string> {
  const lines = text.split(";").map((line) => line.trim().split(": "));
  return new Map(lines.flatMap(([sql = "", names = ""]) => names.split(" ").map((name) => [name, sql] as const)));
}

const COMMON = `boolean: bool boolean; smallint: smallint int2 smallserial; integer: integer int4 serial;
  bigint: bigint int8 bigserial; date: date; time: time; timestamp: timestamp`;
const TEXTS = "text tinytext mediumtext longtext";
const BLOBS = "binary varbinary blob tinyblob mediumblob longblob";

const TYPES: Readonly<Record<Engine, ReadonlyMap<string, string>>> = {
  postgres: table(`${COMMON}; real: float float4; double precision: double float8; numeric: numeric decimal;
    text: ${TEXTS}; varchar: varchar; char: char bpchar; bytea: bytea ${BLOBS}; pg_lsn: pglsn; "char": cchar`),
  // A bare DECIMAL would round every value to a whole number.
  mysql: table(`${COMMON}; tinyint: tinyint; mediumint: mediumint; float: float float4; double: double float8;
    decimal(65,30): numeric decimal; datetime: datetime; year: year; json: json; bit: bit; char: char; varchar: varchar;
    varbinary: varbinary; blob: blob binary; text: text; tinytext: tinytext; mediumtext: mediumtext;
    longtext: longtext; tinyblob: tinyblob; mediumblob: mediumblob; longblob: longblob`),
  sqlite: table(`${COMMON}; real: float float4; double: double float8; numeric: numeric decimal;
    text: ${TEXTS} varchar char json; blob: ${BLOBS} jsonb; timestamp: datetime timestamptz timestamptzsqlite`),
};

const RANGES = table("int4: integer; int8: bigint; num: numeric; ts: timestamp; tstz: timestamptz; date: date");

/** Undefined if the engine has nothing for it. PostgreSQL's server is left to judge a name that is not known here. */
export function sqlTypeOf({ name: column, type, maxLength }: Typed, scope: TypeScope): string | undefined {
  const { engine, custom } = scope;
  const inner = (path: TypePath | undefined, name = column) =>
    path && sqlTypeOf({ name, type: path, maxLength }, scope);
  const wrapped = (suffix: string) => inner(type.args[0])?.replace(/(?:\[\])?$/, suffix);
  if (type.name === "Nullable") return inner(type.args[0]);
  if (type.name === "Unsigned" && engine === "mysql") return wrapped(" unsigned");
  if (type.args.length > 0) {
    if (engine !== "postgres") return undefined;
    if (type.name === "Array") return wrapped("[]");
    if (type.name === "Range" || type.name === "Multirange") {
      const element = inner(type.args[0]) ?? "";
      return (RANGES.get(element) ?? element) + type.name.toLowerCase();
    }
    if (type.name !== "Record") return undefined;
    const record = `${column.toUpperCase()}_RECORD`;
    const fields = type.args.map((field, index) => `"FIELD_${index}" ${inner(field, `${record}_FIELD_${index}`)}`);
    scope.define?.(`CREATE TYPE ${quoteName(record, engine)} AS (${fields.join(", ")})`);
    return quoteName(record, engine);
  }

  const known = TYPES[engine].get(type.name.toLowerCase());
  const plain = custom.get(type.name) ?? known ?? (engine === "postgres" ? type.name.toLowerCase() : undefined);
  if (plain === undefined || engine === "sqlite") return plain;
  if (maxLength === undefined)
    return engine === "mysql" && /^var(?:char|binary)$/.test(plain) ? `${plain}(255)` : plain;
  const sized =
    plain === "text" ? "varchar" : plain === "blob" ? (type.name === "Binary" ? "binary" : "varbinary") : plain;
  return /^(?:var)?(?:char|binary|bit)$/.test(sized) ? `${sized}(${maxLength})` : sized;
}

/** Whether a column of the type `present` needs no change to be what the file asks for. */
export function satisfies(present: Typed, wanted: Typed, scope: TypeScope): boolean {
  const [has, wants] = [present, wanted].map((column) => sqlTypeOf(column, { ...scope, define: undefined }));
  const sameName = spelling(present.type) === spelling(wanted.type);
  // An enum's length follows from its labels, and MySQL has no VARCHAR without one.
  if (
    sameName &&
    (present.maxLength === wanted.maxLength || (scope.engine === "mysql" && wanted.maxLength === undefined))
  )
    return true;
  if (has === undefined || wants === undefined) return false;
  if (scope.engine === "sqlite") return has.replace("numeric", "double") === wants.replace("numeric", "double");
  // Diesel's Text and Binary stand for every type of their kind, and its Varchar is another name for Text.
  const kinds = { text: /text|char/, varchar: /^(?:text|varchar)/, binary: /blob|binary/ };
  const general = Object.entries(kinds).find(([name]) => name === wanted.type.name.toLowerCase())?.[1];
  const isOfKind = general?.test(has) === true && !has.endsWith("[]") && present.maxLength === wanted.maxLength;
  return has === wants || isOfKind || (has.startsWith('"') && upperCamelCase(has) === upperCamelCase(wants));
}

function spelling({ name, args }: TypePath): string {
  return name === "Nullable" ? args.map(spelling).join() : `${name.toLowerCase()}<${args.map(spelling).join()}>`;
}
