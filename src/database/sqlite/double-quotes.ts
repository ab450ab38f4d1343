import { messageOf } from "../../errors.js";
import { quoteString } from "../../sql/quote.js";
import type { Span } from "../../text/source.js";
import { misreadString, occurrences } from "./errors.js";

/** Each one costs a compilation of the statement. */
const MAX_STRINGS = 2000;

/**
 * The stock tools' SQLite reads "x" as a string where there is no such column, and better-sqlite3 is built not to.
 * This gives `sql` with exactly those tokens in single quotes, asking `compile`, which throws, which they are.
 */
export function withSingleQuotes(sql: string, compile: (sql: string) => void): string {
  const failure = (text: string) => {
    try {
      compile(text);
      return undefined;
    } catch (error) {
      return error;
    }
  };
  const misread = (text: string) => misreadString(failure(text));

  let text = sql;
  let budget = MAX_STRINGS;
  for (let token = misread(text); token; token = misread(text)) {
    const spans = occurrences(text, token);
    budget -= spans.length;
    if (spans.length === 0 || budget < 0) break;
    const original = text;
    const content = token.slice(1, -1).replaceAll('""', '"');
    const string = quoteString(content, "sqlite");
    // The same token may name a real column elsewhere in the statement, so each is tried as the only one left.
    const strings = spans.filter(
      (kept) =>
        misread(
          replaced(
            original,
            spans.filter((span) => span !== kept),
            string,
          ),
        ) === token,
    );
    const chosen = strings.length > 0 ? strings : spans;
    text = replaced(original, chosen, string);
    // As an index's key even this is a column's name, unless it is part of an expression.
    if (messageOf(failure(text)) === `no such column: ${content}`) text = replaced(original, chosen, `+${string}`);
  }
  return text;
}

function replaced(text: string, spans: readonly Span[], replacement: string): string {
  const pieces = spans.map(({ start }, index) => text.slice(spans[index - 1]?.end ?? 0, start));
  return [...pieces, text.slice(spans.at(-1)?.end ?? 0)].join(replacement);
}
