// The changes that the server refuses because a foreign key depends on what they touch.

import { foreignKeys, type MysqlConstraint, type MysqlTable, sameName, startsWith } from "../model/objects.js";
import type { Edit } from "../statements/edit.js";
import type { Costing, Effect } from "../step.js";
import type { Clause } from "../syntax/ast.js";
import { typeChange } from "./type-change.js";

/** One end of a foreign key, in the table being changed. */
interface KeyEnd {
  readonly child: MysqlTable;
  readonly constraint: MysqlConstraint;
  readonly columns: readonly string[];
}

interface Obstruction {
  readonly needs: "index" | "column";
  readonly what: string;
  readonly clause: Clause;
}

/** The server stops at the first, so there is at most one. */
export function foreignKeyRefusal(edit: Edit, costing: Costing): Effect | undefined {
  const { table, dropped, modified, droppedIndexes } = edit;
  if (!table.complete || dropped.length + modified.length + droppedIndexes.length === 0) return undefined;
  for (const end of keyEnds(edit)) {
    const found = droppedColumn(edit, end) ?? changedColumn(edit, end, costing) ?? droppedIndex(edit, end);
    if (!found) continue;
    const { needs, what, clause } = found;
    const { child, constraint, columns } = end;
    return {
      kind: "breaks-foreign-key",
      table,
      needs,
      what,
      child,
      constraint: constraint.name,
      columns,
      at: clause.at,
    };
  }
  return undefined;
}

/** The foreign keys that were there before the statement and that it does not drop. */
function keyEnds({ table, before, schema, clauses }: Edit): KeyEnd[] {
  const isDropped = ({ name }: MysqlConstraint) =>
    clauses.some((clause) => clause.kind === "drop-key" && clause.noun !== "index" && sameName(clause.name, name));
  const outgoing = foreignKeys(before).filter((constraint) => !isDropped(constraint));
  const incoming = schema
    .referencing(table)
    .filter(({ child, constraint }) => (child === table ? outgoing.includes(constraint) : child.complete));
  return [
    ...outgoing.map((constraint) => ({ child: table, constraint, columns: constraint.columns })),
    ...incoming.map((end) => ({ ...end, columns: end.constraint.references?.columns ?? [] })),
  ];
}

function droppedColumn({ dropped }: Edit, { columns }: KeyEnd): Obstruction | undefined {
  const found = dropped.find(({ column }) => columns.some((name) => sameName(name, column.name)));
  return found && { needs: "column", what: `dropping ${found.column.name}`, clause: found.clause };
}

function changedColumn(edit: Edit, { columns, constraint }: KeyEnd, costing: Costing): Obstruction | undefined {
  const { server, session } = edit;
  for (const modification of edit.modified) {
    const { column, was, clause } = modification;
    if (!columns.some((name) => sameName(name, column.name))) continue;
    const refuse = (what: string): Obstruction => ({ needs: "column", what, clause });
    const setsNull = columns === constraint.columns && constraint.actions?.includes("SET NULL");
    if (setsNull && column.notNull && !was.notNull)
      return refuse(`making ${was.name} NOT NULL, which its SET NULL rules out,`);
    if (costing.work === "copy" && column.key !== was.key)
      return refuse(`renaming ${was.name} while copying the table`);
    if (!server.mariadb && session.checksForeignKeys && column.numbered && !was.numbered) {
      return refuse(`making ${was.name} AUTO_INCREMENT`);
    }
    const change = typeChange(edit, modification);
    if (!change || change.guess) continue;
    // MariaDB refuses even what it could do in place, and whatever foreign_key_checks says.
    const appends = column.dataType?.members.length && !change.cause;
    if (server.mariadb ? !appends : change.cause && session.checksForeignKeys) return refuse(change.what);
  }
  return undefined;
}

function droppedIndex({ table, server, session, droppedIndexes }: Edit, { columns }: KeyEnd): Obstruction | undefined {
  if ((server.mariadb && !session.checksForeignKeys) || table.indexes.some((index) => startsWith(index, columns))) {
    return undefined;
  }
  const found = droppedIndexes.find(({ index }) => startsWith(index, columns));
  const noun = found?.index.kind === "primary" ? "the primary key" : `the index ${found?.index.name}`;
  return found && { needs: "index", what: `dropping ${noun}`, clause: found.clause };
}
