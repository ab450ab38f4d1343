// Typed access to the parser's tree. Only types come from the parser's package, so rules can import this.
import type { DefElem, Node, RangeVar } from "libpg-query";

export type * from "libpg-query";

type KeysOf<T> = T extends unknown ? keyof T : never;
export type NodeKind = KeysOf<Node>;
export type NodeOf<Kind extends NodeKind> = Extract<Node, Record<Kind, unknown>>[Kind];

/** A name as written, exact and unquoted. */
export interface QualifiedName {
  readonly schema?: string | undefined;
  readonly name: string;
  /** Where it starts in the statement, if the tree says. */
  readonly location?: number | undefined;
}

/** The parser's bits for a trigger's events. */
export const TRIGGER_EVENTS = { insert: 4, delete: 8, update: 16, truncate: 32 } as const;

export function kindOf(node: Node): NodeKind {
  return Object.keys(node)[0] as NodeKind;
}

/** The content of `node` if it is of that kind. */
export function nodeAs<Kind extends NodeKind>(node: Node | undefined, kind: Kind): NodeOf<Kind> | undefined {
  return (node as Partial<Record<Kind, NodeOf<Kind>>> | undefined)?.[kind];
}

export function nodesAs<Kind extends NodeKind>(nodes: readonly Node[] | undefined, kind: Kind): NodeOf<Kind>[] {
  const found: NodeOf<Kind>[] = [];
  for (const node of nodes ?? []) {
    const content = nodeAs(node, kind);
    if (content !== undefined) found.push(content);
  }
  return found;
}

/**
 * Visits every object in a tree, with the name of its property, and without recursion. Returning false skips what is
 * below it. The items of a list are passed through, since each only wraps a node.
 */
export function walk(root: unknown, visit: (key: string, value: object) => boolean): void {
  const pending = [root];
  while (pending.length > 0) {
    const parent = pending.pop() as Record<string, unknown> | undefined;
    if (Array.isArray(parent)) {
      for (let index = 0; index < parent.length; index++) pending.push(parent[index]);
      continue;
    }
    for (const key in parent) {
      const value = parent[key];
      if (typeof value === "object" && value !== null && visit(key, value)) pending.push(value);
    }
  }
}

/** These make up most of a tree, and hold nothing that is searched for. */
const LEAVES = new Set(["ColumnRef", "A_Const", "String"]);

export function findAll<Kind extends Exclude<NodeKind, "String" | "A_Star">>(
  root: unknown,
  kind: Kind,
): NodeOf<Kind>[] {
  const found: NodeOf<Kind>[] = [];
  walk(root, (key, value) => {
    if (key === kind) found.push(value as NodeOf<Kind>);
    return !LEAVES.has(key);
  });
  return found;
}

export function strings(nodes: readonly Node[] | undefined): string[] {
  const found: string[] = [];
  for (const node of nodes ?? []) if ("String" in node) found.push(node.String.sval ?? "");
  return found;
}

export function nameOf(parts: readonly Node[] | undefined): QualifiedName {
  const names = strings(parts);
  return { schema: names.at(-2), name: names.at(-1) ?? "" };
}

export function relationName(relation: RangeVar | undefined): QualifiedName {
  return { schema: relation?.schemaname, name: relation?.relname ?? "", location: relation?.location };
}

/** The name in any of the forms that DROP, RENAME and SET SCHEMA use. */
export function objectName(node: Node | undefined): QualifiedName {
  const parts = nodeAs(node, "List")?.items ?? nodeAs(node, "TypeName")?.names;
  return nameOf(parts ?? nodeAs(node, "ObjectWithArgs")?.objname ?? (node ? [node] : []));
}

/** `OBJECT_FOREIGN_TABLE` as SQL has it, in lower case. */
export function objectType(type: string | undefined): string {
  return type === "OBJECT_MATVIEW" ? "materialized view" : (type ?? "").slice(7).toLowerCase().replaceAll("_", " ");
}

/** The column that an expression is, if it is nothing else. */
export function columnNamed(node: Node | undefined): string | undefined {
  return nodeAs(nodeAs(node, "ColumnRef")?.fields?.at(-1), "String")?.sval;
}

export function columnsIn(root: unknown): string[] {
  return [...new Set(findAll(root, "ColumnRef").flatMap(({ fields }) => strings(fields?.slice(-1))))];
}

export function callsIn(root: unknown): QualifiedName[] {
  return findAll(root, "FuncCall").map(({ funcname }) => nameOf(funcname));
}

export function withoutCasts(node: Node | undefined): Node | undefined {
  let inner = node;
  while (inner && "TypeCast" in inner) inner = inner.TypeCast.arg;
  return inner;
}

/** The value of a literal as text. */
export function literal(node: Node | undefined): string | undefined {
  const constant = nodeAs(withoutCasts(node), "A_Const");
  if (constant?.ival) return String(constant.ival.ival ?? 0);
  if (constant?.boolval) return String(constant.boolval.boolval ?? false);
  return constant?.sval ? (constant.sval.sval ?? "") : constant?.fval?.fval;
}

export function isNullLiteral(node: Node | undefined): boolean {
  return nodeAs(withoutCasts(node), "A_Const")?.isnull === true;
}

/** The terms that AND joins. */
export function conjuncts(node: Node | undefined): Node[] {
  const expression = nodeAs(node, "BoolExpr");
  if (expression?.boolop === "AND_EXPR") return (expression.args ?? []).flatMap(conjuncts);
  return node ? [node] : [];
}

export function option(options: readonly Node[] | undefined, name: string): DefElem | undefined {
  return nodesAs(options, "DefElem").find(({ defname }) => defname === name);
}

export function optionText(options: readonly Node[] | undefined, name: string): string | undefined {
  return nodeAs(option(options, name)?.arg, "String")?.sval;
}

/** Whether a boolean option is given and not switched off. */
export function isOn(options: readonly Node[] | undefined, name: string): boolean {
  const found = option(options, name);
  if (!found?.arg) return found !== undefined;
  if ("Boolean" in found.arg) return found.arg.Boolean.boolval === true;
  if ("Integer" in found.arg) return Boolean(found.arg.Integer.ival);
  return !/^(?:false|off)$/i.test(optionText(options, name) ?? "");
}

/** A text that is equal for trees that differ only in their layout. */
export function fingerprint(root: unknown): string {
  return JSON.stringify(root ?? null).replace(/,?"(?:location|\w*list_start|\w*list_end)":-?\d+/g, "");
}

/** The string literals that would take the type of whatever `node` is assigned to or compared with. */
export function untypedLiterals(node: Node | undefined): { text: string; location: number | undefined }[] {
  const { sval, location } = nodeAs(node, "A_Const") ?? {};
  if (sval) return [{ text: sval.sval ?? "", location }];
  const choice = nodeAs(node, "CaseExpr");
  const results = choice && [...nodesAs(choice.args, "CaseWhen").map(({ result }) => result), choice.defresult];
  return (results ?? nodeAs(node, "CoalesceExpr")?.args ?? nodeAs(node, "List")?.items ?? []).flatMap(untypedLiterals);
}
