// Subqueries that group by the key of the rows being changed, so that a batch needs only its own groups.
import { identifier } from "../model/names.js";
import { columnOf, type PgTable } from "../model/objects.js";
import {
  columnNamed,
  conjuncts,
  type DeleteStmt,
  findAll,
  fingerprint,
  literal,
  type Node,
  nodeAs,
  nodesAs,
  type SelectStmt,
  strings,
  type UpdateStmt,
} from "../syntax/ast.js";

export interface Grouping {
  readonly select: SelectStmt;
  /** Its result column that equals the key's first, as SQL. The server takes a limit on that into the subquery. */
  readonly column: string;
}

export function groupingsByKey(ast: Node, table: PgTable, [first]: readonly string[]): Grouping[] {
  const statement: UpdateStmt & DeleteStmt = nodeAs(ast, "UpdateStmt") ?? nodeAs(ast, "DeleteStmt") ?? {};
  const { relation, fromClause, usingClause, whereClause } = statement;
  // Text could be ordered by another collation on the other side.
  if (!/^(?:int[248]|uuid)$/.test(columnOf(table, first)?.dataType?.name ?? "")) return [];
  const own = relation?.alias?.aliasname ?? relation?.relname;
  const namesIn = (node: Node | undefined) => strings(nodeAs(node, "ColumnRef")?.fields);
  const isKey = (node: Node | undefined) => columnNamed(node) === first && (namesIn(node).at(-2) ?? own) === own;
  const equals = conjuncts(whereClause).flatMap((term) => {
    const { kind, name, lexpr, rexpr } = nodeAs(term, "A_Expr") ?? {};
    if (kind !== "AEXPR_OP" || strings(name)[0] !== "=") return [];
    return isKey(lexpr) ? [namesIn(rexpr)] : isKey(rexpr) ? [namesIn(lexpr)] : [];
  });

  return (fromClause ?? usingClause ?? []).flatMap((item) => {
    const { alias, select } = subqueryOf(item, statement) ?? {};
    const [, output] = equals.find((names) => names.length === 2 && names[0] === alias) ?? [];
    return alias && select && output && groupsBy(select, output)
      ? { select, column: `${identifier(alias)}.${identifier(output)}` }
      : [];
  });
}

/** An item of FROM that the planner merges into the statement, and whose columns have their own names. */
function subqueryOf(item: Node, statement: UpdateStmt) {
  const { alias, subquery } = nodeAs(item, "RangeSubselect") ?? {};
  if (subquery)
    return alias?.colnames ? undefined : { alias: alias?.aliasname, select: nodeAs(subquery, "SelectStmt") };
  const named = nodeAs(item, "RangeVar");
  const common = nodesAs(statement.withClause?.ctes, "CommonTableExpr").find(
    ({ ctename }) => ctename === named?.relname,
  );
  if (!named || !common || named.schemaname || named.alias?.colnames || common.aliascolnames) return undefined;
  const uses = findAll(statement, "RangeVar").filter(({ relname }) => relname === named.relname);
  if (uses.length > 1 || common.ctematerialized === "CTEMaterializeAlways") return undefined;
  return { alias: named.alias?.aliasname ?? named.relname, select: nodeAs(common.ctequery, "SelectStmt") };
}

function groupsBy(
  { targetList, groupClause = [], limitCount, limitOffset, distinctClause }: SelectStmt,
  output: string,
) {
  if (limitCount || limitOffset || distinctClause || findAll(targetList, "FuncCall").some(({ over }) => over))
    return false;
  const targets = nodesAs(targetList, "ResTarget");
  const position = targets.findIndex(({ name, val }) => (name ?? columnNamed(val)) === output);
  const value = targets[position]?.val;
  const isIt = (each: Node) =>
    literal(each) === String(position + 1) || columnNamed(each) === output || fingerprint(each) === fingerprint(value);
  return columnNamed(value) !== undefined && groupClause.some(isIt);
}
