// The server does not know what a trigger's body names, so it lets a statement take that away.
import { AUTOCOMMIT } from "../../../../sql/transactions.js";
import type { Change } from "../../../api/change.js";
import type { Named } from "../../../api/fault.js";
import { ofKind } from "../../../api/helpers.js";
import { concatenated } from "../../../lists.js";
import { identifier, lastPart } from "../../model/names.js";
import type { Breakage } from "../../step.js";
import type { Trace } from "../trace.js";
import { beginRun, type Runner } from "./frame.js";
import { mentions } from "./mentions.js";
import { runTrigger, type Trigger, triggersOn } from "./triggers.js";

const NAMED_IN_BODIES = /table|view|function|procedure|routine|sequence|type/;

/** The name that a change takes out of use. */
function removedBy(change: Change): Named | undefined {
  if (change.kind === "drop-column") return { noun: "column", name: change.column.name, owner: change.table.name };
  if (change.kind === "rename-column") return { noun: "column", name: change.from, owner: change.table.name };
  if (change.kind === "rename-table") return { noun: "table", name: lastPart(change.from) };
  if (change.kind === "drop-table")
    return change.table.temporary ? undefined : { noun: "table", name: change.table.name };
  const isNamed = change.kind === "drop-object" && NAMED_IN_BODIES.test(change.object.type);
  return isNamed ? { noun: change.object.type, name: lastPart(change.object.name) } : undefined;
}

export function noteBrokenTriggers(runner: Runner, trace: Trace): void {
  const { schema } = trace;
  const gone = trace.changes.map(removedBy).filter((named) => named !== undefined);
  for (const { type, from } of ofKind(trace.effects, "rename")) {
    if (NAMED_IN_BODIES.test(type)) gone.push({ noun: type, name: lastPart(from) });
  }
  // Trigger functions are few and tables many, so the tables are searched only when a function has the word.
  const isMentioned = ({ name }: Named) => mentions(schema, schema.triggerFunctions(), name.toLowerCase());
  if (!gone.some(isMentioned)) return;
  const triggers = concatenated(schema.tablesAndViews().map(triggersOn));
  for (const removed of new Map(gone.map((each) => [`${each.owner} ${each.name}`, each])).values()) {
    const word = removed.name.toLowerCase();
    const isSuspect = ({ table, routine }: Trigger) => {
      const { owner = table.name } = removed;
      return (
        mentions(schema, [routine], word) &&
        ([table, ...table.parents].some(({ name }) => name === owner) ||
          mentions(schema, [routine], owner.toLowerCase()))
      );
    };
    const suspects = triggers.filter(isSuspect).map(({ table, name, routine }) => {
      let verdict: { breaks: Breakage } | undefined;
      const judge = () => {
        const isThere = table.namespace.relations.get(table.name) === table;
        const now = isThere ? triggersOn(table).find((each) => each.name === name) : undefined;
        return now && isSuspect(now) ? breakageOf(runner, trace, now, removed) : undefined;
      };
      const breaks = () => {
        verdict ??= { breaks: judge() };
        return verdict.breaks;
      };
      return { trigger: identifier(name), routine: identifier(routine.name), table, breaks };
    });
    if (suspects.length > 0) trace.effect({ kind: "remove-name", noun: removed.noun, name: removed.name, suspects });
  }
}

/** Runs a trigger against the model as it now is, for each of its events, and takes all of that back. */
function breakageOf(outer: Runner, trace: Trace, trigger: Trigger, { noun, name }: Named): Breakage {
  const { schema, statement } = trace;
  const fails = (takesAllBranches: boolean) =>
    trigger.firing.events.some((command) => {
      const runner = outer.apart();
      const run = beginRun(statement, AUTOCOMMIT);
      const frame = { run, guarded: false, depth: 0, seeks: name.toLowerCase(), takesAllBranches };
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
  if (!fails(true)) return undefined;
  return !trigger.firing.conditional && fails(false) ? "always" : "sometimes";
}
