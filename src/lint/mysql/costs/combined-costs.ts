// Some changes are cheap alone, but not together or not on a certain kind of table.

import { indexedColumns, isVirtual, type MysqlColumn } from "../model/objects.js";
import { clausesOf, type Edit } from "../statements/edit.js";
import { type Cost, WORK, type Work } from "../step.js";
import { changesLayout } from "./column-costs.js";
import { hashedIndex } from "./key-costs.js";

export function exceeds(work: Work, limit: Work): boolean {
  return WORK.indexOf(work) > WORK.indexOf(limit);
}

/** Those that stop writes come first, then the more work the earlier, then the certain before the guessed. */
function heaviestFirst(costs: readonly Cost[]): Cost[] {
  const weight = ({ cause, work, guess }: Cost) => (cause ? 100 : 0) + (guess ? 0 : 10) + WORK.indexOf(work);
  return costs.toSorted((a, b) => weight(b) - weight(a) || a.clause.at.start - b.clause.at.start);
}

/** `costs`, heaviest first, with the one that decides raised as far as the combination demands. */
export function combine(edit: Edit, costs: readonly Cost[]): Cost[] {
  let result = heaviestFirst(costs);
  for (const rule of [mixedLayout, otherEngine, hashedUnique, virtualColumns, lockedRebuild, ignoredDuplicates]) {
    const [first, ...rest] = result;
    if (!first || (first.work === "copy" && !first.guess)) break;
    const raised = rule(edit, first, result);
    if (raised) result = [{ ...first, ...raised }, ...rest];
  }
  return result;
}

type Raise = Partial<Cost> | undefined;

function mixedLayout(edit: Edit, { work, what }: Cost): Raise {
  const together = exceeds(work, edit.server.mariadb ? "metadata" : "instant") && exceeds("rebuild", work);
  if (!together || !changesLayout(edit)) return undefined;
  return { work: "rebuild", what: `${what} in the statement that adds, drops or moves a column` };
}

/** Engines other than InnoDB change only names, defaults and comments in place. */
function otherEngine(edit: Edit, _first: Cost, costs: readonly Cost[]): Raise {
  const { table, before, server, added, dropped, modified } = edit;
  if (table.engine === "innodb") return undefined;
  const stored = ({ dataType }: MysqlColumn) => JSON.stringify({ ...dataType, members: undefined });
  const retyped = modified.some(({ column, was }) => stored(column) !== stored(was));
  const reset =
    table.collation !== before.collation || clausesOf(edit, "options").some(({ options }) => options.AUTO_INCREMENT);
  const renames = ({ work, clause, was }: Cost) => work === "metadata" && (was || clause.kind === "rename-index");
  const cheap = costs.every((cost) => cost.work === "instant" || (!server.mariadb && renames(cost)));
  if (!cheap || retyped || reset || changesLayout(edit) || added.length + dropped.length > 0) {
    return { work: "copy", cause: "table", why: `The table's engine is ${table.engine}, which has no online changes.` };
  }
  if (server.mariadb || server.has.instant) return undefined;
  const why = `The table's engine is ${table.engine}, which refuses LOCK=NONE. No rows are copied, so the lock is brief.`;
  return { work: "metadata", cause: "table", why };
}

function hashedUnique({ table, before, server, clauses }: Edit): Raise {
  const onlyDropsKeys = clauses.every(({ kind }) => kind === "drop-key" || kind === "algorithm" || kind === "lock");
  const index = hashedIndex(table, server) ?? (onlyDropsKeys ? undefined : hashedIndex(before, server));
  if (!index || clauses.every(({ kind }) => kind === "rename-table" || kind === "partitions")) return undefined;
  const why = `The unique index ${index.name} is kept as a hash in a hidden column, which rules out changes in place.`;
  return { work: "copy", cause: "table", why };
}

/** InnoDB adds, drops or shifts a virtual column in place only when it does next to nothing else. */
function virtualColumns(edit: Edit, first: Cost, costs: readonly Cost[]): Raise {
  const { table, before, server, added, dropped } = edit;
  const virtual = table.columns.filter(isVirtual);
  const fresh = added.map(({ column }) => column).filter(isVirtual);
  const lost = dropped.map(({ column }) => column).filter(isVirtual);
  const kept = virtual.filter((column) => !fresh.includes(column));
  const shifted = kept.some((own) => table.columns.indexOf(own) !== before.columns.indexOf(own));
  if (fresh.length === 0 && lost.length === 0 && !shifted) return undefined;

  const isIndexing = ({ clause }: Cost) =>
    clause.kind === "add-key" ? clause.key.kind === "plain" : clause.kind === "drop-key" && clause.noun === "index";
  const isVirtualOrDrop = ({ column, was, clause }: Cost) =>
    clause.kind === "drop-column" || (column && !was && isVirtual(column));
  // What MySQL does with ALGORITHM=INSTANT is not held to this.
  const exempt = !server.mariadb && server.has.instant;
  const fits = (cost: Cost) => isIndexing(cost) || isVirtualOrDrop(cost) || (exempt && cost.work === "instant");
  const inOrder = exempt || kept.every((column, at) => virtual[at] === column);
  if (!inOrder || !costs.every(fits) || first.work === "rebuild" || table.partitioning) {
    const why = "A virtual column is added, dropped or shifted in place only by a statement that does nothing else.";
    return { work: "copy", cause: "computed-column", why };
  }
  if (!indexedColumns(table).some((column) => fresh.includes(column))) return undefined;
  return { cause: "computed-column", why: "The index is on a virtual column that the same statement adds." };
}

function lockedRebuild(edit: Edit, { work, cause }: Cost): Raise {
  const { table, server } = edit;
  // MariaDB decides on the lock as if it had to rebuild, unless the whole statement is instant.
  if (work !== "rebuild" && !(work === "metadata" && changesLayout(edit))) return undefined;
  const special = table.indexes.filter(({ kind }) => kind === "fulltext" || kind === "spatial");
  const [index] = special;
  if (index) {
    // MariaDB builds one FULLTEXT index in place, and MySQL only one that the statement adds.
    const fulltext = special.filter(
      (own) => own.kind === "fulltext" && (server.mariadb || edit.before.indexes.includes(own)),
    );
    const raised = { work: fulltext.length > (server.mariadb ? 1 : 0) ? "copy" : work } as const;
    const why = `That rebuilds the table, and with it the ${index.kind.toUpperCase()} index ${index.name}.`;
    return cause ? raised : { ...raised, cause: "fulltext-spatial", why };
  }
  const column = server.mariadb && !cause ? indexedColumns(table).find(isVirtual) : undefined;
  return (
    column && {
      cause: "computed-column",
      why: `That rebuilds the table, and the index on the virtual column ${column.name}.`,
    }
  );
}

function ignoredDuplicates({ ignore, addedIndexes }: Edit): Raise {
  if (!ignore || !addedIndexes.some(({ index }) => index.unique)) return undefined;
  return { work: "copy", cause: "table", why: "ALTER IGNORE finds duplicates by copying." };
}
