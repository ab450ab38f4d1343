import type { Token } from "../../../sql/statement.js";
import type { Span } from "../../../text/source.js";

/** Cuts tokens at the commas outside brackets. */
export function splitAtCommas<T extends Pick<Token, "key">>(tokens: readonly T[]): T[][] {
  const parts: T[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.key === "(" || token.key === "[") depth++;
    else if (token.key === ")" || token.key === "]") depth--;
    if (token.key === "," && depth === 0) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

/** The tokens inside the first pair of brackets. */
export function bracketed(tokens: readonly Token[]): Token[] {
  const open = tokens.findIndex(({ key }) => key === "(");
  let depth = 0;
  const close = tokens.findIndex(({ key }) => {
    if (key === "(") depth++;
    return key === ")" && --depth === 0;
  });
  return tokens.slice(open + 1, close);
}

export function spanOf(tokens: readonly Token[] | undefined, otherwise: Span): Span {
  return { start: tokens?.[0]?.start ?? otherwise.start, end: tokens?.at(-1)?.end ?? otherwise.end };
}
