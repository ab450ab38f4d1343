// Judges the names that stand on their own. Tables, views and sequences share one namespace.
import type { Span } from "../../../text/source.js";
import { isSuppliedTable } from "../model/builtins.js";
import type { MysqlTable } from "../model/objects.js";
import type { QualifiedName } from "../syntax/ast.js";
import { invalid, placeOf, refuse } from "./faults.js";
import type { Trace } from "./trace.js";

const RELATIONS = ["table", "view", "sequence"];

/** The kind of thing that has this name in the namespace of `type`, and how sure that is. */
export function holderOf({ schema }: Trace, type: string, name: QualifiedName) {
  for (const noun of RELATIONS.includes(type) ? RELATIONS : [type]) {
    const found = noun === "table" ? schema.find(name) : schema.object(noun, name);
    if (found) return { noun, found };
  }
  return undefined;
}

/** Says that nothing has this name, as surely as the history allows. */
export function noteMissing(trace: Trace, noun: string, name: QualifiedName, within?: Span): void {
  const { schema } = trace;
  if (trace.guarded || schema.isUnsure(name) || isSuppliedTable(name.name)) return;
  const types = RELATIONS.includes(noun) ? RELATIONS : [noun];
  const gone = schema.goneAs(types, name);
  // The history may call its own database by name, and most servers outside Linux ignore case.
  const namesakes = RELATIONS.includes(noun) ? schema.namesakes(name) : schema.namesakes(name, noun);
  if (namesakes.includes(name.name) || (!gone && !schema.isInView(name))) return;
  const search = { noun, name: name.name, gone, candidates: () => schema.namesOf(types) };
  const fault =
    namesakes.length > 0 ? ({ kind: "missing", ...search, certainty: "likely" } as const) : schema.missing(search);
  refuse(trace, { ...fault, at: placeOf(trace, name.name, within) });
}

/** Checks that something of this type has the name. Returns false if something else has it. */
export function expectObject(trace: Trace, type: string, name: QualifiedName, within?: Span): boolean {
  const holder = holderOf(trace, type, name);
  if (!holder) noteMissing(trace, type, name, within);
  // What was only presumed may be anything, and MariaDB takes a sequence wherever it takes a table.
  if (!holder?.found.made || holder.noun === type || (holder.noun === "sequence" && type === "table")) return true;
  if (holder.found.blur.name || trace.schema.isUnsure(name)) return true;
  const why = `${name.name} is a ${holder.noun}, not a ${type}`;
  const advice = `Name a ${type} here, or use the statement that is meant for a ${holder.noun}.`;
  invalid(trace, placeOf(trace, name.name, within), `Not a ${type}`, why, advice, { name: name.name });
  return false;
}

/** The table that a statement needs. It is taken to exist from here on. */
export function needTable(trace: Trace, name: QualifiedName, within?: Span): MysqlTable {
  return expectObject(trace, "table", name, within) ? trace.schema.require(name) : trace.schema.blank(name);
}

/** Checks that nothing has the name. `replaces` lets it pass over its own kind. */
export function expectFree(trace: Trace, noun: string, name: QualifiedName, replaces = false, within?: Span): void {
  const holder = holderOf(trace, noun, name);
  if (!holder?.found.made || trace.schema.isUnsure(name) || (replaces && holder.noun === noun)) return;
  const { found } = holder;
  if ("temporary" in found && found.temporary) return;
  const doubtful = found.blur.name || (noun === "trigger" && found.name !== name.name);
  const at = placeOf(trace, name.name, within);
  refuse(trace, { kind: "taken", noun, name: name.name, holder: holder.noun, doubtful, at });
}

/** Notes that a statement has made or removed a name, or, if it is guarded, that it may have. */
export function settle({ schema, guarded }: Trace, name: QualifiedName): void {
  schema.setUnsure(name, guarded);
}
