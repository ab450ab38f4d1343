import { userSchemas } from "../model/session.js";
import { findAll, literal, type Node, nameOf, type VariableSetStmt } from "../syntax/ast.js";
import type { Trace } from "./trace.js";

export function setVariable(trace: Trace, { kind, name = "", args = [], is_local = false }: VariableSetStmt): void {
  if (kind === "VAR_RESET_ALL") trace.session.resetAll();
  else if (kind !== "VAR_SET_MULTI" && kind !== "VAR_SET_CURRENT") {
    const value = kind === "VAR_SET_VALUE" ? args.map((arg) => literal(arg) ?? "") : undefined;
    trace.session.set(name.toLowerCase(), value, is_local);
  }
}

/** Follows `set_config(name, value, is_local)`, which is how dumps empty the search path. */
export function followSetConfig(trace: Trace, ast: Node): void {
  for (const { funcname, args = [] } of findAll(ast, "FuncCall")) {
    const [name, value, local] = args.map(literal);
    if (nameOf(funcname).name !== "set_config" || name === undefined || value === undefined) continue;
    const items = value.split(",").map((item) => item.trim().replace(/^"(.*)"$/, "$1"));
    trace.session.set(name.toLowerCase(), items, /^t/i.test(local ?? ""));
  }
}

/** ALTER DATABASE or ALTER ROLE … SET. Which database and role run the migrations is not known, so it is taken to be these. */
export function setDefault({ schema }: Trace, { setstmt = {} }: { readonly setstmt?: VariableSetStmt }): void {
  if (setstmt.name?.toLowerCase() !== "search_path" || setstmt.kind !== "VAR_SET_VALUE") return;
  const path = userSchemas((setstmt.args ?? []).map((arg) => literal(arg) ?? ""));
  // Adding to the end of the path only lets more names resolve.
  schema.update(schema.database, { searchPath: [...new Set([...schema.database.searchPath, ...path])] });
}
