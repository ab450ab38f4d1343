// The server does not know what a trigger's body names, so it lets a statement take that away.
import { AUTOCOMMIT } from "../../../../sql/transactions.js";
import type { Change } from "../../../api/change.js";
import type { Named } from "../../../api/fault.js";
import { identifier } from "../../model/names.js";
import type { Routine } from "../../model/objects.js";
import type { PgSchema } from "../../model/schema.js";
import type { Trace } from "../trace.js";
import { beginRun, type Runner } from "./frame.js";
import { runTrigger, type Trigger, triggersOn } from "./triggers.js";

const NAMED_IN_BODIES = /table|view|function|procedure|routine|sequence|type/;

const lastPart = (sqlName: string) =>
  /(?:"((?:[^"]|"")*)"|([^."]*))$/.exec(sqlName)?.slice(1).join("").replaceAll('""', '"') ?? "";

/** The name that a change takes out of use. */
function removedBy(change: Change): Named | undefined {
  if (change.kind === "drop-column") return { noun: "column", name: change.column.name };
  if (change.kind === "rename-column") return { noun: "column", name: change.from };
  if (change.kind === "rename-table") return { noun: "table", name: lastPart(change.from) };
  if (change.kind === "drop-table")
    return change.table.temporary ? undefined : { noun: "table", name: change.table.name };
  const isNamed = change.kind === "drop-object" && NAMED_IN_BODIES.test(change.object.type);
  return isNamed ? { noun: change.object.type, name: lastPart(change.object.name) } : undefined;
}

export function noteBrokenTriggers(runner: Runner, trace: Trace): void {
  const { schema } = trace;
  const renamed = trace.effects.flatMap((effect) =>
    effect.kind === "rename" && NAMED_IN_BODIES.test(effect.type)
      ? { noun: effect.type, name: lastPart(effect.from) }
      : [],
  );
  const gone = [...trace.changes.flatMap((change) => removedBy(change) ?? []), ...renamed];
  for (const removed of new Map(gone.map((each) => [each.name, each])).values()) {
    const word = removed.name.toLowerCase();
    const mentions = ({ routine }: Trigger) => wordsOf(schema, routine).has(word);
    const suspects = new Set(
      schema
        .tablesAndViews()
        .flatMap(triggersOn)
        .filter(mentions)
        .map(({ table }) => table),
    );
    if (suspects.size === 0) continue;
    trace.effect({
      kind: "remove-name",
      ...removed,
      broken: () =>
        schema
          .tablesAndViews()
          .flatMap((table) => (suspects.has(table) ? triggersOn(table).filter(mentions) : []))
          .flatMap((trigger) => breakageOf(runner, trace, trigger, removed) ?? []),
    });
  }
}

const words = new WeakMap<Routine, { body: string; own: ReadonlySet<string>; called: readonly string[] }>();

function ownWords(routine: Routine) {
  const { body = "" } = routine;
  let known = words.get(routine);
  if (known?.body !== body) {
    const text = body.toLowerCase();
    const own = new Set([...(text.match(/[\p{L}\d_$]+/gu) ?? []), ...text.split('"')]);
    known = { body, own, called: [...new Set(text.match(/[\w.]+(?=\s*\()/g))] };
    words.set(routine, known);
  }
  return known;
}

/** The words of a routine's body, and of those that it calls. */
function wordsOf(schema: PgSchema, first: Routine): Pick<ReadonlySet<string>, "has"> {
  const reached = new Set([first]);
  for (const routine of reached) {
    for (const call of ownWords(routine).called) {
      const [name = "", qualifier] = call.split(".").reverse();
      for (const next of schema.routines({ schema: qualifier, name })) reached.add(next);
    }
  }
  return { has: (word) => [...reached].some((routine) => ownWords(routine).own.has(word)) };
}

/** Runs a trigger against the model as it now is, for each of its events, and takes all of that back. */
function breakageOf(outer: Runner, trace: Trace, trigger: Trigger, { noun, name }: Named) {
  const { schema, statement } = trace;
  const failing = (takesAllBranches: boolean) =>
    trigger.firing.events.filter((command) => {
      const runner = outer.apart();
      const frame = { run: beginRun(statement, AUTOCOMMIT), guarded: false, depth: 0, takesAllBranches };
      const { searchPath } = schema;
      const rewind = schema.checkpoint();
      const steps = [...runTrigger(runner, runner.trace(statement, frame), trigger, { command, rows: 1 }, frame)];
      rewind();
      schema.searchPath = searchPath;
      return steps.some(
        ({ fault }) =>
          fault?.kind === "missing" && fault.name === name && (fault.noun === "column") === (noun === "column"),
      );
    });
  const possible = failing(true);
  if (possible.length === 0) return undefined;
  const certain = trigger.firing.conditional ? [] : failing(false);
  const names = { trigger: identifier(trigger.name), routine: identifier(trigger.routine.name) };
  return { ...names, table: trigger.table, events: certain.length > 0 ? certain : possible, sure: certain.length > 0 };
}
