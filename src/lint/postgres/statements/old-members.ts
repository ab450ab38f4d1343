// A new parent does not make its old partitions new: what is done to it is done to their rows.

import type { Change } from "../../api/change.js";
import { columnOf, family, type PgTable } from "../model/objects.js";

/** The same change, for each table in use that has been put under the new table that `change` is about. */
export function changesBelow(change: Change): Change[] {
  if (!("table" in change) || !change.table.isNew || (change.table as PgTable).children.size === 0) return [];
  const members = family(change.table as PgTable).filter(
    ({ isNew, parents }) => !isNew && parents.some((parent) => parent.isNew),
  );
  return members.flatMap((table): Change[] => {
    switch (change.kind) {
      case "truncate":
      case "update":
      case "delete":
      case "create-index":
      case "add-constraint":
        return [{ ...change, table }];
      case "drop-column":
      case "rename-column":
      case "set-not-null":
      case "drop-not-null": {
        const column = columnOf(table, change.column.name);
        return column ? [{ ...change, table, column }] : [];
      }
      default:
        return [];
    }
  });
}
