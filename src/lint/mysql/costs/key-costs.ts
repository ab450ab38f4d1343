import { clusteredIndex, isOverlong, type MysqlIndex, type MysqlTable, sameParts } from "../model/objects.js";
import type { Server } from "../model/server.js";
import type { Edit, IndexEdit } from "../statements/edit.js";
import type { Cost } from "../step.js";
import { quickWork } from "./type-change.js";

export function keyCosts(edit: Edit): Cost[] {
  const added = edit.addedIndexes.filter(({ index }) => !hasTwin(index, edit.droppedIndexes));
  const dropped = edit.droppedIndexes.filter(({ index }) => !hasTwin(index, edit.addedIndexes));
  return [
    ...clusteringCost(edit),
    ...constraintCosts(edit),
    ...added.map((entry) => indexCost(edit, entry)),
    ...dropped.map(
      ({ index, clause }): Cost => ({ work: "metadata", what: `dropping the index ${index.name}`, clause }),
    ),
  ];
}

/** The unique index that MariaDB keeps through a hidden hash column, if the table has one. */
export function hashedIndex(table: MysqlTable, server: Server): MysqlIndex | undefined {
  if (!server.has.longUnique || table.engine === "memory") return undefined;
  return table.indexes.find((index) => index.kind === "unique" && (index.usingHash || isOverlong(table, index)));
}

/** An index that is dropped and added again as it was is left alone. */
function hasTwin(index: MysqlIndex, others: readonly IndexEdit[]): boolean {
  const alike = (other: MysqlIndex) => other.kind === index.kind || (other.unique && index.unique);
  return others.some(({ index: other }) => alike(other) && sameParts(other, index));
}

function indexCost({ table, before, addedIndexes }: Edit, { index, clause }: IndexEdit): Cost {
  if (index.kind === "plain" || index.unique) {
    return {
      work: "index",
      what: `building the index ${index.name}`,
      guess: index.implicit && !table.complete,
      clause,
    };
  }
  const what = `adding the ${index.kind.toUpperCase()} index ${index.name}`;
  const several = addedIndexes.filter((entry) => entry.index.kind === "fulltext").length > 1;
  const addsDocumentIds = index.kind === "fulltext" && !before.hadFulltext && table.complete;
  const work = several || index.kind === "vector" ? "copy" : addsDocumentIds ? "rebuild" : "index";
  return { work, cause: "fulltext-spatial", what, clause };
}

/** InnoDB keeps the rows in the order of one key, so a change of that key moves them all. */
function clusteringCost(edit: Edit): Cost[] {
  const { table, addedIndexes, droppedIndexes, modified } = edit;
  const droppedKey = droppedIndexes.find(({ index }) => index === edit.clusteredBefore || index.kind === "primary");
  const from = edit.clusteredBefore ?? droppedKey?.index;
  const to = clusteredIndex(table);
  if (from === to || (from && to && sameParts(from, to))) return [];
  const trigger = addedIndexes.find(({ index }) => index === to) ?? droppedKey ?? modified[0];
  if (!trigger) return [];
  const { clause } = trigger;
  const what = `${from ? "replacing" : "adding"} the primary key`;
  if (to && from && table.partitioning && edit.server.mariadb) {
    return [{ work: "copy", cause: "table", what, why: "The table is partitioned.", clause }];
  }
  if (to) return [{ work: "rebuild", what, clause }];
  const why = from?.kind === "primary" ? undefined : `The unique index ${from?.name} stands in for the primary key.`;
  return [{ work: "copy", cause: "table", what: "dropping the primary key without adding another", why, clause }];
}

function constraintCosts(edit: Edit): Cost[] {
  return edit.addedConstraints.flatMap(({ constraint, clause }): Cost[] => {
    if (constraint.kind === "check") {
      const what = `adding the check ${constraint.name}`;
      return [constraint.enforced ? { work: "copy", cause: "check", what, clause } : { work: "instant", what, clause }];
    }
    if (!constraint.references) return [];
    const what = `adding a foreign key from ${constraint.columns.join(", ")} to ${constraint.references.table}`;
    const checked = edit.session.checksForeignKeys;
    return [checked ? { work: "copy", cause: "foreign-key", what, clause } : { work: quickWork(edit), what, clause }];
  });
}
