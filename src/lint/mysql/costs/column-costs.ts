import {
  findColumn,
  indexedColumns,
  indexesOn,
  isVirtual,
  type MysqlColumn,
  type MysqlTable,
  sameName,
} from "../model/objects.js";
import type { Server } from "../model/server.js";
import type { ColumnEdit, Edit, Modification } from "../statements/edit.js";
import type { Cost, Verdict } from "../step.js";
import type { ColumnSyntax, Fragment } from "../syntax/ast.js";
import { quickWork, typeChange } from "./type-change.js";

/** The functions that MariaDB calls once for each existing row when they are a new column's default. */
const PER_ROW_FUNCTIONS = /^(?:@|UUID\w*|SYS_GUID|SYSDATE|UTC_TIMESTAMP|RANDOM_BYTES|NEXTVAL|LASTVAL|SETVAL)$/;

/** What keeps a table from gaining or losing a stored column instantly, as a sentence. */
export function instantObstacle(table: MysqlTable, server: Server): string | undefined {
  if (!server.has.instant) return `${server.name} has no ALGORITHM=INSTANT.`;
  if (table.hadFulltext) return "A table that has had a FULLTEXT index cannot be changed instantly.";
  if (table.rowFormat === "compressed") return "A compressed table cannot be changed instantly.";
  if (server.mariadb && indexedColumns(table).some(isVirtual)) return "The table has an index on a virtual column.";
  if (table.rowVersions < server.maxRowVersions) return undefined;
  return `The table has used all ${server.maxRowVersions} instant changes that it gets between rebuilds.`;
}

/** `obstacle` is what keeps this statement from changing the row layout instantly. */
export function columnCosts(edit: Edit, obstacle: string | undefined): Cost[] {
  return [
    ...edit.added.map((added) => ({ ...added, ...addition(edit, added, obstacle) })),
    ...edit.dropped.map((dropped) => ({ ...dropped, ...removal(edit, dropped, obstacle) })),
    ...edit.modified.flatMap((modified) =>
      modifications(edit, modified, obstacle).map((cost) => ({ ...modified, ...cost })),
    ),
  ];
}

/** Whether the stored columns differ in number or order from before. */
export function changesLayout(edit: Edit): boolean {
  const moved = edit.modified.filter((modified) => isMoved(edit, modified));
  return [...edit.added, ...edit.dropped, ...moved].some(({ column }) => !isVirtual(column));
}

function layoutChange(what: string, obstacle: string | undefined): Verdict {
  return obstacle ? { work: "rebuild", what, why: obstacle } : { work: "instant", what };
}

function addition(edit: Edit, { column, syntax }: ColumnEdit & { syntax: ColumnSyntax }, obstacle?: string): Verdict {
  const { table, server } = edit;
  const { name } = column;
  if (isVirtual(column)) return { work: "instant", what: `adding the virtual column ${name}` };
  if (column.generated)
    return { work: "copy", cause: "computed-column", what: `adding the stored generated column ${name}` };
  if (column.numbered) {
    return { work: "rebuild", cause: "auto-increment", what: `adding the AUTO_INCREMENT column ${name}` };
  }
  if (column.default && syntax.default && isComputedPerRow(edit, syntax.default)) {
    return { work: "copy", cause: "computed-column", what: `adding ${name} with the default ${column.default}` };
  }
  const following = syntax.position ? table.columns.slice(table.columns.indexOf(column)) : [];
  const isLast = following.every((other) => isVirtual(other) || edit.added.some((add) => add.column === other));
  const misplaced =
    isLast || server.has.instantAnywhere ? undefined : `${server.name} adds only a last column instantly.`;
  return layoutChange(`adding ${name}`, obstacle ?? misplaced);
}

function isComputedPerRow({ table, server }: Edit, { sql, calls, names }: Fragment): boolean {
  if (!server.mariadb) return sql.startsWith("(");
  const readsRow = names.some((name) => findColumn(table, name));
  return readsRow || [...calls, ...names].some((word) => PER_ROW_FUNCTIONS.test(word.toUpperCase()));
}

function removal({ server, before }: Edit, { column }: ColumnEdit, obstacle?: string): Verdict {
  const what = `dropping ${column.name}`;
  if (isVirtual(column)) return { work: "instant", what };
  if (!server.has.instantAnywhere) return layoutChange(what, `${server.name} cannot drop a column instantly.`);
  const indexed = !server.mariadb && indexesOn(before, column).length > 0;
  return layoutChange(what, obstacle ?? (indexed ? "The column is part of an index." : undefined));
}

