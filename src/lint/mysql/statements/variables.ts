import { DEFAULTS, either, STRICT_MODE, UNKNOWN, type Value } from "../model/session.js";
import type { Assignment, Expression } from "../syntax/ast.js";
import { evaluate, type State } from "./evaluate.js";

export function assign(state: State, assignments: readonly Assignment[]): void {
  const { variables } = state.session;
  for (const { variable, value } of assignments) {
    // A bare name is either a routine's local or a system variable, so it is kept as both.
    const system = variable.startsWith("@") ? variable : `@@${variable}`;
    if (!variable.startsWith("@@")) variables.set(variable, evaluate(value, state));
    if (system.startsWith("@@")) variables.set(system, systemValue(system, value, state));
  }
}

function systemValue(variable: string, expression: Expression, state: State): Value {
  if (expression.kind === "variable" && !expression.name.startsWith("@")) {
    return expression.name === "default" ? (DEFAULTS.get(variable) ?? UNKNOWN) : { options: [expression.name] };
  }
  const value = evaluate(expression, state);
  if (variable !== "@@sql_mode" || value.options) return value;
  // The mode is edited with CONCAT and REPLACE, and all that matters here is whether it stays strict.
  if (STRICT_MODE.test(value.sql)) return /\bREPLACE\b/i.test(value.sql) ? { options: [""] } : UNKNOWN;
  return /@@(?:session\.)?sql_mode/i.test(value.sql) ? (state.session.variables.get(variable) ?? UNKNOWN) : value;
}

/** The variables after one of several ways through a block. */
export function merged(endings: readonly ReadonlyMap<string, Value>[]): Map<string, Value> {
  const names = new Set(endings.flatMap((ending) => [...ending.keys()]));
  const outcomes = (name: string) => endings.map((ending) => ending.get(name) ?? UNKNOWN);
  return new Map([...names].map((name) => [name, outcomes(name).reduce(either)]));
}
