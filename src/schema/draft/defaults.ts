import type { Expr } from "pgsql-ast-parser";
import type { Engine } from "../../sql/dialect.js";
import type { SqlPrinter } from "./expression.js";

/** What a literal must look like to be a value of a family of types. */
interface Family {
  readonly types: RegExp;
  readonly fits: (value: string, type: string, engine: Engine) => boolean;
  readonly example: string;
  /** Whether the value may be written as a bare number. */
  readonly takesNumbers?: boolean;
}

const TRUE = /^(?:t|true|y|yes|on|1)$/i;
const FALSE = /^(?:f|false|n|no|off|0)$/i;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const BITS: Readonly<Record<string, number>> = { TINYINT: 8, SMALLINT: 16, MEDIUMINT: 24, INTEGER: 32, BIGINT: 64 };

const FAMILIES: readonly Family[] = [
  { types: /^(?:\w+INT|INTEGER)$/, fits: fitsInteger, example: "a whole number in its range", takesNumbers: true },
  {
    types: /^(?:NUMERIC|DECIMAL|REAL|FLOAT|DOUBLE)[^[]*$/,
    fits: fitsNumber,
    example: "a number that fits it",
    takesNumbers: true,
  },
  {
    types: /^(?:VAR)?CHAR\(\d+\)$/,
    fits: (value, type, engine) => engine === "sqlite" || [...value].length <= Number(/\d+/.exec(type)?.[0]),
    example: "shorter text",
    takesNumbers: true,
  },
  {
    types: /^(?:DATE|DATETIME|TIMESTAMP(?:TZ)?)(?:\(\d+\))?$/,
    fits: fitsDate,
    example: "a date such as '2024-01-31', or now()",
  },
  {
    types: /^TIME(?:TZ)?(?:\(\d+\))?$/,
    fits: (value) => /^(?:\d{1,3}:[0-5]?\d(?!\d)|\d{4,6}$|allballs$|now$)/i.test(value),
    example: "a time such as '09:30'",
  },
  {
    types: /^UUID$/,
    fits: (value) => /^[\da-f]{32}$/i.test(value.replace(/[{}-]/g, "")),
    example: "a UUID in quotes, or gen_random_uuid()",
  },
  { types: /^JSONB?$/, fits: isJson, example: "JSON in quotes, such as '{}'" },
  { types: /\[\]$/, fits: (value) => /^(?:\[.*=)?\{.*\}$/s.test(value), example: "an array such as '{}'" },
];

/**
 * A default's `sql` as the column's type takes it. Anything but a plain literal is left as it is. One that the server
 * would refuse, now or at the first insert, is refused here, where the schema file's line is known.
 */
export function fitLiteral(node: Expr, sql: string, type: string, printer: SqlPrinter, engine: Engine): string {
  if (!["string", "integer", "numeric", "boolean"].includes(node.type)) return sql;
  const value = node.type === "string" ? node.value : sql;
  const refuse = (example: string) => printer.problem(`${sql} is not a value of the type ${type}`, `give ${example}`);
  if (type === "BOOLEAN") {
    if (TRUE.test(value.trim())) return "TRUE";
    if (FALSE.test(value.trim())) return "FALSE";
    throw refuse("true or false");
  }
  const family = FAMILIES.find(({ types }) => types.test(type));
  if (!family) return sql;
  // Only PostgreSQL keeps truth values apart from numbers, and on SQLite a time may be a number too.
  if (node.type === "boolean" && engine !== "postgres" && family.takesNumbers) return sql;
  if (node.type !== "string" && !family.takesNumbers && engine === "sqlite") return sql;
  // The servers round a bare fraction, though not one in quotes.
  if (node.type === "numeric" && family.fits === fitsInteger) return sql;
  if ((node.type !== "string" && !family.takesNumbers) || !family.fits(value.trim(), type, engine)) {
    throw refuse(family.example);
  }
  return sql;
}

function fitsInteger(value: string, type: string, engine: Engine): boolean {
  if (!/^[+-]?\d+(?:\.0*)?$/.test(value)) return false;
  const limit = 2n ** BigInt((engine === "sqlite" ? 64 : (BITS[type] ?? 64)) - 1);
  const number = BigInt(value.replace(/\..*/, ""));
  return number >= -limit && number < limit;
}

function fitsNumber(value: string, type: string, engine: Engine): boolean {
  if (!NUMBER.test(value)) return engine === "postgres" && /^[+-]?(?:nan|inf|infinity)$/i.test(value);
  const [, precision, scale = "0"] = /^(?:NUMERIC|DECIMAL)\((\d+)(?:, (\d+))?\)/.exec(type) ?? [];
  return !precision || engine === "sqlite" || Math.abs(Number(value)) < 10 ** (Number(precision) - Number(scale));
}

function fitsDate(value: string, _type: string, engine: Engine): boolean {
  const [, year, month, day] = (/^(\d{4})-(\d\d?)-(\d\d?)(?!\d)/.exec(value) ?? []).map(Number);
  if (year !== undefined && month !== undefined && day !== undefined) {
    return month >= 1 && month <= 12 && new Date(Date.UTC(year, month - 1, day)).getUTCDate() === day;
  }
  // The servers read many other spellings, and all have a year.
  const isWord = engine === "postgres" && /^(?:now|today|tomorrow|yesterday|epoch|-?infinity)\b/i.test(value);
  return isWord || /\d{4}|\d+[./-]\d+[./-]\d+/.test(value);
}

function isJson(value: string): boolean {
  try {
    JSON.parse(value);
    return true;
  } catch {
    return false;
  }
}
