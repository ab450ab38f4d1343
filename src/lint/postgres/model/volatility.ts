import { findAll, type Node, nameOf, nodeAs, nodesAs, type QualifiedName } from "../syntax/ast.js";
import { parse } from "../syntax/library.js";
import { isBuiltinVolatile } from "./builtins.js";
import type { Routine } from "./objects.js";
import type { PgSchema } from "./schema.js";

export interface VolatileCall {
  readonly name: string;
  /** "unknown" for a function that neither the server nor the history defines. */
  readonly origin: "built-in" | "history" | "unknown";
}

const MAX_INLINED_BODY = 2000;
const PLAIN_SELECT_FIELDS = new Set(["targetList", "limitOption", "op"]);

/** The first call that makes an expression give a different value for each row, as the planner sees it. */
export function volatileCall(
  schema: PgSchema,
  expression: Node | undefined,
  inlining: readonly Routine[] = [],
): VolatileCall | undefined {
  for (const { funcname, args = [] } of findAll(expression, "FuncCall")) {
    const name = nameOf(funcname);
    const origin = volatileOrigin(schema, name, args.length, inlining);
    if (origin) return { name: name.name, origin };
  }
  return undefined;
}

function volatileOrigin(schema: PgSchema, name: QualifiedName, count: number, inlining: readonly Routine[]) {
  const overloads = schema.routines(name).filter(({ inputs }) => count >= inputs.least && count <= inputs.most);
  const builtin = isBuiltinVolatile(name.name);
  // pg_catalog comes first on every search path.
  if (builtin && name.schema === undefined) return "built-in";
  if (overloads.length > 0) {
    return overloads.some((routine) => isVolatile(schema, routine, inlining)) ? "history" : undefined;
  }
  if (builtin === undefined) return schema.type(name) ? undefined : "unknown";
  return builtin ? "built-in" : undefined;
}

/** A simple SQL function is replaced by its body, whose volatility then counts instead of the declared one. */
function isVolatile(schema: PgSchema, routine: Routine, inlining: readonly Routine[]): boolean {
  if (!routine.volatile) return false;
  const body = inlining.includes(routine) ? undefined : inlinedExpression(routine.inlineBody);
  return !body || volatileCall(schema, body, [...inlining, routine]) !== undefined;
}

function inlinedExpression(body: Routine["inlineBody"]): Node | undefined {
  if (typeof body === "string") {
    const parsed = body.length <= MAX_INLINED_BODY && body.trim() ? parse(body) : undefined;
    return parsed && "ast" in parsed ? inlinedExpression(parsed.ast) : undefined;
  }
  const statements = nodeAs(body, "List")?.items;
  if (statements) return statements.length === 1 ? inlinedExpression(statements[0]) : undefined;
  const select = nodeAs(body, "SelectStmt");
  const isPlain = select?.targetList?.length === 1 && Object.keys(select).every((key) => PLAIN_SELECT_FIELDS.has(key));
  const value = isPlain ? nodesAs(select.targetList, "ResTarget")[0]?.val : nodeAs(body, "ReturnStmt")?.returnval;
  return findAll(value, "SubLink").length === 0 ? value : undefined;
}
