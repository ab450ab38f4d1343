// Looks a column up among the tables that an expression can see.
import { isImplicitColumn } from "../model/builtins.js";
import { type MysqlTable, sameName } from "../model/objects.js";
import type { ColumnUse, Word } from "../syntax/query-ast.js";
import { absenceFrom, invalid, isTrusted, refuse } from "./faults.js";
import type { Trace } from "./trace.js";

/** A table, view or subquery, as a query sees it. */
export interface Relation {
  readonly alias: string;
  /** `undefined` when they are unknown. Those of a `table` may be only some. */
  readonly columns: readonly string[] | undefined;
  readonly table?: MysqlTable;
  /** The name of the table or view. */
  readonly owner?: string;
}

export interface Scope {
  readonly relations: readonly Relation[];
  /** The names of the query's outputs. */
  readonly outputs?: readonly string[];
  /** Whether USING or NATURAL makes one column of this name out of several. */
  readonly merges?: (name: string) => boolean;
  readonly ctes?: ReadonlyMap<string, readonly string[] | undefined>;
  /** The table that an UPDATE or DELETE writes to. */
  readonly written?: MysqlTable | undefined;
  readonly outer?: Scope | undefined;
}

export function relationOf(table: MysqlTable, alias = table.name): Relation {
  return { alias, table, owner: table.name, columns: table.columns.map(({ name }) => name) };
}

/** What `*` stands for. */
export function visibleColumns({ table, columns }: Relation): readonly string[] | undefined {
  if (!table) return columns;
  if (!table.whole || table.blur.columns || table.unsure.length > 0) return undefined;
  return table.columns.flatMap(({ name, invisible }) => (invisible ? [] : name));
}

function has({ columns }: Relation, name: string): boolean {
  return columns?.some((column) => sameName(column, name)) === true;
}

/** Aliases are compared without case, as some servers do. */
export function findRelation(trace: Trace, scope: Scope, { name, at }: Word): Relation[] {
  const aliases: string[] = [];
  const found: Relation[] = [];
  for (let level: Scope | undefined = scope; level; level = level.outer) {
    for (const relation of level.relations) {
      if (sameName(relation.alias, name)) found.push(relation);
      aliases.push(relation.alias);
    }
  }
  if (found.length > 0 || trace.locals.has(name.toLowerCase())) return found;
  const alias = scope.relations.find(({ owner }) => owner === name)?.alias;
  const advice = alias ? `Call it by its alias, ${alias}.` : "Correct the name, or add the table to the query.";
  const within = "this part of the query";
  const candidates = () => aliases;
  refuse(trace, { kind: "missing", noun: "table or alias", name, certainty: "sure", candidates, within, advice, at });
  return found;
}

export function resolveColumn(trace: Trace, scope: Scope, use: ColumnUse, advice?: string): void {
  const { name, qualifier, at } = use;
  if (isImplicitColumn(name)) return;
  if (qualifier) {
    // MariaDB's Oracle mode reads a sequence so.
    if (!/^(?:next|curr)val$/i.test(name)) expectColumn(trace, findRelation(trace, scope, qualifier), use);
    return;
  }
  if (trace.locals.has(name.toLowerCase())) return;
  const seen: Relation[] = [];
  for (let level: Scope | undefined = scope; level; level = level.outer) {
    if ((use.loose || level !== scope) && level.outputs?.some((output) => sameName(output, name))) return;
    const [first, second] = level.relations.filter((relation) => has(relation, name));
    const isSure = [first, second].every((each) => each && (!each.table || isTrusted(each.table, "column", name)));
    if (isSure && level === scope && !use.loose && !level.merges?.(name)) {
      const why = `Both ${first?.alias} and ${second?.alias} have a column ${name}`;
      invalid(trace, at, "Ambiguous column", why, `Say which is meant, as in ${first?.alias}.${name}.`, { name });
    }
    if (first) return;
    seen.push(...level.relations);
  }
  if (seen.length > 0) return void expectColumn(trace, seen, use, advice);
  const within = "a query without a table";
  refuse(trace, { kind: "missing", noun: "column", name, certainty: "sure", candidates: () => [], within, at });
}

/** Checks that one of the relations has the column. */
export function expectColumn(trace: Trace, relations: readonly Relation[], { name, at }: Word, advice?: string): void {
  // An output without an alias is named by its text, whose spacing is not kept.
  if (relations.length === 0 || name.includes("(") || relations.some((relation) => has(relation, name))) return;
  const names = relations.flatMap(({ columns }) => columns ?? []);
  const absences = relations.map(({ table, columns }) =>
    table ? absenceFrom(table, "column", name, names) : columns && "sure",
  );
  if (absences.includes(undefined)) return;
  const certainty = absences.includes("likely") ? "likely" : "sure";
  const places = [...new Set(relations.map(({ owner, alias }) => owner ?? alias))];
  const former = relations.find(({ table }) => table?.removed.includes(`column ${name.toLowerCase()}`));
  const owner = places.length === 1 ? relations[0]?.owner : former?.owner;
  const within = places.length === 1 && owner ? undefined : places.join(" or ");
  refuse(trace, {
    kind: "missing",
    noun: "column",
    name,
    owner,
    within,
    certainty,
    candidates: () => names,
    advice,
    at,
  });
}
