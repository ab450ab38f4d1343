import type { SchemaObject } from "../../api/change.js";
import { qualified, written } from "../model/names.js";
import type { Routine } from "../model/objects.js";
import { formatType, resolveType } from "../model/types.js";
import {
  type AlterFunctionStmt,
  type CreateFunctionStmt,
  isOn,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  type ObjectWithArgs,
  option,
  optionText,
  strings,
  type TypeName,
} from "../syntax/ast.js";
import type { Trace } from "./trace.js";
import { CHANGES_TABLES } from "./unreadable.js";

function typeList(trace: Trace, types: readonly (TypeName | undefined)[]): string {
  // Modifiers are no part of a signature.
  return types.map((type) => formatType({ ...resolveType(trace.schema, type), modifiers: [] })).join(", ");
}

export function routineObject(routine: Routine): SchemaObject {
  const { kind, signature, inputs, result, isNew } = routine;
  const types = signature === "" ? [] : signature.split(", ");
  // Callers may leave out the inputs that have defaults.
  const calls = Array.from({ length: types.length - inputs.least + 1 }, (_, extra) =>
    types.slice(0, inputs.least + extra),
  );
  return {
    type: kind,
    name: qualified(routine),
    isNew,
    shape: [...calls.map((call) => `(${call})`), `returns ${result}`],
  };
}

/** The overloads that DROP or ALTER means. */
export function routinesNamed(trace: Trace, { objname, objargs, args_unspecified }: ObjectWithArgs): Routine[] {
  const signature = typeList(trace, nodesAs(objargs, "TypeName"));
  const overloads = trace.schema.routines(nameOf(objname));
  return overloads.filter((routine) => args_unspecified || routine.signature === signature).slice(0, 1);
}

export function enterRoutine(trace: Trace, routine: Routine): void {
  const { routines } = routine.namespace;
  routines.set(routine.name, [...(routines.get(routine.name) ?? []), routine]);
  if (routine.ddl) trace.schema.include(trace.schema.ddlRoutines, routine.name);
}

export function removeRoutine(trace: Trace, routine: Routine): void {
  const { routines } = routine.namespace;
  routines.set(routine.name, routines.get(routine.name)?.filter((other) => other !== routine) ?? []);
  trace.schema.markGone("routine", qualified(routine));
}

/** The planner does not look inside a function that has any of these. */
function preventsInlining(options: readonly Node[] | undefined): boolean {
  return isOn(options, "security") || isOn(options, "strict") || option(options, "set") !== undefined;
}

export function createRoutine(trace: Trace, statement: CreateFunctionStmt): void {
  const { options, returnType } = statement;
  const name = nameOf(statement.funcname);
  const parameters = nodesAs(statement.parameters, "FunctionParameter");
  const inputs = parameters.filter(({ mode }) => mode !== "FUNC_PARAM_OUT" && mode !== "FUNC_PARAM_TABLE");
  const [body] = strings(nodeAs(option(options, "as")?.arg, "List")?.items);
  const isSql = (optionText(options, "language") ?? "sql").toLowerCase() === "sql";
  const variadic = inputs.some(({ mode }) => mode === "FUNC_PARAM_VARIADIC");
  const facts = {
    kind: statement.is_procedure ? "procedure" : "function",
    name: name.name,
    namespace: trace.schema.home(name),
    signature: typeList(
      trace,
      inputs.map(({ argType }) => argType),
    ),
    inputs: {
      least: inputs.filter(({ defexpr }) => !defexpr).length,
      most: variadic ? Number.POSITIVE_INFINITY : inputs.length,
    },
    result: returnType ? `${returnType.setof ? "setof " : ""}${typeList(trace, [returnType])}` : "",
    volatile: (optionText(options, "volatility") ?? "volatile") === "volatile",
    inlineBody: isSql && !returnType?.setof && !preventsInlining(options) ? (body ?? statement.sql_body) : undefined,
    ddl: body !== undefined && CHANGES_TABLES.test(body) ? body : undefined,
  } as const;

  const existing = facts.namespace.routines.get(name.name)?.find(({ signature }) => signature === facts.signature);
  if (statement.replace && (existing ? !existing.isNew : !trace.skipsMissing("routine", name, true))) {
    trace.effect({ kind: "replace", type: facts.kind, name: written(name) });
  }
  if (existing) removeRoutine(trace, existing);
  const routine = existing ? trace.schema.update(existing, facts) : trace.schema.created({ ...facts, isNew: true });
  enterRoutine(trace, routine);
  trace.change({ kind: "create-object", object: routineObject(routine) });
}

export function alterRoutine(trace: Trace, { func = {}, actions }: AlterFunctionStmt): void {
  const volatility = optionText(actions, "volatility");
  for (const routine of routinesNamed(trace, func)) {
    if (volatility) trace.schema.update(routine, { volatile: volatility === "volatile" });
    if (preventsInlining(actions)) trace.schema.update(routine, { inlineBody: undefined });
  }
}