function modifications(edit: Edit, modified: Modification, obstacle?: string): Verdict[] {
  const { server } = edit;
  const { column, was, syntax } = modified;
  const verdicts: (Verdict | undefined)[] = [];
  if (syntax || modified.clause.kind === "convert") verdicts.push(typeChange(edit, modified));
  if (syntax && was.dataType) verdicts.push(numbering(edit, column, was), generation(edit, column, was));
  verdicts.push(nullability(edit, column, was));
  if (isMoved(edit, modified)) {
    const what = `moving ${was.name}`;
    const unsupported = server.has.instantReorder ? undefined : `${server.name} cannot move a column instantly.`;
    const copies = isVirtual(column) || (column.generated && !server.mariadb);
    verdicts.push(
      copies ? { work: "copy", cause: "computed-column", what } : layoutChange(what, obstacle ?? unsupported),
    );
  }
  if (was.name !== column.name) verdicts.push(renaming(edit, column, was));
  const found = verdicts.filter((verdict) => verdict !== undefined);
  return found.length > 0 ? found : [{ work: "instant", what: `redefining ${was.name}` }];
}

function renaming({ server, schema, table }: Edit, column: MysqlColumn, was: MysqlColumn): Verdict {
  const what = `renaming ${was.name}`;
  if (!server.mariadb && column.generated && !isVirtual(column)) {
    return { work: "copy", cause: "computed-column", what, why: "It is a stored generated column." };
  }
  const keys = server.mariadb ? [] : schema.referencing(table);
  if (keys.some(({ constraint }) => constraint.references?.columns.some((name) => sameName(name, column.name)))) {
    return { work: "metadata", what, why: "A foreign key references it." };
  }
  return { work: server.has.instantRename ? "instant" : "metadata", what };
}

function isMoved({ table, before }: Edit, { column, syntax }: Modification): boolean {
  if (!syntax?.position) return false;
  const earlier = (columns: readonly MysqlColumn[], others: readonly MysqlColumn[]) =>
    columns.slice(0, columns.indexOf(column)).findLast((other) => others.includes(other));
  return !table.complete || earlier(table.columns, before.columns) !== earlier(before.columns, table.columns);
}

function numbering({ server }: Edit, column: MysqlColumn, was: MysqlColumn): Verdict | undefined {
  if (column.numbered === was.numbered || (was.numbered && server.mariadb)) return undefined;
  const what = column.numbered ? `making ${was.name} AUTO_INCREMENT` : `taking AUTO_INCREMENT off ${was.name}`;
  return { work: "copy", cause: column.numbered ? "auto-increment" : "column-type", what };
}

function generation({ server, table }: Edit, column: MysqlColumn, was: MysqlColumn): Verdict | undefined {
  if (!column.generated && !was.generated) return undefined;
  const what = `redefining the generated column ${was.name}`;
  const form = ({ generation }: MysqlColumn) =>
    `${generation?.stored} ${generation?.sql.replace(/[\s`]/g, "").toLowerCase()}`;
  // MariaDB takes any restated expression for a new one.
  if (!server.mariadb && form(column) === form(was)) return undefined;
  const storesNothing = isVirtual(column) && isVirtual(was) && indexesOn(table, column).length === 0;
  return storesNothing && server.mariadb ? { work: "instant", what } : { work: "copy", cause: "computed-column", what };
}

function nullability(edit: Edit, column: MysqlColumn, was: MysqlColumn): Verdict | undefined {
  const { server, session, table } = edit;
  if (was.notNull === undefined || was.notNull === column.notNull) return undefined;
  if (!column.notNull) {
    const keepsRows = server.has.instantReorder && table.rowFormat === "redundant";
    return { work: keepsRows ? quickWork(edit) : "rebuild", what: `making ${was.name} nullable` };
  }
  const what = `making ${was.name} NOT NULL`;
  const copy = (cause: Cost["cause"], why: string): Verdict => ({ work: "copy", cause, what, why });
  if (!server.mariadb) {
    return session.strict ? { work: "rebuild", what } : copy("column-type", "It is done in place only in strict mode.");
  }
  if (column.dataType?.name === "timestamp")
    return copy("column-type", "A TIMESTAMP turns NULL into the current time.");
  const computed = [...table.columns.filter((own) => !isVirtual(own)), ...indexedColumns(table)].find(
    (own) => own.generated,
  );
  return computed
    ? copy("computed-column", `The generated column ${computed.name} is computed again.`)
    : { work: "rebuild", what };
}
