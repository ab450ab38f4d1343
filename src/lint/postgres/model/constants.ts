// Works out the expressions whose value shows in their text, or follows from variables whose values are known.

import { type A_Expr, type FuncCall, literal, type Node, nameOf, nodeAs, nodesAs, strings } from "../syntax/ast.js";
import { identifier } from "./names.js";

/** `undefined` stands for a value that is not known. */
export type Constant = string | number | boolean | null | readonly Constant[] | undefined;

/** By name: `n`, `r.name` or `$1`. */
export type Values = ReadonlyMap<string, Constant>;

/** A string can double with each assignment. */
const MAX_LENGTH = 100_000;
const NONE: Values = new Map();

export function integerOf(value: Constant): number | undefined {
  const number = typeof value === "string" && /^-?\d+$/.test(value) ? Number(value) : value;
  return typeof number === "number" && Number.isInteger(number) ? number : undefined;
}

export function evaluate(node: Node | undefined, values = NONE): Constant {
  const value = node && compute(node, values);
  return typeof value === "string" && value.length > MAX_LENGTH ? undefined : value;
}

function compute(node: Node, values: Values): Constant {
  const all = (nodes: readonly Node[] = []) => nodes.map((each) => evaluate(each, values));
  if ("A_Const" in node) {
    const { isnull, boolval, sval } = node.A_Const;
    if (isnull) return null;
    return boolval ? boolval.boolval === true : sval ? literal(node) : Number(literal(node));
  }
  if ("ColumnRef" in node) return values.get(strings(node.ColumnRef.fields).join("."));
  if ("ParamRef" in node) return values.get(`$${node.ParamRef.number}`);
  if ("A_ArrayExpr" in node) return all(node.A_ArrayExpr.elements);
  if ("List" in node) return all(node.List.items);
  if ("CoalesceExpr" in node) return firstOf(all(node.CoalesceExpr.args));
  if ("FuncCall" in node) return call(node.FuncCall, all(node.FuncCall.args));
  if ("A_Expr" in node) return operate(node.A_Expr, values);
  if ("TypeCast" in node) {
    const { arg, typeName } = node.TypeCast;
    const value = evaluate(arg, values);
    const type = nameOf(typeName?.names).name;
    if (value === null || value === undefined) return value;
    if (typeName?.arrayBounds) return arrayOf(value);
    if (/^int[248]$/.test(type)) return integerOf(value);
    return /^(?:text|varchar|name|regclass)$/.test(type) && !typeName?.typmods ? textOf(value) : undefined;
  }
  if ("NullTest" in node) {
    const value = evaluate(node.NullTest.arg, values);
    return value === undefined ? undefined : (value === null) === (node.NullTest.nulltesttype === "IS_NULL");
  }
  if ("CaseExpr" in node && !node.CaseExpr.arg) {
    for (const { expr, result } of nodesAs(node.CaseExpr.args, "CaseWhen")) {
      const holds = evaluate(expr, values);
      if (holds === undefined || holds === true) return holds && evaluate(result, values);
    }
    return node.CaseExpr.defresult ? evaluate(node.CaseExpr.defresult, values) : null;
  }
  const { boolop, args } = nodeAs(node, "BoolExpr") ?? {};
  if (!boolop) return undefined;
  const operands = all(args);
  if (boolop === "NOT_EXPR") return typeof operands[0] === "boolean" ? !operands[0] : undefined;
  const decisive = boolop === "OR_EXPR";
  if (operands.includes(decisive)) return decisive;
  return operands.every((each) => each === !decisive) ? !decisive : undefined;
}

function firstOf(values: readonly Constant[]): Constant {
  return values.every((value) => value === null) ? null : values.find((value) => value !== null);
}

export function arrayOf(value: Constant): readonly Constant[] | undefined {
  if (typeof value !== "string") return Array.isArray(value) ? value : undefined;
  return /^\{[^"{}\\]+\}$/.test(value)
    ? value
        .slice(1, -1)
        .trim()
        .split(/\s*,\s*/)
    : undefined;
}

function textOf(value: Constant): string | undefined {
  return value === undefined || typeof value === "object" ? undefined : String(value);
}

function operate({ kind, name, lexpr, rexpr }: A_Expr, values: Values): Constant {
  const left = lexpr ? evaluate(lexpr, values) : 0;
  const right = left === undefined ? undefined : evaluate(rexpr, values);
  const [operator] = strings(name);
  if (left === undefined || right === undefined || (Array.isArray(right) && right.includes(undefined)))
    return undefined;
  if (kind === "AEXPR_IN" || (kind === "AEXPR_OP_ANY" && operator === "=")) {
    const isMember = arrayOf(right)?.some((each) => textOf(each) === textOf(left));
    return isMember === undefined || left === null ? undefined : isMember === (operator === "=");
  }
  if (kind !== "AEXPR_OP") return undefined;
  // NULL with something appended is that thing, if it is an array.
  if (left === null || right === null) return operator === "||" ? undefined : null;
  if (typeof left === "object" || typeof right === "object") return undefined;
  if (operator === "||") return `${left}${right}`;
  if (typeof left !== typeof right) return undefined;
  if (operator === "=" || operator === "<>") return (left === right) === (operator === "=");
  if (typeof left !== "number" || typeof right !== "number") return undefined;
  const results: Record<string, Constant> = { "+": left + right, "-": left - right, "*": left * right };
  return { ...results, "<": left < right, "<=": left <= right, ">": left > right, ">=": left >= right }[operator ?? ""];
}

const quoteText = (text: string | null) => (text === null ? "NULL" : `'${text.replaceAll("'", "''")}'`);

function call({ funcname, func_variadic }: FuncCall, args: readonly Constant[]): Constant {
  const { name } = nameOf(funcname);
  const texts = args.map((value) => (value === null ? null : textOf(value)));
  const [first, ...rest] = texts;
  if (func_variadic || typeof first !== "string") return undefined;
  if (name === "format") return format(first, rest);
  if (texts.includes(undefined)) return undefined;
  if (name === "concat") return texts.join("");
  if (name === "lower") return first.toLowerCase();
  if (name === "upper") return first.toUpperCase();
  if (name === "quote_ident") return identifier(first);
  return name === "quote_literal" || name === "quote_nullable" ? quoteText(first) : undefined;
}

function format(template: string, args: readonly (string | null | undefined)[]): string | undefined {
  let next = 0;
  let isKnown = true;
  const text = template.replace(/%(?:(\d+)\$)?(.?)/gs, (_, position: string | undefined, kind: string) => {
    if (kind === "%") return "%";
    if (position) next = Number(position) - 1;
    const value = args[next++];
    if (value !== undefined && kind === "L") return quoteText(value);
    if (value !== undefined && kind === "s") return value ?? "";
    if (typeof value === "string" && kind === "I") return identifier(value);
    isKnown = false;
    return "";
  });
  return isKnown ? text : undefined;
}
