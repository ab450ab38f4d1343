// Like the server, the analyzer first builds the new definition of a table and then compares it with the old one.

import {
  clusteredIndex,
  type MysqlColumn,
  type MysqlConstraint,
  type MysqlIndex,
  type MysqlTable,
} from "../model/objects.js";
import type { Action, Clause, ClauseOf, ColumnSyntax, ForeignKeySyntax } from "../syntax/ast.js";
import type { Trace } from "./trace.js";

export interface ColumnEdit {
  readonly column: MysqlColumn;
  readonly clause: Clause;
}

export interface Modification extends ColumnEdit {
  /** A copy of the column from before the clause. */
  readonly was: MysqlColumn;
  /** The new definition, for MODIFY and CHANGE. */
  readonly syntax?: ColumnSyntax;
}

export interface IndexEdit {
  readonly index: MysqlIndex;
  readonly clause: Clause;
}

/** One statement's clauses at work on one table, and the record of what they did. */
export interface Edit extends Trace {
  readonly table: MysqlTable;
  /** A shallow copy: its lists are the old ones, but their members are the table's own. */
  readonly before: MysqlTable;
  readonly clusteredBefore: MysqlIndex | undefined;
  readonly clauses: readonly Clause[];
  /** Whether this is ALTER IGNORE. */
  readonly ignore: boolean;
  readonly added: (ColumnEdit & { readonly syntax: ColumnSyntax })[];
  readonly dropped: ColumnEdit[];
  readonly modified: Modification[];
  readonly addedIndexes: IndexEdit[];
  readonly droppedIndexes: IndexEdit[];
  readonly addedConstraints: { readonly constraint: MysqlConstraint; readonly clause: Clause }[];
  readonly addedReferences: (Edit["addedConstraints"][number] & { readonly key: ForeignKeySyntax })[];
}

export function startEdit(trace: Trace, table: MysqlTable, clauses: readonly Clause[], ignore = false): Edit {
  const { columns, indexes, constraints } = table;
  return {
    ...trace,
    table,
    before: { ...table, columns: [...columns], indexes: [...indexes], constraints: [...constraints] },
    clusteredBefore: clusteredIndex(table),
    clauses,
    ignore,
    added: [],
    dropped: [],
    modified: [],
    addedIndexes: [],
    droppedIndexes: [],
    addedConstraints: [],
    addedReferences: [],
  };
}

export function clausesOf<Kind extends Action["kind"]>(
  edit: Pick<Edit, "clauses">,
  ...kinds: Kind[]
): ClauseOf<Kind>[] {
  return edit.clauses.filter((clause): clause is ClauseOf<Kind> => kinds.some((kind) => kind === clause.kind));
}

export function remove<T>(list: T[], item: T): void {
  const at = list.indexOf(item);
  if (at >= 0) list.splice(at, 1);
}

const MAX_NAME_LENGTH = 64;

export function checkName({ outcome }: Trace, noun: string, name: string, clause?: Clause, generated = false): void {
  if (name.length > MAX_NAME_LENGTH && [...name].length > MAX_NAME_LENGTH) {
    outcome.effects.push({ kind: "long-name", noun, name, generated, at: clause?.at });
  }
}
