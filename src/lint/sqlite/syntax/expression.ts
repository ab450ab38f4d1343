// Expressions are skimmed, not parsed: the checks need only the columns they name and their outline.
import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { type Token, unquote } from "../../../sql/statement.js";
import { gapBefore, spanOf, textOf } from "../../../sql/tokens.js";
import type { Call, ColumnName, Expression, Form, Name, Query } from "./ast.js";
import { isName, isReserved, qualifiedName, rest } from "./tokens.js";

export type QueryReader = (cursor: Cursor) => Query;

const LITERAL_WORD = /^(?:NULL|TRUE|FALSE|CURRENT_(?:DATE|TIME|TIMESTAMP))$/;
/** Words that stand between two operands. */
const INFIX = /^(?:AND|OR|IS|IN|BETWEEN|LIKE|GLOB|REGEXP|MATCH|ESCAPE|WHEN|THEN|ELSE|BY|FROM|WHERE)$/;
/** Words that stand where an operand could, in a window's definition. */
const NOT_OPERAND = /^(?:PARTITION BY|(?:ROWS|RANGE|GROUPS) BETWEEN|UNBOUNDED \w+|CURRENT ROW)$/;
const STRICT_FUNCTION = /^(?:LOWER|UPPER|[LR]?TRIM|SUBSTR(?:ING)?|REPLACE|ABS|ROUND|LENGTH|DATE(?:TIME)?|UNIXEPOCH)$/;
const PARAMETER = /^[?:@$]$/;
const BEFORE_LEAD = /^(?:AND|OR|NOT|WHEN|CASE|WHERE|BY)$/;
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

type Skimmed = Omit<Expression, "form" | "trueForNull" | "falseForNull">;

function skim(tokens: readonly Token[], readQuery?: QueryReader): Skimmed {
  const cursor = new Cursor(tokens);
  const formula: (string | ColumnName)[] = [];
  const queries: Query[] = [];
  const tables: Name[] = [];
  const collations: Name[] = [];
  const calls: Call[] = [];
  /** For each open bracket, the call that it belongs to. */
  const open: ({ count: number; ordered?: boolean } | undefined)[] = [];
  let unstorable: Skimmed["unstorable"];
  let text = "";
  let operandDue = true;
  while (!cursor.done) {
    const start = cursor.index;
    const before = cursor.peek(-1)?.key;
    text += gapBefore(tokens, start);
    const column = operandDue && before !== "IN" && !takesWord(cursor) ? columnName(cursor) : undefined;
    if (column) {
      formula.push(text, column);
      text = "";
      operandDue = false;
      continue;
    }
    if (cursor.at("(") && startsQuery(cursor.peek(1))) {
      const single = before === "IN" && cursor.peek(cursor.peek(-2)?.key === "NOT" ? -3 : -2)?.key !== ")";
      const inside = cursor.group();
      unstorable ??= { what: "subquery", at: spanOf(cursor.since(start)) };
      if (readQuery) queries.push({ ...readQuery(inside), single });
      operandDue = false;
    } else if ((before === "IN" || before === "COLLATE") && isName(cursor.peek())) {
      const name = qualifiedName(cursor);
      if (!cursor.at("(")) (before === "IN" ? tables : collations).push(name);
      operandDue = false;
    } else if (operandDue && isName(cursor.peek()) && cursor.peek(1)?.key === "(") {
      const token = cursor.next();
      cursor.next();
      const call = { name: unquote(token), at: spanOf([token]), count: cursor.at(")") || cursor.at("*") ? 0 : 1 };
      if (token.key !== "CAST" && token.key !== "RAISE") calls.push(call);
      open.push(call);
    } else {
      const token = cursor.next();
      const call = open.at(-1);
      if (token.key === "(") open.push(undefined);
      else if (token.key === ")") open.pop();
      else if (token.key === "ORDER" && call) call.ordered = true;
      else if (token.key === "," && call && !call.ordered) call.count++;
      else if (token.key.startsWith("CURRENT_")) calls.push({ name: token.text, at: spanOf([token]), count: 0 });
      else if (PARAMETER.test(token.key)) unstorable ??= { what: "parameter", at: spanOf([token]) };
      operandDue = leavesOperandDue(token, operandDue);
    }
    text += textOf(tokens.slice(start, cursor.index));
  }
  return { formula: [...formula, text].filter((part) => part !== ""), queries, calls, collations, tables, unstorable };
}

/** Whether a bracket has just opened in which a word comes first that is no column. */
function takesWord(cursor: Cursor): boolean {
  return cursor.peek(-1)?.key === "(" && /^(?:OVER|RAISE|AS)$/.test(cursor.peek(-2)?.key ?? "");
}

function leavesOperandDue(token: Token, wasDue: boolean): boolean {
  if (PARAMETER.test(token.key)) return false;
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
  const leads = cursor.index === 0 || BEFORE_LEAD.test(cursor.peek(-1)?.key ?? "");
  cursor.index += dots * 2 + 1;
  const name = { column: unquote(token), text: token.text, at: spanOf([token]), leads };
  return table ? { ...name, table: unquote(table), tableAt: spanOf([table]) } : name;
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
