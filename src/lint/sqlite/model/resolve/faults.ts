import type { Span } from "../../../../text/source.js";
import type { Invalid, Missing } from "../../../api/fault.js";

export type Placed<F> = F & { readonly at?: Span | undefined };

export function invalid(operation: string, problem: string, advice: string, at?: Span): Placed<Invalid> {
  return { kind: "invalid", operation, problem, advice, at };
}

/** A part of something that the model holds in full. */
export function absent(
  noun: string,
  name: string,
  names: readonly string[],
  at?: Span,
  owner?: string,
): Placed<Missing> {
  return { kind: "missing", noun, name, owner, certainty: "sure", candidates: () => names, at };
}
