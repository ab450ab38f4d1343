// What CREATE OR REPLACE cannot change.
import { mayHaveRemoved } from "../../model/doubt.js";
import { identifier } from "../../model/names.js";
import type { PgTable, Routine } from "../../model/objects.js";
import { resultOf } from "../../model/signatures.js";
import { formatType, isIdenticalType } from "../../model/types.js";
import type { Rows } from "../queries/scope.js";
import type { Trace } from "../trace.js";

function reshaping({ columns }: PgTable, rows: Rows): string | undefined {
  for (const [at, { name, dataType }] of columns.entries()) {
    const now = rows.columns[at];
    if (!now) return `drop its column ${identifier(name)}`;
    if (now.name !== name) return `put ${identifier(now.name)} in the place of its column ${identifier(name)}`;
    if (dataType && now.type && !isIdenticalType(dataType, now.type)) {
      return `change ${identifier(name)} from ${formatType(dataType)} to ${formatType(now.type)}`;
    }
  }
  return undefined;
}

export function checkReplacedView(trace: Trace, view: PgTable, rows: Rows): void {
  const change = trace.judges && view.known && rows.complete ? reshaping(view, rows) : undefined;
  if (!change) return;
  trace.invalid({
    operation: "View replaced with another shape",
    problem: `Replacing ${view.sqlName} would ${change}, so this statement fails.`,
    advice: "Keep its columns as they are and add new ones at the end, or drop the view and create it again.",
    doubtful: view.doubtful,
    name: view.name,
  });
}

function redefinition(old: Routine, now: Omit<Routine, "isNew">): string | undefined {
  if (old.kind !== now.kind) return `turn a ${old.kind} into a ${now.kind}`;
  const [before, after] = [resultOf(old), resultOf(now)];
  if (before !== undefined && after !== undefined && before !== after)
    return `change its result from ${before} to ${after}`;
  const [oldNames = [], names = []] = [old, now].map(({ parameters }) =>
    parameters.filter(({ isInput }) => isInput).map(({ name }) => name),
  );
  const renamed = oldNames.find((name, at) => name !== undefined && name !== names[at]);
  if (renamed !== undefined) return `rename its parameter ${identifier(renamed)}`;
  return now.inputs.least > old.inputs.least ? "take a default from a parameter" : undefined;
}

export function checkReplacedRoutine(trace: Trace, old: Routine, now: Omit<Routine, "isNew">): void {
  const change = trace.judges ? redefinition(old, now) : undefined;
  if (!change) return;
  trace.invalid({
    operation: "Routine replaced with another shape",
    problem: `Replacing ${identifier(old.name)} would ${change}, so this statement fails.`,
    advice: `Drop the ${old.kind} and create it again, or give the new one another name.`,
    doubtful: mayHaveRemoved(trace.schema, { noun: old.kind, name: old.name }, old),
    name: old.name,
  });
}
