import { kindOf, type Node, nameOf, nodeAs, nodesAs, strings } from "./ast.js";

const KEYWORD_NAMES: Readonly<Record<string, string>> = {
  A_ArrayExpr: "array",
  CoalesceExpr: "coalesce",
  GroupingFunc: "grouping",
  RowExpr: "row",
};

/** The name that the server gives an expression's column, where that is not `?column?`. */
export function outputName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  const own = ownName(node);
  if (own !== undefined) return own;
  if ("CollateClause" in node) return outputName(node.CollateClause.arg);
  if ("A_Indirection" in node) return outputName(node.A_Indirection.arg);
  if ("TypeCast" in node) return nameOf(node.TypeCast.typeName?.names).name;
  return "CaseExpr" in node ? "case" : undefined;
}

/** Whether `outputName` follows the server for this kind of expression. */
export function hasKnownName(node: Node | undefined): boolean {
  if (node && "TypeCast" in node) return hasKnownName(node.TypeCast.arg);
  return !node || !/^(?:Json|Xml|Merge)/.test(kindOf(node));
}

/** A name that a cast or a CASE around the expression leaves as it is. */
function ownName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ("ColumnRef" in node) return strings(node.ColumnRef.fields).at(-1);
  if ("FuncCall" in node) return nameOf(node.FuncCall.funcname).name;
  if ("CollateClause" in node) return ownName(node.CollateClause.arg);
  if ("TypeCast" in node) return ownName(node.TypeCast.arg);
  if ("CaseExpr" in node) return ownName(node.CaseExpr.defresult);
  if ("A_Indirection" in node) return strings(node.A_Indirection.indirection).at(-1) ?? ownName(node.A_Indirection.arg);
  if ("MinMaxExpr" in node) return node.MinMaxExpr.op === "IS_LEAST" ? "least" : "greatest";
  if ("A_Expr" in node) return node.A_Expr.kind === "AEXPR_NULLIF" ? "nullif" : undefined;
  if ("SQLValueFunction" in node) return node.SQLValueFunction.op?.replace(/^SVFOP_|_N$/g, "").toLowerCase();
  if (!("SubLink" in node)) return KEYWORD_NAMES[kindOf(node)];
  const { subLinkType, subselect } = node.SubLink;
  if (subLinkType === "EXISTS_SUBLINK") return "exists";
  if (subLinkType === "ARRAY_SUBLINK") return "array";
  if (subLinkType !== "EXPR_SUBLINK") return undefined;
  let select = nodeAs(subselect, "SelectStmt");
  while (select?.larg) select = select.larg;
  const [target] = nodesAs(select?.targetList, "ResTarget");
  return target?.name ?? outputName(target?.val) ?? "?column?";
}
