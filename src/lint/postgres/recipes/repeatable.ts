// Whether an UPDATE or DELETE gives the same rows when it is cut into batches, and when some of those run twice.
import { builtinSince, isBuiltinVolatile } from "../model/builtins.js";
import { identifier } from "../model/names.js";
import { columnOf, family, isTable, type PgTable, type Routine } from "../model/objects.js";
import type { PgSchema } from "../model/schema.js";
import {
  callsIn,
  columnNamed,
  conjuncts,
  type DeleteStmt,
  findAll,
  isNullLiteral,
  literal,
  type Node,
  nameOf,
  nodeAs,
  nodesAs,
  relationName,
  strings,
  type UpdateStmt,
} from "../syntax/ast.js";
import { groupingsByKey } from "./groupings.js";

type Write = UpdateStmt & DeleteStmt;

const WRITES =
  /\b(?:insert|update\s+(?!on\b)\S+.*?\bset|delete\s+from|merge|truncate|perform|execute|call|notify|nextval|setval)\b/is;
const SETTLING_FUNCTIONS = /^(?:lower|upper|btrim|ltrim|rtrim|abs|left)$/;
const FRESH_VALUES =
  /^(?:random|clock_timestamp|nextval|gen_random_(?:uuid|bytes)|uuidv[47]|uuid_generate_v(?:1|1mc|4))$/;

/** Why not, as a clause, or `undefined` if it does. */
export function whyNotRepeatable(
  ast: Node,
  table: PgTable,
  key: readonly string[],
  schema: PgSchema,
): string | undefined {
  const statement: Write = nodeAs(ast, "UpdateStmt") ?? nodeAs(ast, "DeleteStmt") ?? {};
  const { targetList, whereClause, withClause, fromClause, usingClause } = statement;
  const targets = nodesAs(targetList, "ResTarget");
  const assigned = targets.map(({ name = "" }) => name);
  const derived = table.columns.filter(({ inputs }) => inputs.some(({ name }) => assigned.includes(name)));
  const changed = [...assigned, ...derived.map(({ name }) => name)];
  const isDelete = targets.length === 0;
  const once = isDelete || marksItsRows(statement);
  const sources = [withClause, fromClause, usingClause];
  const read = [sources, targetList, whereClause];

  const moved = key.find((name) => changed.includes(name));
  if (moved) return `it changes ${identifier(moved)}, by which the batches are chosen`;
  if (
    (["UpdateStmt", "DeleteStmt", "InsertStmt", "MergeStmt"] as const).some(
      (kind) => findAll(withClause, kind).length > 0,
    )
  ) {
    return "its WITH clause writes rows too";
  }
  if (findAll(whereClause, "CurrentOfExpr").length > 0) return "it follows a cursor";
  const isWhole = ({
    groupClause,
    limitCount,
    distinctClause,
    targetList: list,
  }: NonNullable<ReturnType<typeof selectOf>>) =>
    Boolean(groupClause ?? limitCount ?? distinctClause) ||
    findAll(list, "FuncCall").some(({ over, agg_star }) => over ?? agg_star);
  const picked = findAll(whereClause, "SubLink").filter(({ subLinkType }) => subLinkType === "ANY_SUBLINK");
  const divisible = groupingsByKey(ast, table, key).map(({ select }) => select);
  if (
    findAll([sources, picked], "SelectStmt").some((select) => isWhole(select) && !divisible.includes(select)) ||
    findAll(read, "RangeTableSample").length > 0
  ) {
    return "each batch would work out its whole subquery again";
  }

  const others = tablesRead(read, schema);
  const affected = isDelete ? cascadesFrom(table) : family(table);
  const reread = affected.find((each) => others.includes(each));
  if (
    reread &&
    (isDelete || once || others.some(({ query }) => query) || changed.some((name) => mayRead(read, name, undefined)))
  ) {
    return `it reads other rows of ${reread.sqlName}, which earlier batches have changed`;
  }
  if (isDelete && affected.some((each) => [...table.constraints].some(({ referenced }) => referenced === each))) {
    return `rows of ${table.sqlName} refer to each other, so a batch could take one that a later batch still needs`;
  }
  const ownName = statement.relation?.alias?.aliasname ?? table.name;
  for (const { name = "", val, indirection } of once ? [] : targets) {
    const input = changed.find((each) => mayRead(val, each, ownName) || mayRead([sources, indirection], each, ownName));
    if (input && !(changed.length === 1 && settles(val, name))) {
      return `it computes ${identifier(name)} from ${input === name ? "itself" : identifier(input)}, so a batch that ran twice would change it twice`;
    }
  }
  const keys = [...table.constraints, ...table.referencedBy];
  const deferred = keys.find(
    ({ deferral, columns, references }) =>
      deferral &&
      (isDelete ? references : [...columns, ...(references?.columns ?? [])].some((name) => changed.includes(name))),
  );
  if (deferred) return `${identifier(deferred.name)} is deferrable, and would be checked after each batch`;
  const isNew = assigned.every((name) => columnOf(table, name)?.isNew);
  const unique = table.indexes.find((index) => index.unique && index.uses.some((name) => changed.includes(name)));
  // Values that settle can only collide on the way if they collide in the end.
  const allSettle = targets.every(({ name = "", val }) => settles(val, name));
  if (unique && !isNew && !once && !allSettle) return `${identifier(unique.name)} might be broken between two batches`;
  const isFixed = !once && !isNew;
  if (isFixed && findAll(targetList, "SetToDefault").length > 0) return "a default may give another value each time";
  if (isFixed && readsClock(targetList)) return "each batch would have another time";
  return (
    whyCallsDiffer([sources, whereClause], false, table, schema) ??
    whyCallsDiffer(targetList, !isFixed, table, schema) ??
    whyTriggersDiffer(affected, isDelete ? undefined : assigned, once)
  );
}

