// Whether a value suits the column that it is stored in or compared with.

import { builtinSince } from "../../model/builtins.js";
import { canAssign, canCast, canCompare, canPass } from "../../model/casts.js";
import { identifier } from "../../model/names.js";
import type { DataType, PgColumn } from "../../model/objects.js";
import { baseType, formatType, plainType } from "../../model/types.js";
import { columnNamed, type Node, nameOf, nodeAs, untypedLiterals } from "../../syntax/ast.js";
import { needLabel } from "../needs.js";
import type { Trace } from "../trace.js";

/** An expression, with its type where that is plain to see. */
export interface Value {
  readonly node: Node | undefined;
  readonly type: DataType | undefined;
}

const RESULTS: readonly [RegExp, string][] = [
  [/^(?:now|(?:clock|statement|transaction)_timestamp)$/, "timestamptz"],
  [/^(?:gen_random_uuid|uuidv[47]|uuid_generate_v\w+)$/, "uuid"],
  [/^nextval$/, "int8"],
];

/** The type of a literal or of a well-known call. A string literal has none of its own. */
export function constantType(trace: Trace, node: Node): DataType | undefined {
  const constant = nodeAs(node, "A_Const");
  if (constant?.ival || constant?.fval)
    return plainType(constant.ival ? "int4" : /^-?\d+$/.test(constant.fval?.fval ?? "") ? "int8" : "numeric");
  if (constant?.boolval) return plainType("bool");
  if (nodeAs(node, "SQLValueFunction")?.op?.startsWith("SVFOP_CURRENT_TIMESTAMP")) return plainType("timestamptz");
  const called = nameOf(nodeAs(node, "FuncCall")?.funcname);
  const result = RESULTS.find(([pattern]) => pattern.test(called.name));
  return result && trace.schema.routines(called).length === 0 ? plainType(result[1]) : undefined;
}

function checkLabels(trace: Trace, node: Node | undefined, type: DataType | undefined): void {
  const base = type && baseType(type);
  if (base?.user?.kind !== "enum" || base.array) return;
  for (const { text, location } of untypedLiterals(node)) needLabel(trace, base.user, text, location);
}

function refuseTypes(trace: Trace, problem: string, advice: string, node: Node | undefined, name?: string): void {
  if (trace.schema.database.hasOwnCasts) return;
  const location = nodeAs(node, "ColumnRef")?.location;
  trace.invalid(
    { operation: "Mismatched types", problem: `${problem}, so this statement fails.`, advice, name },
    location,
  );
}

export function checkAssignment(trace: Trace, { name, dataType }: PgColumn, { node, type }: Value): void {
  if (!trace.judges || !dataType) return;
  checkLabels(trace, node, dataType);
  if (!type || canAssign(type, dataType)) return;
  const problem = `${identifier(name)} is of type ${formatType(dataType)}, and its value is of type ${formatType(type)}`;
  refuseTypes(trace, problem, `Give it a value of its own type, or cast this one.`, undefined, name);
}

export function checkComparison(trace: Trace, left: Value, right: Value): void {
  checkLabels(trace, left.node, right.type);
  checkLabels(trace, right.node, left.type);
  if (!left.type || !right.type || canCompare(left.type, right.type)) return;
  const problem = `No operator compares ${formatType(left.type)} with ${formatType(right.type)}`;
  refuseTypes(
    trace,
    problem,
    "Cast one side to the type of the other.",
    left.node,
    columnNamed(left.node) ?? columnNamed(right.node),
  );
}

export function checkCast(trace: Trace, { node, type }: Value, target: DataType): void {
  checkLabels(trace, node, target);
  if (!type || canCast(type, target)) return;
  const problem = `There is no cast from ${formatType(type)} to ${formatType(target)}`;
  refuseTypes(
    trace,
    problem,
    "Cast it to text first, or work the new value out with an expression.",
    node,
    columnNamed(node),
  );
}

export function checkArgument(trace: Trace, name: string, { node, type }: Value): void {
  if (
    !type ||
    canPass(type, name) ||
    builtinSince("type", name) !== undefined ||
    trace.schema.database.hasUnlistedExtension
  )
    return;
  refuseTypes(
    trace,
    `No function ${identifier(name)} takes ${formatType(type)}`,
    "Cast the argument.",
    node,
    columnNamed(node),
  );
}

export function checkCondition(trace: Trace, { node, type }: Value): void {
  if (!type || canAssign(type, plainType("bool"))) return;
  const problem = `A condition has to be boolean, and this one is of type ${formatType(type)}`;
  refuseTypes(trace, problem, "Compare it with a value.", node, columnNamed(node));
}
