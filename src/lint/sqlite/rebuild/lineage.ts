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

const COMPARISON =
  /^\0 ?(==?|!=|<>|<=?|>=?|is not\b|is\b|not in\b|in\b) ?(-?[\w.]+|'[^']*'|\((?:[\d., -]|'[^']*')+\))$/i;
const OPPOSITES: Readonly<Record<string, string>> = {
  "!=": "=",
  "<>": "=",
  ">=": "<",
  "<=": ">",
  "is not": "is",
  "not in": "in",
};

/** A test of one column as what it asks, and whether it wants the answer to be no. */
function questionOf(sql: string): { question: string; negated: boolean } {
  const inner = /^not ?(?:\((.*)\)|(\0))$/i.exec(sql);
  if (inner && !/\b(?:and|or)\b/i.test(sql)) {
    const { question, negated } = questionOf(inner[1] ?? "\0");
    return { question, negated: !negated };
  }
  const [, written, operand = ""] = COMPARISON.exec(sql) ?? [];
  const operator = written?.toLowerCase().replace("==", "=");
  if (operator === undefined) return { question: sql, negated: false };
  const question = `${OPPOSITES[operator] ?? operator} ${operand.includes("'") ? operand : fold(operand)}`;
  return { question, negated: operator in OPPOSITES };
}

/** Whether every row takes one of the routes: one has no filter, or two test a column both ways and NULL has one too. */
export function coversAllRows(routes: Lineage["routes"]): boolean {
  const tests = routes.flatMap((filter) => (filter?.test ? { ...filter.test, ...questionOf(filter.test.sql) } : []));
  const asks = (column: SqliteColumn, question: string, negated: boolean) =>
    tests.some((test) => test.column === column && test.question === question && test.negated === negated);
  return (
    routes.includes(undefined) ||
    tests.some(
      ({ column, question, negated, mayBeNull }) =>
        asks(column, question, !negated) &&
        (question.startsWith("is ") || (question !== "= null" && (!mayBeNull || asks(column, "is null", false)))),
    )
  );
}
