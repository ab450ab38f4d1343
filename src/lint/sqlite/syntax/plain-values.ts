// Data migrations can be huge, so the rows of an INSERT that reads no table are scanned, and not cut into tokens.
import { Scanner } from "../../../sql/scanner.js";
import type { Statement } from "../../../sql/statement.js";

/** Above this many characters, rows go unread even if they hold more than literals. */
const LONGEST_READ = 200_000;

export interface PlainValues {
  /** How many tokens come before VALUES. */
  readonly headTokens: number;
  /** The number of values in a row, unless the rows differ. */
  readonly width: number | undefined;
}

/** `undefined` when the statement has to be parsed in full. */
export function plainValuesOf({ keyword, text, lexicon }: Statement): PlainValues | undefined {
  if (keyword !== "INSERT" && keyword !== "REPLACE") return undefined;
  const scanner = new Scanner(text, lexicon);
  const word = () => text.slice(scanner.start, scanner.end);
  let headTokens = 0;
  for (let kind = scanner.next(); kind !== "word" || !/^values$/i.test(word()); kind = scanner.next()) {
    if (kind === "end" || (kind === "word" && /^(?:select|with|default)$/i.test(word()))) return undefined;
    if (kind !== "comment") headTokens++;
  }

  const isHuge = text.length > LONGEST_READ;
  const widths = new Set<number>();
  let [depth, width, inRows] = [0, 0, true];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind === "word" || kind === "name") {
      if (isHuge ? /^select$/i.test(word()) : !/^(?:null|true|false|x)$/i.test(word())) return undefined;
      inRows &&= depth > 0;
    } else if (kind === "symbol" && inRows) {
      const symbol = text[scanner.start];
      if (symbol === "(" && depth++ === 0) width = 1;
      else if (symbol === "," && depth === 1) width++;
      else if (symbol === ")" && --depth === 0) widths.add(width);
    }
  }
  if (widths.size === 1 && depth === 0) return { headTokens, width };
  return isHuge ? { headTokens, width: undefined } : undefined;
}
