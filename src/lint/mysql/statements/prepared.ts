// A prepared statement lasts as long as the connection, which later migrations may share.
import type { NodeOf, QualifiedName } from "../syntax/ast.js";
import { evaluate } from "./evaluate.js";
import { placeOf, refuse } from "./faults.js";
import type { Trace } from "./trace.js";

const TYPE = "prepared statement";

const nameOf = (name: string): QualifiedName => ({ schema: "", name });

export function prepare(trace: Trace, { name, text }: NodeOf<"prepare">): void {
  trace.session.prepared.set(name, evaluate(text, trace));
  trace.schema.addObject(TYPE, nameOf(name), {});
}

export function deallocate(trace: Trace, { name }: NodeOf<"deallocate">): void {
  expectPrepared(trace, name);
  if (trace.guarded) return;
  trace.session.prepared.delete(name);
  trace.schema.dropObject(TYPE, nameOf(name));
}

export function expectPrepared(trace: Trace, name: string): void {
  const { schema } = trace;
  if (schema.object(TYPE, nameOf(name))) return;
  const search = { noun: TYPE, name, candidates: () => schema.namesOf([TYPE]), at: placeOf(trace, name) };
  refuse(trace, { kind: "missing", ...search, certainty: "sure", advice: "PREPARE it first." });
}
