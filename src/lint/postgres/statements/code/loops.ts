// Loops: how often they go round, and with which values.
import { arrayOf, type Constant, evaluate, integerOf, type Values } from "../../model/constants.js";
import { type Node, nameOf, nodeAs, nodesAs, type SelectStmt, strings } from "../../syntax/ast.js";
import type { Command, Loop } from "../../syntax/commands.js";
import { outputName } from "../../syntax/output-name.js";
import { BATCH, HANDFUL } from "../rows/sources.js";
import type { Frame, Runner } from "./frame.js";
import { mentions, routinesCalledIn } from "./mentions.js";
import type { Outcome } from "./simple.js";

/** The most rounds that are followed one by one. */
export const MAX_ROUNDS = 200;

/** Named values, in order. */
type Row = readonly (readonly [string, Constant])[];

/** Whether a command may make SQL of the loop's values, so that the rounds differ. */
export function takesNames({ environment: { schema } }: Runner, command: Command): boolean {
  if (command.kind === "execute") return true;
  const text = "piece" in command ? (command.piece?.statement.text ?? "") : "";
  return mentions(schema, routinesCalledIn(schema, text), "execute");
}

function rangeOf({ results }: Outcome) {
  const [from, to, step] = results.map(integerOf);
  if (from === undefined || to === undefined || !step) return undefined;
  return { from, step, length: Math.max(0, Math.floor((to - from) / step) + 1) };
}

export function countOf({ over, source }: Loop, outcome: Outcome): number {
  if (over === "query") return outcome.trace?.result?.rows ?? HANDFUL;
  if (over === "array") return arrayOf(outcome.results[0])?.length ?? HANDFUL;
  const isOverArray = "piece" in source && /\b(?:array_\w+|cardinality)\b/i.test(source.piece?.statement.text ?? "");
  return (over === "range" ? rangeOf(outcome)?.length : undefined) ?? (isOverArray ? HANDFUL : BATCH);
}

export function roundsOf({ over }: Loop, outcome: Outcome, { values }: Frame): Row[] | undefined {
  if (over === "array") return arrayOf(outcome.results[0])?.map((value) => [["", value]]);
  if (over === "query") return constantRows(nodeAs(outcome.ast, "SelectStmt"), values);
  const range = over === "range" ? rangeOf(outcome) : undefined;
  if (!range || range.length > MAX_ROUNDS) return undefined;
  return Array.from({ length: range.length }, (_, index) => [["", range.from + index * range.step]]);
}

function unnested(node: Node | undefined, values: Values | undefined): readonly Constant[] | undefined {
  const { funcname, args = [] } = nodeAs(node, "FuncCall") ?? {};
  return nameOf(funcname).name === "unnest" && args.length === 1 ? arrayOf(evaluate(args[0], values)) : undefined;
}

/** The values in view for each row of a query whose FROM clause is one spelled-out list. */
export function sourceRows(select: SelectStmt | undefined, values: Values | undefined): Values[] | undefined {
  const [item, other] = select?.fromClause ?? [];
  if (other || select?.whereClause || select?.limitCount) return undefined;
  const { alias, functions, subquery } = { ...nodeAs(item, "RangeFunction"), ...nodeAs(item, "RangeSubselect") };
  const listed = unnested(nodeAs(functions?.[0], "List")?.items?.[0], values);
  const name = alias?.aliasname ?? "unnest";
  const rows = listed?.map((value): Row => [[name, value]]) ?? constantRows(nodeAs(subquery, "SelectStmt"), values);
  if (!rows || rows.length > MAX_ROUNDS) return undefined;
  return rows.map((row) => {
    const named = row.map(([own, value], index) => [strings(alias?.colnames)[index] ?? own, value] as const);
    return new Map([...(values ?? []), ...named, ...named.map(([own, value]) => [`${name}.${own}`, value] as const)]);
  });
}

function constantRows(select: SelectStmt | undefined, values: Values | undefined): Row[] | undefined {
  if (!select) return undefined;
  if (select.valuesLists) {
    return nodesAs(select.valuesLists, "List").map(({ items = [] }) =>
      items.map((node, index) => [`column${index + 1}`, evaluate(node, values)]),
    );
  }
  const targets = nodesAs(select.targetList, "ResTarget");
  const [first] = targets;
  if (!select.fromClause && targets.length === 1 && !select.whereClause && !select.limitCount) {
    return unnested(first?.val, values)?.map((value) => [[first?.name ?? "unnest", value]]);
  }
  const isStar = nodeAs(nodeAs(first?.val, "ColumnRef")?.fields?.at(-1), "A_Star") !== undefined;
  return sourceRows(select, values)?.map((row) =>
    isStar
      ? [...row].filter(([name]) => !name.includes(".") && !values?.has(name))
      : targets.map(({ name, val }) => [name ?? outputName(val) ?? "", evaluate(val, row)]),
  );
}
