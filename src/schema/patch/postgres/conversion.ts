// What changing a column's type takes, and whether every value survives it.
import type { Definition } from "../../catalog/postgres/definitions.js";

/** How many decimal digits each whole-number type can need, and how many each floating one keeps. */
const DIGITS: Readonly<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 };
const FLOAT_DIGITS: Readonly<Record<string, number>> = { real: 6, "double precision": 15 };
const DEFAULT_SECOND_DIGITS = 6;

function parse(type: string): { name: string; limits: number[]; isArray: boolean } {
  const limits = /\(([-\d,]+)\)/.exec(type)?.[1]?.split(",").map(Number) ?? [];
  return { name: type.replace(/\([-\d,]+\)|\[\]$/g, ""), limits, isArray: type.endsWith("[]") };
}

/** Whether the type `to` holds every value of `from` unchanged. Both are as the server spells them. */
export function widens(from: string, to: string): boolean {
  const [a, b] = [parse(from), parse(to)];
  if (from === to || /^(?:text|citext|character varying)$/.test(to)) return true;
  if (a.isArray !== b.isArray) return false;
  const [[size, scale = 0], [room, newScale = 0]] = [a.limits, b.limits];
  const digits = DIGITS[a.name];
  switch (b.name) {
    case "text":
    case "citext":
      return true;
    case "character varying":
      return room === undefined || (a.name.startsWith("character") && size !== undefined && size <= room);
    case "numeric":
      if (digits !== undefined) return room === undefined || (newScale >= 0 && room - newScale >= digits);
      if (a.name !== "numeric") return false;
      return room === undefined || (size !== undefined && newScale >= scale && room - newScale >= size - scale);
    case "timestamp with time zone":
    case "timestamp without time zone":
      if (a.name === "date") return true;
      return a.name.startsWith("timestamp") && (size ?? DEFAULT_SECOND_DIGITS) <= (room ?? DEFAULT_SECOND_DIGITS);
    case "bit varying":
      return a.name.startsWith("bit") && (room === undefined || (size !== undefined && size <= room));
  }
  if (a.name === b.name) return room === undefined || (size !== undefined && size <= room);
  const held = DIGITS[b.name] ?? FLOAT_DIGITS[b.name];
  if (digits !== undefined) return held !== undefined && digits <= held;
  return ["real>double precision", "jsonb>json", "cidr>inet"].includes(`${a.name}>${b.name}`);
}

const CASTS = new Set(["integer>boolean", "boolean>integer"]);
const ASSIGNMENTS = new Set(["json>jsonb", "jsonb>json"]);

/**
 * The USING expression, if the server needs one. It casts to the type without its length, since a cast would cut a
 * long value short where the assignment that follows refuses it.
 */
export function conversionOf(old: Definition, column: Definition, isTypeRemade: boolean): string | undefined {
  const [{ bareType: from = "", category }, { bareType: to = "", category: next, sql }] = [old.facts, column.facts];
  const isAssignable =
    from === to ||
    next === "S" ||
    ASSIGNMENTS.has(`${from}>${to}`) ||
    (category === next && /^[NDIV]$/.test(next ?? "")) ||
    (category === "A" && /^(?:text|character varying)\[\]$/.test(to));
  if (isAssignable && !isTypeRemade) return undefined;
  if (CASTS.has(`${from}>${to}`) || (category === "S" && !isTypeRemade)) return `${sql}::${to}`;
  if ([`${category}${next}`].some((pair) => pair === "NB" || pair === "BN")) return `${sql}::integer::${to}`;
  return to === `${from}[]` ? `CASE WHEN ${sql} IS NOT NULL THEN ARRAY[${sql}] END` : `${sql}::text::${to}`;
}
