// Whether a column's new type holds every value of its old one.
import { Cursor } from "../../../sql/cursor.js";
import { tokensOf } from "../../catalog/create-table.js";

interface Type {
  readonly base: string;
  readonly sizes: readonly string[];
  readonly unsigned: boolean;
  /** For people. */
  readonly text: string;
}

const INTEGER_BITS: Readonly<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
const LARGE_BYTES: Readonly<Record<string, number>> = { tiny: 255, "": 65_535, medium: 2 ** 24 - 1, long: 2 ** 32 - 1 };
const EXACT_BITS: Readonly<Record<string, number>> = { float: 24, double: 53 };
const WIDER_TIMES: Readonly<Record<string, string>> = { date: "datetime", timestamp: "datetime" };

/** `definition` is a column's, from its type on. */
export function typeOf(definition: string): Type {
  const cursor = new Cursor(tokensOf(definition, "mysql"));
  const base = cursor.next().text.toLowerCase();
  const sizes = cursor.at("(")
    ? cursor
        .group()
        .list()
        .map(({ tokens }) => tokens[0]?.text ?? "")
    : [];
  const unsigned = cursor.accept("UNSIGNED");
  return { base, sizes, unsigned, text: definition.slice(0, cursor.tokens[cursor.index - 1]?.end) };
}

/** `charset` is the old column's. */
export function holdsAll(old: Type, next: Type, charset: string): boolean {
  if (old.text === next.text) return true;
  const [size = 0, nextSize = 0] = [old, next].map(({ sizes }) => Number(sizes[0] ?? 0));
  const [range, nextRange] = [rangeOf(old), rangeOf(next)];
  const keepsSign = old.unsigned || !next.unsigned;
  if (range && nextRange) return keepsSign && nextRange.limit >= range.limit && nextRange.scale >= range.scale;
  if (next.base in EXACT_BITS) {
    const isExact = range
      ? range.scale === 0 && range.limit <= 2 ** (EXACT_BITS[next.base] ?? 0)
      : old.base === "float" || old.base === next.base;
    return keepsSign && next.sizes.length === 0 && isExact;
  }
  if (next.base === "enum" || next.base === "set")
    return old.base === next.base && old.sizes.every((label) => next.sizes.includes(label));
  if (/^(?:datetime|timestamp|time|bit)$/.test(next.base)) {
    return (old.base === next.base || WIDER_TIMES[old.base] === next.base) && nextSize >= size;
  }
  if (next.base === "geometry") return /point|linestring|polygon|collection/.test(old.base);

  const isBytes = ({ base }: Type) => /binary|blob/.test(base);
  // CHAR drops trailing spaces, and BINARY pads with zeros.
  if (
    isBytes(old) !== isBytes(next) ||
    next.base === "binary" ||
    (next.base === "char" && /varchar|text/.test(old.base))
  )
    return false;
  const length = range ? Math.ceil(Math.log10(range.limit)) + range.scale + (range.scale > 0 ? 2 : 1) : lengthOf(old);
  const room = /char|binary|text|blob/.test(next.base) ? lengthOf(next) : undefined;
  // A TEXT is measured in bytes, and a VARCHAR in characters.
  const width = next.base.endsWith("text") && !old.base.endsWith("text") && !/^(?:latin|ascii|$)/.test(charset) ? 4 : 1;
  return length !== undefined && room !== undefined && room >= length * width;
}

export function charsetHoldsAll(old: string, next: string): boolean {
  const isUnicode = /^utf(?:8mb4|16|32)/.test(next) || (/^utf8/.test(next) && /^(?:latin|utf8$|utf8mb3)/.test(old));
  return old === next || old === "" || old === "ascii" || next === "" || isUnicode;
}

/** The magnitude that an exact number stays below, and its decimal places. */
function rangeOf({ base, sizes, unsigned }: Type): { limit: number; scale: number } | undefined {
  const bits = INTEGER_BITS[base];
  if (bits) return { limit: 2 ** (unsigned ? bits : bits - 1), scale: 0 };
  const [precision = 10, scale = 0] = sizes.map(Number);
  return base === "decimal" ? { limit: 10 ** (precision - scale), scale } : undefined;
}

function lengthOf({ base, sizes }: Type): number | undefined {
  if (/char$|binary$/.test(base)) return Number(sizes[0]);
  if (base === "enum") return Math.max(...sizes.map((label) => label.length - 2));
  if (base === "set") return sizes.reduce((sum, label) => sum + label.length - 1, -1);
  return LARGE_BYTES[base === "json" ? "long" : (/^(.*)(?:text|blob)$/.exec(base)?.[1] ?? "none")];
}
