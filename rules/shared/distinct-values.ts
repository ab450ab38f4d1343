// Whether an expression gives each row a value of its own.
import { type Token, unquote } from "../../src/lint/api/index.js";

const FRESH = /^(?:GEN_RANDOM_UUID|UUID_GENERATE_V[14]\w*|UUIDV[47]|UUID|UUID_SHORT|SYS_GUID|NEXTVAL)$/;
const RANDOM_BYTES = /^(?:RANDOMBLOB|GEN_RANDOM_BYTES|RANDOM_BYTES)$/;
/** With fewer, two rows of a large table may well draw the same. */
const ENOUGH_BYTES = 8;
/** Calls that keep different values different. The empty name is a plain bracket. */
const KEEPS_APART = /^(?:|CAST|CONCAT|HEX|ENCODE|MD5|SHA\w*|UUID_TO_BIN)$/;
/** The same, where the values are random. */
const KEEPS_RANDOM = /^(?:LOWER|UPPER|REPLACE|UNHEX|COALESCE)$/;
/** A type of fewer characters cuts a UUID short. */
const ENOUGH_CHARACTERS = 32;

/** `keys` are the lower-case names of the columns that are each unique. */
export function isDistinctValue(value: readonly Token[], keys: readonly string[]): boolean {
  const calls: string[] = [];
  let [bytes, hasKey, hasOther, inType] = [0, false, false, false];
  for (const [at, token] of value.entries()) {
    const { kind, key } = token;
    const [before, next] = [value[at - 1], value[at + 1]];
    const isKept = calls.every((call) => KEEPS_APART.test(call));
    const isRandomKept = calls.every((call) => KEEPS_APART.test(call) || KEEPS_RANDOM.test(call));
    if (key === "(") calls.push(before?.kind === "word" && !inType ? before.key : "");
    else if (key === ")") calls.pop();
    else if (key === "AS" || key === ":") inType = true;
    else if (key === "|" || key === ",") inType = false;
    else if (!isRandomKept || kind === "string" || key === "." || next?.key === ".") continue;
    // A subquery may be worked out once for all rows, and arithmetic or a CASE can map two values to one.
    else if (kind === "symbol" || /^(?:SELECT|CASE|IS|IN|AND|OR|NOT|LIKE|DIV|MOD)$/.test(key)) return false;
    else if (inType) {
      if (kind === "number" ? Number(token.text) < ENOUGH_CHARACTERS : /^(?:BOOL\w*|DATE)$/.test(key)) return false;
    } else if (next?.key === "(") {
      if (FRESH.test(key)) bytes += ENOUGH_BYTES;
      else if (RANDOM_BYTES.test(key)) bytes += Number(value[at + 2]?.text) || 0;
      else hasOther ||= !KEEPS_APART.test(key);
    } else if (kind !== "number") {
      const isKey = isKept && keys.includes(unquote(token).toLowerCase());
      hasOther ||= !isKey || hasKey;
      hasKey ||= isKey;
    }
  }
  return bytes >= ENOUGH_BYTES || (hasKey && !hasOther);
}
