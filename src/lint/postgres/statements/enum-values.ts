// Finds uses of an enum value that the open transaction added.
import { qualified } from "../model/names.js";
import { columnOf, isTable, type PgTable, type UserType } from "../model/objects.js";
import { baseType, resolveType } from "../model/types.js";
import {
  columnNamed,
  findAll,
  type Node,
  nodeAs,
  nodesAs,
  relationName,
  type TypeName,
  untypedLiterals,
} from "../syntax/ast.js";
import type { Trace } from "./trace.js";

/** With the elements of those that spell an array. */
function labelsIn(node: Node | undefined): string[] {
  return untypedLiterals(node).flatMap(({ text }) =>
    /^\{.*\}$/.test(text) ? [text, ...text.slice(1, -1).split(/\s*,\s*/)] : [text],
  );
}

/** Pairs of a column's name and an expression that takes its type. */
function assignments(ast: Node, target: PgTable | undefined): [string | undefined, Node | undefined][] {
  const inserted = findAll(ast, "InsertStmt").flatMap(({ cols, selectStmt }) => {
    const names = cols
      ? nodesAs(cols, "ResTarget").map(({ name }) => name)
      : (target?.columns ?? []).map(({ name }) => name);
    const { valuesLists, targetList } = nodeAs(selectStmt, "SelectStmt") ?? {};
    const rows = valuesLists
      ? nodesAs(valuesLists, "List").map(({ items = [] }) => items)
      : [nodesAs(targetList, "ResTarget").map(({ val }) => val)];
    return rows.flatMap((row) => row.map((value, index) => ({ name: names[index], val: value })));
  });
  const updated = findAll(ast, "UpdateStmt").flatMap(({ targetList }) => nodesAs(targetList, "ResTarget"));
  const defaults = findAll(ast, "AlterTableCmd").map(({ name, def }) => ({ name, val: def }));
  const declared = findAll(ast, "ColumnDef").flatMap(({ colname, constraints }) =>
    nodesAs(constraints, "Constraint").map(({ raw_expr }) => ({ name: colname, val: raw_expr })),
  );
  const compared = findAll(ast, "A_Expr").flatMap(({ lexpr, rexpr }) => [
    { name: columnNamed(lexpr), val: rexpr },
    { name: columnNamed(rexpr), val: lexpr },
  ]);
  return [...inserted, ...updated, ...defaults, ...declared, ...compared].map(({ name, val }) => [name, val]);
}

export function noteUncommittedValues(trace: Trace, ast: Node): void {
  const { schema, session } = trace;
  if (session.uncommittedValues.size === 0 || trace.guarded) return;
  const read = findAll(ast, "RangeVar").map((relation) => schema.relation(relationName(relation)));
  const tables = [trace.table, ...read].filter(isTable);
  const isCastTo = (type: UserType, typeName: TypeName | undefined) =>
    baseType(resolveType(schema, typeName)).user === type;
  // A column whose type is unknown, given a value that was added just now, is taken to be of that enum.
  const holds = (type: UserType, name: string) => {
    const types = tables.flatMap((table) => columnOf(table, name)?.dataType ?? []);
    if (types.length === 0) return tables.some((table) => !table.known);
    return types.every((each) => (each.user ? baseType(each).user === type : each.name === type.name));
  };

  for (const [type, values] of session.uncommittedValues) {
    const cast = findAll(ast, "TypeCast").flatMap(({ arg, typeName }) =>
      isCastTo(type, typeName) ? (nodeAs(arg, "A_ArrayExpr")?.elements ?? [arg]) : [],
    );
    const assigned = assignments(ast, trace.table).flatMap(([name, node]) => (name && holds(type, name) ? [node] : []));
    const value = [...cast, ...assigned].flatMap(labelsIn).find((text) => values.has(text));
    if (value !== undefined) trace.effect({ kind: "use-new-value", type: qualified(type), value });
  }
}
