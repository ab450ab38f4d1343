import type { PgTable, Publication } from "./objects.js";
import type { PgSchema } from "./schema.js";

/** A publication that sends the table's updates or deletes. That of a partitioned table covers its partitions. */
export function publicationOf(schema: PgSchema, table: PgTable): Publication | undefined {
  if (table.kind !== "table" || table.temporary || table.unlogged) return undefined;
  const own = schema.database.publications.find(
    ({ name, sendsChanges, allTables, schemas }) =>
      sendsChanges &&
      (allTables ||
        schemas.includes(table.namespace) ||
        table.attachments.some((each) => each.kind === "publication" && each.name === name)),
  );
  const parent = table.parents.find(({ partitionKey }) => partitionKey);
  return own ?? (parent && publicationOf(schema, parent));
}
