// Resolves the names in a query as the server does when it prepares one.
import type { Span } from "../../../text/source.js";
import { isBuiltinFunction } from "../model/builtins.js";
import { sameName } from "../model/objects.js";
import type { QualifiedName } from "../syntax/ast.js";
import type { ObjectUse, Query, Select, Source, Uses, Word } from "../syntax/query-ast.js";
import { invalid, missingPart, onMysql } from "./faults.js";
import { holderOf, noteMissing } from "./lookup.js";
import {
  expectColumn,
  findRelation,
  type Relation,
  relationOf,
  resolveColumn,
  type Scope,
  visibleColumns,
} from "./scope.js";
import type { Trace } from "./trace.js";

/** The names of a query's outputs, if they are known. */
type Outputs = readonly string[] | undefined;

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** `visit` is handed the scope of each of its own SELECTs. */
export function resolveQuery(trace: Trace, query: Query, outer?: Scope, visit?: (scope: Scope) => void): Outputs {
  const scope = query.ctes.length > 0 ? withCtes(trace, query, outer) : outer;
  const shapes = query.terms.map((term) =>
    term.kind === "query" ? resolveQuery(trace, term, scope, visit) : resolveSelect(trace, term, scope, visit),
  );
  const [first] = shapes;
  const odd = shapes.findIndex((shape) => first && shape && shape.length !== first.length);
  if (first && odd >= 0) {
    const why = `This query has ${counted(shapes[odd]?.length ?? 0, "column")} and the first has ${first.length}`;
    invalid(trace, query.terms[odd]?.at, "Column count", why, "Select the same number of columns on each side.");
  }
  return first;
}

export function resolveUses(trace: Trace, uses: Uses, scope: Scope, advice?: string): void {
  for (const column of uses.columns) resolveColumn(trace, scope, column, advice);
  for (const query of uses.queries) resolveQuery(trace, query, scope);
  for (const name of uses.sequences)
    if (!holderOf(trace, "sequence", name)) noteMissing(trace, "sequence", name, name.at);
  for (const call of uses.calls) {
    // A qualifier may be a package.
    if (!call.schema && !isBuiltinFunction(call.name)) resolveCall(trace, "function", call, call.count, call.at);
  }
}

export function resolveCall(trace: Trace, type: string, name: QualifiedName, count: number, at?: Span): void {
  const routine = trace.schema.object(type, name);
  if (!routine) return void noteMissing(trace, type, name, at);
  const { parameters, blur } = routine;
  if (
    !parameters ||
    parameters.length === count ||
    (count < parameters.length && trace.server.has.parameterDefaults) ||
    blur.name ||
    trace.schema.isUnsure(name)
  )
    return;
  const why = `The ${type} ${name.name} takes ${counted(parameters.length, "argument")} and is given ${count}`;
  invalid(trace, at, "Argument count", why, "Pass one argument for each parameter.", { name: name.name });
}

/** The outputs under the names that a view, CTE or subquery gives them. These have to differ. */
export function renamed(trace: Trace, outputs: Outputs, names: Outputs, at: Span | undefined): Outputs {
  if (outputs && names && outputs.length !== names.length) {
    const why = `The query has ${counted(outputs.length, "column")} and the list has ${counted(names.length, "name")}`;
    invalid(trace, at, "Column count", why, "Give one name for each column.");
  }
  const result = names ?? outputs;
  const seen = new Set<string>();
  // The server finds other names for expressions.
  const twice = result?.find((name) => /^[a-z_]\w*$/i.test(name) && seen.size === seen.add(name.toLowerCase()).size);
  if (twice && !/^(?:null|true|false)$/i.test(twice)) {
    invalid(trace, at, "Duplicate column", `The query has two columns named ${twice}`, "Give one of them an alias.");
  }
  return result;
}

/** The table or view of that name. */
export function resolveRelation(trace: Trace, name: ObjectUse, alias = name.name): Relation {
  const holder = holderOf(trace, "table", name);
  if (!holder) noteMissing(trace, "table", name, name.at);
  if (!holder || trace.schema.isUnsure(name)) return { alias, columns: undefined };
  const { found } = holder;
  if ("indexes" in found) return relationOf(found, alias);
  return { alias, owner: name.name, columns: found.blur.columns ? undefined : found.columns };
}

const namesOf = (words: readonly Word[] | undefined) => words?.map(({ name }) => name);

