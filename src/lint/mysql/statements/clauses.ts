import { charsetOptions, resolveCollation } from "../model/collation.js";
import type { Options } from "../syntax/ast.js";
import { addInlineKeys, convertColumns, defineColumns, dropColumns } from "./columns.js";
import { clausesOf, type Edit } from "./edit.js";
import { addKey, dropKey, enforceCheck, renameIndex } from "./keys.js";

/** Applies the clauses in the order that the server does, which is not the order that they are written in. */
export function applyClauses(edit: Edit): void {
  const { table, server, schema } = edit;
  setOptions(edit, Object.assign({}, ...clausesOf(edit, "options").map((clause) => clause.options)));
  const conversion = clausesOf(edit, "convert").at(-1);
  if (conversion) table.collation = resolveCollation(conversion, schema.databaseCollation(undefined), server);
  for (const { method } of clausesOf(edit, "partition-by")) table.partitioning = method;

  for (const clause of clausesOf(edit, "drop-key")) dropKey(edit, clause);
  dropColumns(edit);
  defineColumns(edit);
  if (conversion) convertColumns(edit, conversion);
  for (const clause of edit.clauses) {
    if (clause.kind === "add-key") addKey(edit, clause.key, clause);
    else if (clause.kind === "rename-index") renameIndex(edit, clause);
    else if (clause.kind === "enforce-check") enforceCheck(edit, clause);
    else if ("column" in clause && clause.column.keys.length > 0) addInlineKeys(edit, clause);
  }
}

function setOptions({ table, server }: Edit, options: Options): void {
  table.collation = resolveCollation(charsetOptions(options), table.collation, server);
  table.engine = options.ENGINE?.toLowerCase() ?? table.engine;
  const compressed = Number(options.KEY_BLOCK_SIZE) > 0 ? "compressed" : undefined;
  table.rowFormat = options.ROW_FORMAT?.toLowerCase() ?? compressed ?? table.rowFormat;
}
