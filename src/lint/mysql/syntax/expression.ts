// Scripts make DDL conditional by asking information_schema. This reads such conditions; anything else is "other".
import { Cursor, UnexpectedToken } from "../../../sql/cursor.js";
import { textOf } from "../../../sql/tokens.js";
import type { Assignment, CatalogQuery, Expression } from "./ast.js";
import { fail, qualifiedName, stringValue } from "./reading.js";

const CONSTANTS: Readonly<Record<string, number | null>> = { TRUE: 1, ON: 1, FALSE: 0, OFF: 0, NULL: null };
const MAX_DEPTH = 32;

/** The whole of what `cursor` has left. */
export function expression(cursor: Cursor, depth = 0): Expression {
  const tokens = cursor.tokens.slice(cursor.index);
  try {
    if (depth < MAX_DEPTH) return disjunction(new Cursor(tokens), depth + 1);
  } catch (error) {
    if (!(error instanceof UnexpectedToken)) throw error;
  }
  return { kind: "other", sql: textOf(tokens) };
}

/** `@user`, `@@system` or `local`, in lower case. Global variables get a name that nothing reads. */
export function variableName(cursor: Cursor): string {
  const sigil = cursor.accept("@", "@") ? "@@" : cursor.accept("@") ? "@" : "";
  const { schema, name } = qualifiedName(cursor);
  const scope = schema === undefined || /^(?:session|local)$/i.test(schema) ? "" : `${schema}.`;
  return (sigil + scope + name).toLowerCase();
}

/** The variables that a SELECT … INTO or `SELECT @v := …` sets. */
export function selectAssignments(cursor: Cursor): Assignment[] {
  const { tokens } = cursor;
  const unknown: Expression = { kind: "other", sql: textOf(tokens) };
  const before = cursor.until("INTO");
  if (!cursor.accept("INTO")) {
    const assigned = tokens.filter((_, at) => tokens[at - 1]?.key === "@" && tokens[at + 1]?.key === ":");
    return assigned.map((token) => ({ variable: `@${token.text.toLowerCase()}`, value: unknown }));
  }
  const variables = cursor.until("FROM", "FOR").list().map(variableName);
  const query = new Cursor([...before.tokens, ...tokens.slice(cursor.index)]);
  return variables.map((variable) => ({ variable, value: variables.length === 1 ? expression(query) : unknown }));
}

function split(cursor: Cursor, word: string): Cursor[] {
  const parts = [cursor.until(word)];
  while (cursor.accept(word)) parts.push(cursor.until(word));
  return parts;
}

function disjunction(cursor: Cursor, depth: number): Expression {
  if (cursor.at("SELECT")) return select(cursor, depth);
  for (const kind of ["or", "and"] as const) {
    const parts = split(new Cursor(cursor.tokens), kind.toUpperCase());
    if (parts.length > 1) return { kind, operands: parts.map((part) => expression(part, depth)) };
  }
  if (cursor.accept("NOT")) return { kind: "not", operand: expression(cursor, depth) };
  const result = comparison(cursor, depth);
  cursor.expectEnd();
  return result;
}

function comparison(cursor: Cursor, depth: number): Expression {
  const left = operand(cursor, depth);
  if (cursor.accept("IS", "NULL")) return { kind: "is-null", operand: left };
  if (cursor.accept("IS", "NOT", "NULL")) return { kind: "not", operand: { kind: "is-null", operand: left } };
  let operator = "";
  while (/^[<>=!]$/.test(cursor.peek()?.key ?? "")) operator += cursor.next().key;
  return operator ? { kind: "compare", operator, left, right: operand(cursor, depth) } : left;
}

function operand(cursor: Cursor, depth: number): Expression {
  const token = cursor.peek() ?? fail(cursor, "a value");
  if (token.key === "(") return expression(cursor.group(), depth);
  if (token.kind === "number") return { kind: "literal", value: Number(cursor.next().text) };
  if (token.kind === "string") {
    let value = "";
    while (cursor.peek()?.kind === "string") value += stringValue(cursor.next());
    return { kind: "literal", value };
  }
  const constant = CONSTANTS[token.key];
  if (constant !== undefined && cursor.accept(token.key)) return { kind: "literal", value: constant };
  if (cursor.accept("EXISTS")) {
    const query = expression(cursor.group(), depth);
    return query.kind === "catalog" && query.result !== "count"
      ? { ...query, result: "exists" }
      : fail(cursor, "a query");
  }
  if (!cursor.accept("IF")) return { kind: "variable", name: variableName(cursor) };
  const parts = cursor.group().list();
  const [condition, yes, no] = parts.map((part) => expression(part, depth));
  return condition && yes && no ? { kind: "if", condition, yes, no } : fail(cursor, "three arguments");
}

function select(cursor: Cursor, depth: number): Expression {
  cursor.expect("SELECT");
  const output = cursor.until("FROM");
  if (cursor.done) return expression(output, depth);
  cursor.expect("FROM");
  const { schema, name } = qualifiedName(cursor);
  if (schema?.toLowerCase() !== "information_schema") fail(cursor, "information_schema");
  if (cursor.until("WHERE").tokens.length > 2) fail(cursor, "one view");
  cursor.expect("WHERE");
  const where = filtersOf(cursor.until("LIMIT", "GROUP", "HAVING", "UNION"));
  if (!cursor.accept("LIMIT", "")) cursor.expectEnd();
  return { kind: "catalog", result: resultOf(output), view: name.toUpperCase(), ...where };
}

function resultOf(output: Cursor): CatalogQuery["result"] {
  const text = textOf(output.tokens);
  if (/^COUNT ?\([^()]*\)$/i.test(text)) return "count";
  if (/^(?:1|TRUE)$/i.test(text)) return "one";
  return /^[\w`.*, ]+$/.test(text) ? "value" : fail(output, "a column or a count");
}

function filtersOf(where: Cursor): Pick<CatalogQuery, "filters" | "narrowed"> {
  if (split(new Cursor(where.tokens), "OR").length > 1) fail(where, "conditions joined by AND");
  const filters: Record<string, string> = {};
  let narrowed = false;
  for (const { tokens } of split(where, "AND")) {
    const [, column, rest = ""] = /^\(? ?(?:\w+\.)?`?(\w+)`? ?= ?(.*?) ?\)?$/s.exec(textOf(tokens)) ?? [];
    const literal = /^(['"])([^'"\\]*)\1$/.exec(rest)?.[2];
    if (column && literal !== undefined) filters[column.toUpperCase()] = literal;
    else narrowed ||= !/_SCHEMA$/i.test(column ?? "");
  }
  return { filters, narrowed };
}
