import type { Cursor } from "../../../sql/cursor.js";
import { type Token, unquote } from "../../../sql/statement.js";
import { textOf } from "../../../sql/tokens.js";
import type { Formula, KeyPart } from "./ast.js";
import { expressionOf } from "./expression.js";
import { spell } from "./names.js";
import { isName } from "./tokens.js";

/** The bracketed columns or expressions of an index or a key. */
export function readKey(cursor: Cursor): KeyPart[] {
  return cursor
    .group()
    .list()
    .map(({ tokens }) => {
      const [first, ...more] = tokens;
      const expression = expressionOf(tokens);
      if (!isName(first) || !isOrdering(more)) return { column: undefined, formula: expression.formula, expression };
      const column = unquote(first);
      return { column, formula: [...formulaOfNames([column]), more.length > 0 ? ` ${textOf(more)}` : ""], expression };
    });
}

function isOrdering(tokens: readonly Token[]): boolean {
  return tokens
    .slice(tokens[0]?.key === "COLLATE" ? 2 : 0)
    .every(({ key }) => /^(?:ASC|DESC|AUTOINCREMENT)$/.test(key));
}

export function formulaOfKey(key: readonly Pick<KeyPart, "formula">[]): Formula {
  return key.flatMap(({ formula }, index) => (index > 0 ? [", ", ...formula] : formula));
}

export function formulaOfNames(columns: readonly string[]): Formula {
  return formulaOfKey(columns.map((column) => ({ formula: [{ column, text: spell(column) }] })));
}
