// The routines and sequences that a call names.
import { Scanner } from "../../../../sql/scanner.js";
import { plural } from "../../../../text/words.js";
import { builtinSince, extensionsWith } from "../../model/builtins.js";
import { mayHaveAdded } from "../../model/doubt.js";
import { identifier } from "../../model/names.js";
import type { Relation, Routine } from "../../model/objects.js";
import { type FuncCall, type Node, nameOf, nodeAs, type QualifiedName } from "../../syntax/ast.js";
import { isProvided, needRelation, noteMissing } from "../needs.js";
import type { Trace } from "../trace.js";

/** The history's routines that a call may mean. */
export function needRoutines(trace: Trace, { funcname, args = [], location }: FuncCall, noun = "function"): Routine[] {
  const { schema } = trace;
  const name = { ...nameOf(funcname), location };
  const overloads = schema.routines(name);
  const fitting = overloads.filter(({ inputs }) => args.length >= inputs.least && args.length <= inputs.most);
  if (fitting.length > 0) return fitting;
  if (overloads.length === 0) {
    // A type's name casts to it, or constructs a range of it.
    const isType = schema.type(name) !== undefined || name.name.includes("multirange");
    const isKnown = isType || isProvided(trace, "function", name) || builtinSince("type", name.name) !== undefined;
    if (!isKnown) noteMissing(trace, noun, name, "routine");
  } else if (
    trace.judges &&
    showsAllOverloads(trace, name.name) &&
    overloads.every(({ kind }) => kind === "function")
  ) {
    const problem = `No function ${identifier(name.name)} takes ${plural(args.length, "argument")}, so this statement fails.`;
    const advice = "Pass the arguments that it is declared with, or create this form of it first.";
    trace.invalid({ operation: "Call with the wrong arguments", problem, advice, name: name.name }, location);
  }
  return [];
}

/** A literal for a `regclass` parameter is looked up before the routine runs. */
export function needRelationArguments(trace: Trace, { args = [] }: FuncCall, routines: readonly Routine[]): void {
  if (routines.length === 0) return;
  args.forEach((arg, index) => {
    const types = routines.map(({ parameters }) => parameters.filter(({ isInput }) => isInput)[index]?.type);
    if (types.every((type) => type?.name === "regclass" && !type.array)) needNamedIn(trace, arg, "table");
  });
}

/** Whether the history's routines of that name are the only ones. */
export function showsAllOverloads({ schema }: Trace, name: string): boolean {
  if (builtinSince("function", name) !== undefined || extensionsWith("function", name).length > 0) return false;
  return (
    schema.isSelfContained && !schema.database.hasUnlistedExtension && !mayHaveAdded(schema, { noun: "function", name })
  );
}

/** The relation that a literal names, as in `nextval('s')` and `'t'::regclass`. */
export function needNamedIn(trace: Trace, node: Node | undefined, noun: string): Relation | undefined {
  const { sval, location } = nodeAs(node, "A_Const") ?? {};
  const name = sval?.sval === undefined ? undefined : parseName(sval.sval);
  return name && needRelation(trace, noun, { ...name, location });
}

export function parseName(text: string): QualifiedName | undefined {
  const scanner = new Scanner(text, { engine: "postgres", backslashEscapes: false });
  const parts: string[] = [];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    const part = text.slice(scanner.start, scanner.end);
    if (kind === "word") parts.push(part.toLowerCase());
    else if (kind === "name") parts.push(part.slice(1, -1).replaceAll('""', '"'));
    else if (part !== ".") return undefined;
  }
  const name = parts.at(-1);
  return name === undefined ? undefined : { schema: parts.at(-2), name };
}
