// Expressions that become part of a definition: defaults, checks, index keys, generated columns and policies.
import { isNeverImmutable } from "../../model/builtins.js";
import { identifier } from "../../model/names.js";
import type { PgColumn, PgTable, Query } from "../../model/objects.js";
import { baseType, formatType, resolveType } from "../../model/types.js";
import { defaultWording } from "../../model/wording.js";
import { type FuncCall, findAll, type Node, nameOf, nodeAs } from "../../syntax/ast.js";
import type { Trace } from "../trace.js";
import { Resolver } from "./resolver.js";
import { type Scope, scopeIn, tableScope } from "./scope.js";
import { checkAssignment } from "./values.js";

/** What expressions over a table's row depend on. `aliases` are further names for the row. */
export function resolveOn(trace: Trace, table: PgTable, root: unknown, ...aliases: string[]): Query {
  const resolver = new Resolver(trace);
  resolver.expression(root, tableScope(table, ...aliases));
  return resolver.query;
}

/** A default, or with `table` a generation expression. */
export function resolveValue(
  trace: Trace,
  column: PgColumn,
  node: Node | undefined,
  table?: PgTable,
): PgColumn["value"] {
  if (!node) return undefined;
  const resolver = new Resolver(trace);
  const scope = table ? tableScope(table) : scopeIn(undefined);
  resolver.expression([node], scope);
  const value = resolver.valueOf(node, scope);
  checkAssignment(trace, column, value);
  if (table) refuseMutable(trace, table, node, "a generated column");
  else refuseSubquery(trace, node, "a default");
  return {
    type: nodeAs(node, "A_Const")?.sval ? column.dataType : value.type,
    query: resolver.query,
    ...(!table && { wording: defaultWording(trace.statement, node) }),
  };
}

export function refuseSubquery(trace: Trace, root: unknown, place: string): void {
  if (!trace.judges || findAll([root], "SubLink").length === 0) return;
  trace.invalid({
    operation: `Subquery in ${place}`,
    problem: `PostgreSQL allows no subquery in ${place}, so this statement fails.`,
    advice: "Use a trigger or a foreign key for what depends on other rows.",
  });
}

/** Notes an expression that must always give the same result for a row, and does not. */
export function refuseMutable(trace: Trace, table: PgTable, root: unknown, place: string): void {
  if (!trace.judges) return;
  refuseSubquery(trace, root, place);
  const [what, location] = mutablePart(trace, [root], tableScope(table)) ?? [];
  if (what === undefined) return;
  const problem = `${what} is not immutable, and so cannot be used in ${place}. This statement fails.`;
  const advice =
    "Use only what depends on the row alone: name the time zone or the text search configuration, or declare your function IMMUTABLE if it is.";
  const name = /^\w+(?=\()/.exec(what)?.[0];
  trace.refuse({ kind: "invalid", operation: `Mutable expression in ${place}`, problem, advice }, location, name);
}

function mutablePart(trace: Trace, root: unknown, scope: Scope): [string, number | undefined] | undefined {
  const resolver = new Resolver(trace);
  const typeOf = (node: Node | undefined) => {
    const { type } = resolver.valueOf(node, scope);
    return type && !type.array ? baseType(type) : undefined;
  };
  const isMutable = ({ funcname, args = [] }: FuncCall) => {
    const name = nameOf(funcname);
    const own = trace.schema.routines(name);
    // A simple SQL function is judged by its body, whatever it is declared to be.
    if (own.length > 0) return own.every(({ immutable, inlineBody }) => !immutable && inlineBody === undefined);
    if (/^(?:to_tsvector|\w*to_tsquery|age)$/.test(name.name)) return args.length === 1;
    const usesZone = /^(?:date_trunc|date_part|extract|date)$/.test(name.name) && args.length < 3;
    return isNeverImmutable(name.name) || (usesZone && typeOf(args.at(-1))?.name === "timestamptz");
  };

  const call = findAll(root, "FuncCall").find(isMutable);
  if (call) return [`${identifier(nameOf(call.funcname).name)}()`, call.location];
  const [current] = findAll(root, "SQLValueFunction");
  if (current) return [current.op?.replace(/^SVFOP_|_N$/g, "") ?? "", current.location];
  for (const { arg, typeName, location } of findAll(root, "TypeCast")) {
    const [from, to] = [typeOf(arg), resolveType(trace.schema, typeName)];
    const pair = `${from?.name}>${to.name}`;
    const usesSettings =
      /^timestamptz>(?:date|time|timestamp|text|varchar)$|^(?:text|varchar|date|timestamp)>timestamptz$/.test(pair);
    if (from && (usesSettings || /^(?:text|varchar)>(?:date|timestamp)$/.test(pair))) {
      return [`The cast from ${formatType(from)} to ${formatType(to)}`, location];
    }
  }
  return undefined;
}