export function readsClock(tree: unknown): boolean {
  return (
    findAll(tree, "SQLValueFunction").length > 0 ||
    callsIn(tree).some(({ name }) => /^(?:now|\w+_timestamp)$/.test(name) && name !== "to_timestamp")
  );
}

const selectOf = (node: Node) => nodeAs(node, "SelectStmt");

/** Whether a row that has been changed no longer meets the condition, as with `SET done = true WHERE NOT done`. */
function marksItsRows({ targetList, whereClause, relation }: Write): boolean {
  const own = relation?.alias?.aliasname ?? relation?.relname;
  const assignedTo = (node: Node | undefined) => {
    const qualifier = strings(nodeAs(node, "ColumnRef")?.fields).at(-2) ?? own;
    const name = qualifier === own ? columnNamed(node) : undefined;
    return nodesAs(targetList, "ResTarget").find((each) => name && each.name === name && !each.indirection)?.val;
  };
  return conjuncts(whereClause).some((term) => {
    const { arg, nulltesttype } = nodeAs(term, "NullTest") ?? {};
    const tested = assignedTo(arg);
    if (tested && nulltesttype === "IS_NOT_NULL") return isNullLiteral(tested);
    // A row that is left NULL gets the same again, provided that nothing else in it has changed.
    if (tested) return literal(tested) !== undefined || targetList?.length === 1;
    const { boolop, args } = nodeAs(term, "BoolExpr") ?? {};
    if (boolop === "NOT_EXPR") return literal(assignedTo(args?.[0])) === "true";
    const { kind, name, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
    const [was, is] = [literal(rexpr), literal(assignedTo(lexpr))];
    const differs =
      was !== undefined && is !== undefined && was.toLowerCase() !== is.toLowerCase() && Number(was) !== Number(is);
    return kind === "AEXPR_OP" && strings(name)[0] === "=" && differs;
  });
}

/** Whether `tree` may read a column. With `table`, a column that is qualified by another name does not count. */
function mayRead(tree: unknown, column: string, table: string | undefined): boolean {
  return findAll([tree], "ColumnRef").some(({ fields = [] }) => {
    const names = strings(fields);
    if (names.length < fields.length) return table === undefined || names.at(-1) === table;
    if (names.length === 1 && names[0] === table) return true;
    return names.at(-1) === column && (table === undefined || (names.at(-2) ?? table) === table);
  });
}

/** Whether an expression of a column gives the same when it is applied to its own result. */
function settles(node: Node | undefined, column: string): boolean {
  const [first, ...rest] =
    nodeAs(node, "CoalesceExpr")?.args ?? nodeAs(node, "MinMaxExpr")?.args ?? nodeAs(node, "FuncCall")?.args ?? [];
  const call = nodeAs(node, "FuncCall");
  if (columnNamed(node) === column) return true;
  if (call && !SETTLING_FUNCTIONS.test(nameOf(call.funcname).name)) return false;
  if (call && nameOf(call.funcname).name === "left" && !(Number(literal(rest[0])) >= 0)) return false;
  const inner = nodeAs(first, "FuncCall");
  const isPlainTrim = inner?.args?.length === 1 && call?.args?.length === 1 && settles(first, column);
  return (columnNamed(first) === column || isPlainTrim) && !mayRead(rest, column, undefined);
}

function tablesRead(tree: unknown, schema: PgSchema): PgTable[] {
  const named = findAll(tree, "RangeVar").map((relation) => schema.relation(relationName(relation)));
  const tables = new Set(named.filter(isTable));
  for (const table of tables)
    for (const other of [...(table.query?.tables ?? []), ...table.children]) tables.add(other);
  return [...tables];
}

/** The tables whose rows a DELETE may change. */
function cascadesFrom(table: PgTable): PgTable[] {
  const tables = new Set(family(table));
  for (const each of tables)
    for (const key of each.referencedBy)
      if (!/^(?:no action|restrict)$/.test(key.actions?.delete ?? "")) tables.add(key.table);
  return [...tables];
}

export function whyCallsDiffer(
  tree: unknown,
  mayBeFresh: boolean,
  table: PgTable,
  schema: PgSchema,
): string | undefined {
  for (const name of callsIn([tree])) {
    const routines = schema.routines(name);
    const why =
      routines.length > 0
        ? whyRoutinesDiffer(routines, mayBeFresh, table, schema)
        : whyBuiltinDiffers(name.name, mayBeFresh);
    if (why) return `${identifier(name.name)}() ${why}`;
  }
  return undefined;
}

function whyBuiltinDiffers(name: string, mayBeFresh: boolean): string | undefined {
  if (FRESH_VALUES.test(name)) return mayBeFresh ? undefined : "gives another value each time";
  const isVolatile = isBuiltinVolatile(name);
  return isVolatile === false
    ? undefined
    : isVolatile
      ? "is volatile"
      : builtinSince("function", name) === undefined
        ? "is not defined in the history"
        : undefined;
}

function whyRoutinesDiffer(routines: readonly Routine[], mayBeFresh: boolean, table: PgTable, schema: PgSchema) {
  const reached = new Set(routines);
  for (const { body, immutable, volatile } of reached) {
    if (immutable) continue;
    if (body === undefined) return "has a body that cannot be read";
    if (volatile && WRITES.test(body)) return "may write rows";
    const words = body.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
    if (words.some((word) => word === table.name.toLowerCase())) return `reads other rows of ${table.sqlName}`;
    if (!mayBeFresh && words.some((word) => FRESH_VALUES.test(word))) return "gives another value each time";
    for (const name of words) for (const next of schema.routines({ name })) reached.add(next);
  }
  return undefined;
}

/** A row's trigger that only stamps it does no harm by firing again. `columns` is `undefined` for a DELETE. */
function whyTriggersDiffer(tables: readonly PgTable[], columns: readonly string[] | undefined, once: boolean) {
  for (const { firing, name, query } of tables.flatMap(({ attachments }) => attachments)) {
    if (!firing?.events.includes(columns ? "update" : "delete") || firing.enabled === "never") continue;
    if (columns && firing.columns.length > 0 && !firing.columns.some((each) => columns.includes(each.name))) continue;
    const bodies = [...query.routines].map(({ body }) => body);
    if (bodies.length > 0 && bodies.every((body) => body && !WRITES.test(body) && !COUNTS.test(body))) continue;
    if (!firing.perRow && firing.transitions.length === 0)
      return `the trigger ${identifier(name)} would fire once for each batch`;
    if (!once) return `the trigger ${identifier(name)} would fire again for a batch that ran twice`;
  }
  return undefined;
}

const COUNTS = /\bnew\.\S+\s*:?=[^;]*\b(?:new|old)\.\w+[^;]*(?:[-+*/]|\|\|)/i;
