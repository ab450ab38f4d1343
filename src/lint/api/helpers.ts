import { hasTransactionalDdl } from "../../sql/dialect.js";
import type { Change } from "./change.js";
import type { Report, Step, Steps } from "./rule.js";
import type { Table } from "./schema.js";

export type ChangeOf<Kind extends Change["kind"]> = Change & { readonly kind: Kind };

/** A plain loop, because every rule calls this for every step, mostly before V8 has warmed up. */
export function ofKind<Item extends { readonly kind: string }, Kind extends Item["kind"]>(
  items: readonly Item[],
  kind: Kind,
) {
  const found: Item[] = [];
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (item?.kind === kind) found.push(item);
  }
  return found as (Item & { readonly kind: Kind })[];
}

/** The changes of one kind that some steps make. */
export function changesOf<Kind extends Change["kind"]>(steps: Step | readonly Step[], kind: Kind): ChangeOf<Kind>[] {
  if (!("changes" in steps)) return steps.flatMap((step) => ofKind(step.changes, kind));
  return ofKind(steps.changes, kind);
}

/** Whether a table may hold rows that matter and serve traffic. */
export function isInUse(table: Table): boolean {
  return !table.isNew && !table.temporary;
}

/** Whether some steps delete all of a table's rows and put none in. */
export function isEmptiedBy(steps: Steps, table: Table): boolean {
  const changes = steps
    .about(table)
    .flatMap((step) => step.changes.filter((change) => "table" in change && change.table === table));
  return (
    changes.some((change) => change.kind === "truncate" || (change.kind === "delete" && change.allRows)) &&
    !changes.some(({ kind }) => kind === "insert")
  );
}

/** A sentence, with its leading space, for a finding that rests on a table that the history does not show. */
export function ifUnknown(table: Table): string {
  return table.known ? "" : ` The history does not define ${table.sqlName}, so it is taken to be large and in use.`;
}

/**
 * Those of `others` that other sessions see happen together with `step`. Where schema changes cannot share a
 * transaction, the same file is the closest there is.
 */
export function atomicWith<S extends Step>(step: S, others: readonly S[]): readonly S[] {
  if (!hasTransactionalDdl(step.statement.lexicon.engine)) return others;
  return others.filter(
    (other) => other.statement === step.statement || (step.transaction.open && other.transaction === step.transaction),
  );
}

/** How to accept a finding, as the end of a sentence. */
export function allowWith(id: string): string {
  return `put \`-- migrate:allow ${id} -- why it is safe\` above the statement`;
}

/** The text of a report on `item`, which joins that of the step's other reports like it. */
export function oneOfMany(
  item: string,
  describe: (items: readonly string[]) => Pick<Report, "problem" | "advice">,
): Pick<Report, "problem" | "advice" | "group"> {
  return { ...describe([item]), group: { item, describe } };
}

/** Whether some steps make a table or an object of that name, or rename a table to it. */
export function givesName(steps: readonly Step[], name: string): boolean {
  return (
    changesOf(steps, "create-object").some(({ object }) => object.name === name) ||
    changesOf(steps, "create-table").some(({ table }) => table.sqlName === name) ||
    changesOf(steps, "rename-table").some(({ to }) => to === name)
  );
}
