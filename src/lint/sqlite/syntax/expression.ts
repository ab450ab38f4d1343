// Expressions are skimmed, not parsed: the checks need only the columns they name and their outline.
import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { type Token, unquote } from "../../../sql/statement.js";
import { gapBefore, textOf } from "../../../sql/tokens.js";
import type { ColumnName, Expression, Form, Query } from "./ast.js";
import { isName, isReserved, rest } from "./tokens.js";

export type QueryReader = (cursor: Cursor) => Query;

const LITERAL_WORD = /^(?:NULL|TRUE|FALSE|CURRENT_(?:DATE|TIME|TIMESTAMP))$/;
/** Words that stand between two operands. */
const INFIX = /^(?:AND|OR|IS|IN|BETWEEN|LIKE|GLOB|REGEXP|MATCH|ESCAPE|WHEN|THEN|ELSE|BY|FROM|WHERE)$/;
/** Words that stand where an operand could, in a window's definition. */
const NOT_OPERAND = /^(?:PARTITION BY|(?:ROWS|RANGE|GROUPS) BETWEEN|UNBOUNDED \w+|CURRENT ROW)$/;
const STRICT_FUNCTION = /^(?:LOWER|UPPER|[LR]?TRIM|SUBSTR(?:ING)?|REPLACE|ABS|ROUND|LENGTH|DATE(?:TIME)?|UNIXEPOCH)$/;
const OTHER: Form = { kind: "other" };

export function startsQuery(token: Token | undefined): boolean {
  return token?.key === "SELECT" || token?.key === "WITH" || token?.key === "VALUES";
}

/** Reads all of `tokens`. Subqueries are looked into only where `readQuery` is given. */
export function expressionOf(tokens: readonly Token[], readQuery?: QueryReader): Expression {
  if (tokens.length === 0) throw new UnexpectedToken(undefined, "an expression");
  const bare = unwrapped(tokens);
  return {
    ...skim(tokens, readQuery),
    form: formOf(bare),
    trueForNull: nullTests(bare, "OR", /^(?:IS NULL|ISNULL)$/),
    falseForNull: nullTests(bare, "AND", /^(?:(?:IS )?NOT NULL|NOTNULL)$/),
  };
}

function skim(tokens: readonly Token[], readQuery?: QueryReader): Pick<Expression, "formula" | "queries"> {
  const cursor = new Cursor(tokens);
  const formula: (string | ColumnName)[] = [];
  const queries: Query[] = [];
  let text = "";
  let operandDue = true;
  while (!cursor.done) {
    const start = cursor.index;
    text += gapBefore(tokens, start);
    const column = operandDue ? columnName(cursor) : undefined;
    if (column) {
      formula.push(text, column);
      text = "";
      operandDue = false;
      continue;
    }
    if (readQuery && cursor.at("(") && startsQuery(cursor.peek(1))) {
      queries.push(readQuery(cursor.group()));
      operandDue = false;
    } else operandDue = leavesOperandDue(cursor.next(), operandDue);
    text += textOf(tokens.slice(start, cursor.index));
  }
  return { formula: [...formula, text].filter((part) => part !== ""), queries };
}

function leavesOperandDue(token: Token, wasDue: boolean): boolean {
  if (token.kind === "symbol") return token.key !== ")" && !(token.key === "*" && wasDue);
  if (token.kind !== "word" || token.key === "ORDER" || LITERAL_WORD.test(token.key)) return false;
  return INFIX.test(token.key) || (wasDue && isReserved(token));
}

/** Consumes `column`, `table.column` or `database.table.column` if that is what comes next. */
function columnName(cursor: Cursor): ColumnName | undefined {
  let dots = 0;
  while (isName(cursor.peek(dots * 2)) && cursor.peek(dots * 2 + 1)?.key === ".") dots++;
  const token = cursor.peek(dots * 2);
  const following = cursor.peek(dots * 2 + 1);
  if (!isName(token) || following?.key === "(") return undefined;
  if (dots === 0 && !standsAlone(token, following)) return undefined;
  const table = dots > 0 ? cursor.peek(dots * 2 - 2) : undefined;
  cursor.index += dots * 2 + 1;
  return { table: table && unquote(table), column: unquote(token), text: token.text };
}

function standsAlone(token: Token, following: Token | undefined): boolean {
  if (token.kind === "string" || LITERAL_WORD.test(token.key) || isBlob(token, following)) return false;
  return !NOT_OPERAND.test(`${token.key} ${following?.key}`);
}

export function isBlob(token: Token | undefined, following: Token | undefined): boolean {
  return token?.key === "X" && following?.kind === "string" && following.start === token.end;
}

/** Without the brackets around the whole. */
function unwrapped(tokens: readonly Token[]): readonly Token[] {
  if (tokens[0]?.key !== "(" || tokens.at(-1)?.key !== ")" || startsQuery(tokens[1])) return tokens;
  const cursor = new Cursor(tokens);
  const inside = cursor.group();
  return cursor.done ? unwrapped(inside.tokens) : tokens;
}

function formOf(wrapped: readonly Token[]): Form {
  const tokens = unwrapped(wrapped);
  const [first, second] = tokens;
  if (!first) return OTHER;
  if (first.key === "-" || first.key === "+") return signedForm(tokens);
  if (tokens.length === 1 && first.key === "NULL") return { kind: "null" };
  if (tokens.length === 1 ? isLiteral(first) : tokens.length === 2 && isBlob(first, second)) return { kind: "literal" };

  const cursor = new Cursor(tokens);
  const name = columnName(cursor);
  if (name) return cursor.done ? { kind: "column", name } : OTHER;
  if (second?.key !== "(") return OTHER;
  cursor.next();
  const inside = cursor.group();
  return cursor.done ? callForm(first.key, inside) : OTHER;
}

function isLiteral({ kind, key }: Token): boolean {
  return kind === "string" || kind === "number" || key === "TRUE" || key === "FALSE";
}

function signedForm(tokens: readonly Token[]): Form {
  const unsigned = tokens.findIndex(({ key }) => key !== "-" && key !== "+");
  const form = unsigned < 0 ? OTHER : formOf(tokens.slice(unsigned));
  return form.kind === "column" ? { kind: "strict", operand: form } : form;
}

function callForm(name: string, inside: Cursor): Form {
  if (name === "COALESCE" || name === "IFNULL") {
    return { kind: "coalesce", operands: inside.list().map((operand) => formOf(operand.tokens)) };
  }
  if (name !== "CAST" && !STRICT_FUNCTION.test(name)) return OTHER;
  const operand = formOf(inside.until("AS", ",").tokens);
  return inside.accept("AS") ? { kind: "cast", operand, type: textOf(rest(inside)) } : { kind: "strict", operand };
}

/** The columns of those terms, joined by `joiner`, that are a column followed by `test`. */
function nullTests(tokens: readonly Token[], joiner: "AND" | "OR", test: RegExp): string[] {
  if (!tokens.some(({ key }) => key.endsWith("NULL"))) return [];
  // OR binds more loosely than AND, so with one at the top no conjunct decides alone.
  if (joiner === "AND" && new Cursor(tokens).until("OR").tokens.length < tokens.length) return [];
  const columns: string[] = [];
  for (const terms = new Cursor(tokens); !terms.done; terms.accept(joiner)) {
    const term = new Cursor(unwrapped(terms.until(joiner).tokens));
    const name = columnName(term);
    if (name && test.test(textOf(rest(term)).toUpperCase())) columns.push(name.column);
  }
  return columns;
}
