import { readScript, type Script } from "../sql/script.js";
import { type Statement, type Token, unquote } from "../sql/statement.js";
import { SourceText } from "../text/source.js";

/** Long enough for any definition; what is longer is data. */
const MAX_TOKENS = 20_000;

/** The statement that a position is in, or would continue because no terminator has ended it. */
export function statementAt({ statements }: Script, offset: number): Statement | undefined {
  const statement = statements.findLast(({ start }) => start <= offset);
  if (!statement) return undefined;
  return statement.terminatorEnd === statement.end || offset < statement.terminatorEnd ? statement : undefined;
}

/** The tokens of the statement at a position. In a dollar-quoted body, that is one of the body's own. */
export function tokensAround(script: Script, offset: number): Token[] {
  const tokens = statementAt(script, offset)?.tokens(MAX_TOKENS) ?? [];
  const body = tokens.find(({ kind, text, start, end }) => {
    return kind === "string" && text.startsWith("$") && start < offset && offset < end;
  });
  if (!body) return tokens;
  // Padding keeps the offsets those of the file.
  const padding = " ".repeat(body.start + body.text.indexOf("$", 1) + 1);
  const inner = readScript(new SourceText(script.source.path, padding + unquote(body)), script.dialect);
  return statementAt(inner, offset)?.tokens(MAX_TOKENS) ?? [];
}

export function isName(token: Token | undefined): token is Token {
  return token?.kind === "word" || token?.kind === "name";
}