function withCtes(trace: Trace, query: Query, outer: Scope | undefined): Scope {
  const ctes = new Map(outer?.ctes);
  const scope = { relations: [], ctes, outer };
  if (query.recursive) for (const { name, columns } of query.ctes) ctes.set(name.toLowerCase(), namesOf(columns));
  for (const { name, columns, query: body, at } of query.ctes) {
    ctes.set(name.toLowerCase(), renamed(trace, resolveQuery(trace, body, scope), namesOf(columns), at));
  }
  return scope;
}

function resolveSource(trace: Trace, source: Source, scope: Scope): Relation {
  const { table, query, alias } = source;
  if (query) {
    if (!alias && !trace.server.has.unnamedSubqueries) {
      invalid(trace, query.at, "Subquery without an alias", "A subquery in FROM needs a name", "Add one with AS.");
    }
    const outputs = resolveQuery(trace, query, source.lateral ? scope : { ...scope, relations: [] });
    return { alias: alias?.name ?? "", columns: renamed(trace, outputs, namesOf(source.columns), alias?.at) };
  }
  const name = alias?.name ?? table?.name ?? "";
  if (!table) return { alias: name, columns: undefined };
  const cte = table.name.toLowerCase();
  if (!table.schema && scope.ctes?.has(cte)) return { alias: name, columns: scope.ctes.get(cte) };
  const relation = resolveRelation(trace, table, name);
  for (const { name: hint, at } of source.indexes ?? []) {
    // A hint may give just the start of a name.
    if (!relation.table || relation.table.indexes.some((index) => sameName(index.name.slice(0, hint.length), hint)))
      continue;
    missingPart(trace, relation.table, "index", hint, relation.table.indexes, at);
  }
  if (relation.table && relation.table === scope.outer?.written && !trace.server.has.readsWrittenTable) {
    const why = `${trace.server.name} cannot read ${table.name} in a subquery while it writes to it`;
    const advice = "Use a join, or wrap the subquery in another one: (SELECT * FROM (…) AS copy).";
    invalid(trace, table.at, "Subquery on the written table", why, advice, onMysql(trace));
  }
  return relation;
}

function resolveSelect(trace: Trace, select: Select, outer?: Scope, visit?: (scope: Scope) => void): Outputs {
  const { sources, joins } = select;
  const relations: Relation[] = [];
  const base: Scope = {
    relations,
    outer,
    ctes: outer?.ctes,
    merges: (name) => joins.some(({ natural, using }) => natural || using.some((word) => sameName(word.name, name))),
  };
  for (const source of sources) {
    const relation = resolveSource(trace, source, base);
    const twin = sources[relations.findIndex(({ alias }) => alias !== "" && alias === relation.alias)];
    if (twin?.table && source.table && twin.table.schema === source.table.schema) {
      const why = `Two tables of this query are called ${relation.alias}`;
      invalid(trace, (source.alias ?? source.table).at, "Duplicate alias", why, "Give one of them another alias.");
    }
    relations.push(relation);
  }
  for (const { first, middle, end, on, using } of joins) {
    resolveUses(trace, on, { ...base, relations: relations.slice(first, end) });
    for (const word of using) {
      expectColumn(trace, relations.slice(first, middle), word);
      expectColumn(trace, relations.slice(middle, end), word);
    }
  }
  for (const target of select.targets ?? []) findRelation(trace, base, target);
  const outputs = outputsOf(trace, select, base);
  const written = select.targets && relations.length === 1 ? relations[0]?.table : undefined;
  const scope = { ...base, written, outputs: select.outputs.flatMap((output) => (output.star ? [] : output.name)) };
  resolveUses(trace, select.uses, scope);
  visit?.(scope);
  return outputs;
}

function outputsOf(trace: Trace, { outputs, joins }: Select, scope: Scope): Outputs {
  const lists = outputs.map((output) => {
    if (!output.star) return [output.name];
    if (output.qualifier) {
      const [relation] = findRelation(trace, scope, output.qualifier);
      return relation && visibleColumns(relation);
    }
    const all = concatenated(scope.relations.map(visibleColumns));
    if (!all || joins.some(({ natural }) => natural)) return undefined;
    for (const { name } of joins.flatMap(({ using }) => using)) {
      all.splice(
        all.findLastIndex((column) => sameName(column, name)),
        1,
      );
    }
    return all;
  });
  return concatenated(lists);
}

function concatenated(lists: readonly Outputs[]): string[] | undefined {
  return lists.includes(undefined) ? undefined : lists.flatMap((list) => list ?? []);
}
