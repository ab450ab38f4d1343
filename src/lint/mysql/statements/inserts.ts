import type { Insert } from "../syntax/query-ast.js";
import { invalid } from "./faults.js";
import { counted, resolveQuery, resolveRelation, resolveUses } from "./queries.js";
import { expectColumn, type Relation, visibleColumns } from "./scope.js";
import type { Trace } from "./trace.js";

export const QUOTE_IT = "Correct the name. If this is text, put it in single quotes.";

export function resolveInsert(trace: Trace, { table, columns, rows, query, uses, alias, updates }: Insert): void {
  const target = resolveRelation(trace, table);
  const seen = new Set<string>();
  for (const column of columns ?? []) {
    const { name, at } = column;
    expectColumn(trace, [target], column);
    if (seen.has(name.toLowerCase()))
      invalid(trace, at, "Duplicate column", `${name} is listed twice`, "List it once.");
    seen.add(name.toLowerCase());
  }
  resolveUses(trace, uses, { relations: [target] }, QUOTE_IT);

  const relations: Relation[] = [target];
  const outputs = query && resolveQuery(trace, query, undefined, (scope) => relations.push(...scope.relations));
  if (alias) relations.push({ alias: alias.name, columns: undefined });
  resolveUses(trace, updates, { relations, outputs });

  const isListed = Boolean(columns?.length);
  const wanted = isListed ? columns?.length : visibleColumns(target)?.length;
  for (const { count, at } of outputs ? [{ count: outputs.length, at: query?.at }] : rows) {
    // An empty row takes every default.
    if (wanted === undefined || count === wanted || (count === 0 && !isListed)) continue;
    const why = `This gives ${counted(count, "value")} for ${isListed ? "a list of" : `${table.name}, which has`} ${counted(wanted, "column")}`;
    const advice = isListed
      ? "Give one value for each column of the list."
      : "List the columns that the values are for.";
    invalid(trace, at, "Value count", why, advice, { name: table.name });
  }
}
