// The queries in a SQL function, which the server resolves when the function is created. It reads those of other
// languages only when they run.
import { readScript } from "../../../../sql/script.js";
import { SourceText } from "../../../../text/source.js";
import type { Routine } from "../../model/objects.js";
import { kindOf, type Node, nodeAs } from "../../syntax/ast.js";
import { read } from "../../syntax/parse.js";
import type { Trace } from "../trace.js";
import { checkQuery, DATA_STATEMENT } from "./writes.js";

export function checkSqlBody(trace: Trace, { name, parameters, body }: Routine, parsed: Node | undefined): void {
  if (!trace.judges) return;
  const isGeneric = parameters.some(({ type }) => !type || type.name.startsWith("any"));
  if (!parsed && (isGeneric || !trace.session.checksFunctionBodies)) return;
  const variables = new Set([name, ...parameters.flatMap((parameter) => parameter.name ?? [])]);
  for (const node of parsed ? flattened(parsed) : statementsIn(trace, body ?? "")) {
    if (DATA_STATEMENT.test(kindOf(node))) checkQuery(trace, node, variables);
  }
}

export function flattened(node: Node): Node[] {
  const value = nodeAs(node, "ReturnStmt")?.returnval;
  if (value) return [{ SelectStmt: { targetList: [{ ResTarget: { val: value } }] } }];
  return "List" in node ? (node.List.items ?? []).flatMap(flattened) : [node];
}

function statementsIn({ version }: Trace, body: string): Node[] {
  return readScript(new SourceText("", body), "postgres").statements.flatMap((statement) => {
    const result = read(statement, version);
    return "ast" in result ? result.ast : [];
  });
}
