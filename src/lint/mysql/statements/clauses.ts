import { charsetOptions, resolveCollation } from "../model/collation.js";
import { findColumn } from "../model/objects.js";
import type { Options } from "../syntax/ast.js";
import { checkColumnNames } from "./clause-names.js";
import { checkCharset, checkColumns, checkEngine } from "./column-faults.js";
import { addInlineKeys, convertColumns, defineColumns, dropColumns } from "./columns.js";
import { clausesOf, type Edit } from "./edit.js";
import { checkKeys } from "./key-faults.js";
import { addKey, dropKey, enforceCheck, renameIndex } from "./keys.js";
import { applyPartitions } from "./partitions.js";
import { checkReferences } from "./reference-faults.js";

/** Applies the clauses in the order that the server does, which is not the order that they are written in. */
export function applyClauses(edit: Edit): void {
  const { table, server, schema } = edit;
  checkColumnNames(edit);
  for (const clause of clausesOf(edit, "options", "convert")) {
    checkCharset(edit, clause.kind === "options" ? charsetOptions(clause.options) : clause, clause.at);
    if (clause.kind === "options" && clause.options.ENGINE) checkEngine(edit, clause.options.ENGINE, clause.at);
  }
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
    else if (clause.kind === "cosmetic")
      Object.assign(findColumn(table, clause.column) ?? {}, { invisible: clause.invisible });
    else if ("column" in clause && clause.column.keys.length > 0) addInlineKeys(edit, clause);
  }
  checkColumns(edit);
  checkKeys(edit);
  checkReferences(edit);
  applyPartitions(edit);
  remember(edit);
}

/** Keeps what later statements are judged by: the names that are gone, and those that may or may not be there. */
function remember(edit: Edit): void {
  const { table, before, modified, dropped, guarded } = edit;
  const lowered = (parts: readonly { readonly name: string }[]) => parts.map(({ name }) => name.toLowerCase());
  const oldColumns = [...dropped.map(({ column }) => column), ...modified.map(({ was }) => was)];
  const oldIndexes = [...edit.droppedIndexes.map(({ index }) => index), ...clausesOf(edit, "rename-index")];
  const oldConstraints = [
    ...before.constraints.filter((each) => !table.constraints.includes(each)),
    ...clausesOf(edit, "drop-key"),
  ];
  const removed = [
    ...lowered(oldColumns).flatMap((name) => (findColumn(table, name) ? [] : `column ${name}`)),
    ...lowered(oldIndexes).map((name) => `index ${name}`),
    ...lowered(oldConstraints).map((name) => `constraint ${name}`),
  ];
  if (removed.length > 0) table.removed = [...new Set([...table.removed, ...removed])];
  // A column that is dropped and added at once stays in its indexes.
  const isReplaced = ({ column }: (typeof dropped)[number]) => findColumn(table, column.name) !== undefined;
  if (edit.droppedIndexes.length > 0 && dropped.some(isReplaced)) table.blur = { ...table.blur, keys: true };
  if (!guarded || (table.isNew && before.columns.length === 0)) return;
  const touched = lowered([
    ...oldColumns,
    ...oldIndexes,
    ...oldConstraints,
    ...[...edit.added, ...modified].map(({ column }) => column),
    ...edit.addedIndexes.map(({ index }) => index),
    ...edit.addedConstraints.map(({ constraint }) => constraint),
    ...clausesOf(edit, "rename-index").map(({ to }) => ({ name: to })),
    ...clausesOf(edit, "options", "partition-by").map(({ kind }) => ({ name: `(${kind})` })),
  ]);
  table.unsure = [...new Set([...table.unsure, ...touched])];
}

function setOptions({ table, server }: Edit, options: Options): void {
  table.collation = resolveCollation(charsetOptions(options), table.collation, server);
  table.engine = options.ENGINE?.toLowerCase() ?? table.engine;
  const compressed = Number(options.KEY_BLOCK_SIZE) > 0 ? "compressed" : undefined;
  table.rowFormat = options.ROW_FORMAT?.toLowerCase() ?? compressed ?? table.rowFormat;
}
