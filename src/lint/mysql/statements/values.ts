import { type DataType, INTEGER_BYTES, typeName } from "../model/data-type.js";

const NUMBER = /^\s*[-+]?\s*(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?\s*$/i;

/** Why a column cannot hold a literal, as a phrase. Anything but a plain number or string is let through. */
export function whyUnfit(sql: string, type: DataType): string | undefined {
  const text = /^(['"])([^'"\\]*)\1$/.exec(sql)?.[2];
  const value = text ?? (NUMBER.test(sql) ? sql : undefined);
  if (value === undefined) return undefined;
  const { name, size, members } = type;
  if (INTEGER_BYTES[name] || /^(?:decimal|float|double)$/.test(name)) {
    if (!NUMBER.test(value)) return "which is no number";
    return isInRange(Number(value.replaceAll(" ", "")), type)
      ? undefined
      : `which is out of range for ${typeName(type)}`;
  }
  if (text === undefined) return undefined;
  if (/^(?:var)?(?:char|binary)$/.test(name)) {
    return [...text.trimEnd()].length > (size[0] ?? Number.POSITIVE_INFINITY)
      ? `which is too long for ${typeName(type)}`
      : undefined;
  }
  if (/^(?:date|datetime|timestamp)$/.test(name)) return isDate(text) ? undefined : "which is no date";
  // What equals what beyond ASCII is up to the collation, and a number may be a position.
  if (members.length === 0 || NUMBER.test(text) || !members.concat(text).every((each) => /^[ -~]*$/.test(each)))
    return undefined;
  const wanted = name === "set" ? text.split(",").filter(Boolean) : [text];
  const isMember = (each: string) => members.some((member) => member.toLowerCase() === each.trimEnd().toLowerCase());
  return wanted.every(isMember) ? undefined : "which is not among its members";
}

function isInRange(value: number, { name, size: [precision = 10, scale = 0], unsigned }: DataType): boolean {
  const bytes = INTEGER_BYTES[name];
  if (unsigned && value <= -0.5) return false;
  if (!bytes)
    return name !== "decimal" || Math.abs(value) <= 10 ** (precision - scale) - (precision > 15 ? 0 : 10 ** -scale / 2);
  const bound = 2 ** (bytes * 8 - (unsigned ? 0 : 1));
  // Doubles cannot tell the ends of BIGINT from their neighbours.
  return value >= -bound && (bytes === 8 ? value <= bound : value < bound);
}

function isDate(text: string): boolean {
  const [, year, month = 0, day = 0] = (/^(\d{4})-(\d\d)-(\d\d)/.exec(text) ?? []).map(Number);
  if (year === undefined) return /\d/.test(text);
  return month <= 12 && day <= (month === 0 || year < 100 ? 31 : new Date(Date.UTC(year, month, 0)).getUTCDate());
}
