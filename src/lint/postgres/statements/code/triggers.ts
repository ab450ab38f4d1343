// Follows a write into the triggers that it fires.
import type { Constant } from "../../model/constants.js";
import { identifier } from "../../model/names.js";
import { type Firing, family, isTriggerFunction, type PgTable, type Routine } from "../../model/objects.js";
import { FEW, type Write } from "../rows/sources.js";
import type { Trace } from "../trace.js";
import { invoke } from "./calls.js";
import { type Frame, perhaps, type Runner, type Steps } from "./frame.js";

export interface Trigger {
  readonly table: PgTable;
  readonly name: string;
  readonly firing: Firing;
  readonly routine: Routine;
}

export function triggersOn(table: PgTable): Trigger[] {
  const triggers: Trigger[] = [];
  for (const { name, firing, query } of table.attachments) {
    const routine = [...query.routines].find(isTriggerFunction);
    if (firing && routine && firing.enabled !== "never") triggers.push({ table, name, firing, routine });
  }
  return triggers;
}

function fires({ session }: Trace, { table, firing }: Trigger, write: Write): boolean {
  const { events, columns, perRow, enabled } = firing;
  if (enabled !== "always" && (enabled === "replica") !== session.isReplica) return false;
  if (!events.includes(write.command) || (perRow ? write.rows === 0 : table !== write.table)) return false;
  return write.command !== "update" || columns.length === 0 || columns.some(({ name }) => write.columns.includes(name));
}

export function* fireTriggers(runner: Runner, trace: Trace, outer: Frame): Steps {
  const { session } = trace;
  for (const write of trace.writes) {
    const parents = write.table.parents.filter(({ partitionKey }) => partitionKey);
    for (const trigger of [...parents, ...family(write.table)].flatMap(triggersOn)) {
      if (!fires(trace, trigger, write)) continue;
      const { table, name, firing } = trigger;
      const isSure = !firing.conditional && (!firing.perRow || (write.sure && table === write.table));
      if (session.defers(name, firing.deferral)) {
        session.defer({ table, name, cause: `the trigger ${identifier(name)}`, sure: isSure && !outer.guarded });
      }
      // A file of ten thousand inserts fires it in the same way each time.
      const key = [table.sqlName, name, write.command, write.rows > FEW, isSure, session.locks.size].join("\0");
      if (session.fired.has(key)) continue;
      session.fired.add(key);
      yield* runTrigger(runner, trace, trigger, write, isSure ? outer : perhaps(outer));
    }
  }
}

export function runTrigger(
  runner: Runner,
  trace: Trace,
  trigger: Trigger,
  write: Pick<Write, "command" | "rows">,
  outer: Frame,
): Steps {
  const { table, name, firing, routine } = trigger;
  const unknown = [
    "tg_relid",
    "tg_relname",
    "tg_argv",
    "tg_nargs",
    "tg_when",
    ...(firing.perRow ? [] : ["new", "old"]),
  ];
  const values = new Map<string, Constant>([
    ["tg_op", write.command.toUpperCase()],
    ["tg_name", name],
    ["tg_level", firing.perRow ? "ROW" : "STATEMENT"],
    ["tg_table_name", table.partitionKey ? undefined : table.name],
    ["tg_table_schema", table.namespace.name],
    ...unknown.map((each) => [each, undefined] as const),
  ]);
  return invoke(runner, trace, routine, values, {
    ...outer,
    via: outer.via ?? `That happens in the trigger ${identifier(name)} on ${table.sqlName}.`,
    inTrigger: true,
    keepsModel: true,
    selective: true,
    repeats: (outer.repeats ?? 1) * (firing.perRow ? write.rows : 1),
    row: firing.perRow ? table : undefined,
    transitions: new Map(firing.transitions.map((each) => [each, write.rows])),
  });
}
