// A routine's types as text. They are spelled when asked for, since a type may have been renamed meanwhile.
import type { DataType, Routine } from "./objects.js";
import { formatType } from "./types.js";

const UNKNOWN_TYPE = "?";

/** Modifiers are no part of a signature. */
export function typeText(type: DataType | undefined): string {
  return type ? formatType({ ...type, modifiers: [] }) : UNKNOWN_TYPE;
}

export function inputsOf({ parameters }: Pick<Routine, "parameters">): string[] {
  return parameters.filter(({ isInput }) => isInput).map(({ type }) => typeText(type));
}

export function signatureOf(routine: Pick<Routine, "parameters">): string {
  return inputsOf(routine).join(", ");
}

export function isKnownSignature(signature: string): boolean {
  return !signature.includes(UNKNOWN_TYPE);
}

/** What it returns, with the names of several output columns. `undefined` if a type is not known. */
export function resultOf({ parameters, result }: Pick<Routine, "parameters" | "result">): string | undefined {
  const outputs = parameters.filter(({ isOutput }) => isOutput);
  const columns = outputs.map(({ name, type }) => `${name ?? ""} ${typeText(type)}`.trim());
  const single = outputs[0] ? typeText(outputs[0].type) : result ? typeText(result.type) : "void";
  const text = `${result?.setOf ? "setof " : ""}${outputs.length > 1 ? `(${columns.join(", ")})` : single}`;
  return isKnownSignature(text) ? text : undefined;
}

export function typesOf({ parameters, result }: Routine): DataType[] {
  return [...parameters, result].flatMap((each) => each?.type ?? []);
}

/** Whether some calls can only mean this routine, and no other of its name. */
export function certainlyCalls(called: Iterable<Routine> = [], routine: Routine): boolean {
  let isCalled = false;
  for (const each of called) {
    if (each === routine) isCalled = true;
    else if (each.name === routine.name) return false;
  }
  return isCalled;
}
