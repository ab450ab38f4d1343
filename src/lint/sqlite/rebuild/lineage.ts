// Follows the old table's columns and rows through a rebuild's copies.

import { primaryKeyOf, type SqliteColumn, type SqliteTable } from "../model/objects.js";
import type { Filter } from "../model/query.js";
import type { Assignment } from "../statements/trace.js";
import { fold } from "../syntax/names.js";
import type { Rebuild } from "./find.js";

/** What one assignment to the replacement holds of the old table. */
export interface Carried extends Assignment {
  readonly origins: ReadonlySet<SqliteColumn>;
  /** The old column that it is, unchanged. */
  readonly verbatim: SqliteColumn | undefined;
}

export interface Lineage {
  /** `undefined` when some copy's columns are not known. */
  readonly carried: readonly Carried[] | undefined;
  /** For each way that rows reach the replacement, the clause that can hold some back. */
  readonly routes: readonly (Filter | undefined)[];
}

export function traceLineage({ old, replacement, copies }: Rebuild): Lineage {
  const origins = new Map(old.columns.map((column) => [column, new Set([column])]));
  const verbatim = new Map<SqliteColumn | undefined, SqliteColumn | undefined>(old.columns.map((each) => [each, each]));
  const routes = new Map<SqliteTable, readonly (Filter | undefined)[]>([[old, [undefined]]]);
  const carried: Carried[] = [];
  const key = primaryKeyOf(old);
  const keepsAll = ({ distinctOver = [] }: Filter) =>
    key.length > 0 && key.every((name) => distinctOver.some((column) => verbatim.get(column)?.name === name));

  for (const { table, from, assignments = [] } of copies) {
    const arriving = from.flatMap(({ table: source, filter }) => {
      const own = filter && !keepsAll(filter) ? filter : undefined;
      return routes.get(source)?.map((earlier) => earlier ?? own) ?? [];
    });
    routes.set(table, [...new Set([...(routes.get(table) ?? []), ...arriving])]);
    for (const assignment of assignments) {
      const { column, value } = assignment;
      const found = new Set(value.reads.flatMap((read) => [...(origins.get(read.column) ?? [])]));
      if (found.size === 0) continue;
      origins.set(column, new Set([...(origins.get(column) ?? []), ...found]));
      verbatim.set(column, verbatim.get(value.same?.column));
      if (table === replacement) carried.push({ ...assignment, origins: found, verbatim: verbatim.get(column) });
    }
  }
  const known = copies.every(({ assignments }) => assignments);
  return { carried: known ? carried : undefined, routes: routes.get(replacement) ?? [] };
}

/** Whether every row takes one of the routes: one has no filter, or two test a column for NULL both ways. */
export function coversAllRows(routes: Lineage["routes"]): boolean {
  const conditions = new Set(routes.map((filter) => filter && fold(filter.sql)));
  const opposite = (condition = "") => /^where \S+ is null$/.test(condition) && condition.replace(/null$/, "not null");
  return conditions.has(undefined) || [...conditions].some((condition) => conditions.has(opposite(condition) || ""));
}
