import type { SchemaObject } from "../../api/change.js";
import { mayHaveRemoved } from "../model/doubt.js";
import { identifier, qualified, written } from "../model/names.js";
import { columnOf, type DataType, isTable, type Routine } from "../model/objects.js";
import { inputsOf, isKnownSignature, signatureOf, typesOf, typeText } from "../model/signatures.js";
import { resolveType } from "../model/types.js";
import {
  type AlterFunctionStmt,
  type CreateFunctionStmt,
  type DefineStmt,
  type FunctionParameter,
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
import { noteTaken } from "./claims.js";
import { isProvided, needHome, needType, noteMissing } from "./needs.js";
import { checkSqlBody } from "./queries/bodies.js";
import { showsAllOverloads } from "./queries/calls.js";
import { checkReplacedRoutine } from "./refusals/replacements.js";
import type { Trace } from "./trace.js";

function parameterType(trace: Trace, typeName: TypeName | undefined, mustExist = true): DataType | undefined {
  if (!typeName?.pct_type) return mustExist ? needType(trace, typeName) : resolveType(trace.schema, typeName);
  const table = trace.schema.relation(nameOf(typeName.names?.slice(0, -1)));
  return isTable(table) ? columnOf(table, nameOf(typeName.names).name)?.dataType : undefined;
}

export function routineObject(routine: Routine): SchemaObject {
  const { kind, inputs, result, isNew } = routine;
  const types = inputsOf(routine);
  // Callers may leave out the inputs that have defaults.
  const calls = Array.from({ length: types.length - inputs.least + 1 }, (_, extra) =>
    types.slice(0, inputs.least + extra),
  );
  return {
    type: kind,
    name: qualified(routine),
    isNew,
    shape: [
      ...calls.map((call) => `(${call})`),
      `returns ${result ? `${result.setOf ? "setof " : ""}${typeText(result.type)}` : ""}`,
    ],
  };
}

/** The overload that DROP, ALTER, COMMENT or GRANT means, if the history shows it. */
export function routineNamed(trace: Trace, written: ObjectWithArgs = {}, missingOk = false): Routine | undefined {
  const name = nameOf(written.objname);
  const types = nodesAs(written.objargs, "TypeName").map((type) => parameterType(trace, type, !missingOk));
  const signature = types.map(typeText).join(", ");
  const overloads = trace.schema.routines(name).filter(({ kind }) => kind !== "aggregate");
  const matches = overloads.filter((routine) => written.args_unspecified || signatureOf(routine) === signature);
  const refuse = (operation: string, problem: string) => {
    const forms = overloads.map((each) => `${identifier(each.name)}(${signatureOf(each)})`);
    const doubtful = overloads.some((each) =>
      mayHaveRemoved(trace.schema, { noun: "function", name: name.name }, each),
    );
    trace.invalid({
      operation,
      problem: `${problem}, so this statement fails.`,
      advice: `Name one of ${forms.join(", ")}.`,
      name: name.name,
      doubtful,
    });
  };

  if (matches.some(({ namespace }, at) => at > 0 && namespace === matches[0]?.namespace)) {
    refuse("Ambiguous routine", `More than one routine is called ${identifier(name.name)}`);
  } else if (matches.length > 0 || missingOk) return matches[0];
  else if (trace.schema.routines(name).length === 0) {
    if (!isProvided(trace, "function", name)) noteMissing(trace, "function", name, "routine");
  } else if (overloads.length > 0 && showsAllOverloads(trace, name.name)) {
    // A procedure may be named with its OUT parameters.
    const isSure =
      isKnownSignature(signature) &&
      overloads.every((each) => each.kind === "function" && isKnownSignature(signatureOf(each)));
    if (isSure) refuse("Unknown signature", `There is no ${identifier(name.name)}(${signature})`);
  }
  return matches[0];
}

export function claimRoutine(trace: Trace, routine: Pick<Routine, "name" | "namespace" | "parameters" | "kind">): void {
  const existing = twinOf(routine);
  if (existing && isKnownSignature(signatureOf(routine)))
    noteTaken(trace, { noun: routine.kind, name: routine.name }, existing, existing.kind);
}

function twinOf(routine: Pick<Routine, "name" | "namespace" | "parameters">): Routine | undefined {
  const overloads = routine.namespace.routines.get(routine.name);
  return overloads?.find((each) => each.kind !== "aggregate" && signatureOf(each) === signatureOf(routine));
}

export function enterRoutine(trace: Trace, routine: Routine): void {
  const { routines } = routine.namespace;
  routines.set(routine.name, [...(routines.get(routine.name) ?? []), routine]);
  for (const { row } of typesOf(routine)) trace.schema.include(row?.rowRoutines, routine);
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

function settingsIn(options: readonly Node[] | undefined) {
  return nodesAs(options, "DefElem").flatMap(({ arg }) => nodeAs(arg, "VariableSetStmt") ?? []);
}

function isInput({ mode }: FunctionParameter): boolean {
  return mode !== "FUNC_PARAM_OUT" && mode !== "FUNC_PARAM_TABLE";
}

export function createRoutine(trace: Trace, statement: CreateFunctionStmt): void {
  const { options, returnType } = statement;
  const name = nameOf(statement.funcname);
  const parameters = nodesAs(statement.parameters, "FunctionParameter");
  const inputs = parameters.filter(isInput);
  const [body] = strings(nodeAs(option(options, "as")?.arg, "List")?.items);
  const language = (optionText(options, "language") ?? "sql").toLowerCase();
  const isSql = language === "sql";
  const variadic = inputs.some(({ mode }) => mode === "FUNC_PARAM_VARIADIC");
  const facts = {
    kind: statement.is_procedure ? "procedure" : "function",
    name: name.name,
    namespace: needHome(trace, name),
    parameters: parameters.map((parameter) => ({
      name: parameter.name,
      type: parameterType(trace, parameter.argType),
      isInput: isInput(parameter),
      isOutput: /OUT$|TABLE$/.test(parameter.mode ?? ""),
      isVariadic: parameter.mode === "FUNC_PARAM_VARIADIC",
      fallback: parameter.defexpr,
    })),
    inputs: {
      least: inputs.filter(({ defexpr }) => !defexpr).length,
      most: variadic ? Number.POSITIVE_INFINITY : inputs.length,
    },
    result: returnType && { type: parameterType(trace, returnType), setOf: returnType.setof === true },
    immutable: optionText(options, "volatility") === "immutable",
    volatile: (optionText(options, "volatility") ?? "volatile") === "volatile",
    inlineBody: isSql && !returnType?.setof && !preventsInlining(options) ? (body ?? statement.sql_body) : undefined,
    body,
    language,
    parsedBody: statement.sql_body,
    settings: settingsIn(options),
  } as const;

  const existing = twinOf(facts);
  if (!statement.replace) claimRoutine(trace, facts);
  else if (existing) checkReplacedRoutine(trace, existing, facts);
  if (statement.replace && (existing ? !existing.isNew : !trace.skipsMissing("routine", name, true))) {
    trace.effect({ kind: "replace", type: facts.kind, name: written(name) });
  }
  if (existing) removeRoutine(trace, existing);
  const routine = existing ? trace.schema.update(existing, facts) : trace.schema.created({ ...facts, isNew: true });
  enterRoutine(trace, routine);
  trace.change({ kind: "create-object", object: routineObject(routine) });
  if (isSql && !option(options, "set")) checkSqlBody(trace, routine, statement.sql_body);
}

/** Only its name is kept, so that calls of it resolve. */
export function createAggregate(trace: Trace, { defnames, definition }: DefineStmt): void {
  for (const { defname = "", arg } of nodesAs(definition, "DefElem")) {
    const support = defname.endsWith("func") ? nodeAs(arg, "TypeName") : undefined;
    const called = support && { ...nameOf(support.names), location: support.location };
    if (called && trace.schema.routines(called).length === 0 && !isProvided(trace, "function", called)) {
      noteMissing(trace, "function", called, "routine");
    }
  }
  const name = nameOf(defnames);
  const unknown = { parameters: [], result: undefined, inlineBody: undefined, body: undefined };
  const inputs = { least: 0, most: Number.POSITIVE_INFINITY };
  const facts = { name: name.name, namespace: needHome(trace, name), inputs, volatile: false, immutable: true };
  enterRoutine(trace, trace.schema.created({ kind: "aggregate", isNew: true, ...facts, ...unknown }));
}

export function alterRoutine(trace: Trace, { func = {}, actions }: AlterFunctionStmt): void {
  const volatility = optionText(actions, "volatility");
  const routine = routineNamed(trace, func);
  if (!routine) return;
  if (volatility)
    trace.schema.update(routine, { volatile: volatility === "volatile", immutable: volatility === "immutable" });
  if (preventsInlining(actions)) trace.schema.update(routine, { inlineBody: undefined });
  trace.schema.update(routine, { settings: [...(routine.settings ?? []), ...settingsIn(actions)] });
}
