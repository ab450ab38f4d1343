import { allowWith, changesOf, listOf, oneOfMany } from "../../src/lint/api/index.js";
import {
  effectsOf,
  family,
  identifier,
  isPresent,
  type PgConstraint,
  type PgContext,
  type PgRule,
  type PgStep,
  type PgTable,
  publicationOf,
} from "../../src/lint/postgres/api.js";

const PUBLISH = "CREATE PUBLICATION feed FOR TABLE readings;";

export const missingReplicaIdentity: PgRule = {
  id: "missing-replica-identity",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A published table is left with nothing that identifies its rows",
  explanation: `PostgreSQL refuses every \`UPDATE\` and \`DELETE\` on a table that publishes them and has no replica identity. That is its
primary key, unless \`REPLICA IDENTITY\` names an index, and nothing takes the place of such an index once it is dropped.

Publications are often made outside the migrations, so dropping that index is a warning even where the history shows
none. Not reported for a publication of inserts only, or when the migration goes on to give the table an identity.`,
  examples: [
    {
      history: "CREATE TABLE readings (sensor integer, value integer);",
      unsafe: PUBLISH,
      safe: [`ALTER TABLE readings REPLICA IDENTITY FULL;\n${PUBLISH}`],
    },
  ],

  on: ["publish", "drop-index", "lose", "drop-constraint", "create-table", "AlterTableStmt"],
  check(step, context) {
    const { schema, report } = context;
    const advice = `Give it a primary key, or set REPLICA IDENTITY to a unique index on NOT NULL columns or to FULL. Or ${allowWith("missing-replica-identity")}.`;
    for (const table of affected(step, context)) {
      if (!lacksReplicaIdentity(table)) continue;
      const publication = publicationOf(schema, table);
      const isMended = () => !isPresent(table) || !lacksReplicaIdentity(table);
      if (publication) {
        const describe = (items: readonly string[]) => ({
          problem: `The publication ${identifier(publication.name)} sends updates and deletes, so those fail on ${listOf(items)}, which ${items.length > 1 ? "have" : "has"} no replica identity.`,
          advice,
        });
        report({
          operation: "Published table without a replica identity",
          ...oneOfMany(table.sqlName, describe),
          tables: [table],
          unless: () => isMended() || !publicationOf(schema, table),
        });
      } else if (!table.isNew && droppedIndexes(step).some((index) => index === table.replicaIdentity)) {
        report({
          operation: "Replica identity dropped",
          problem: `This drops the index that is the replica identity of ${table.sqlName}. If the table is published, its updates and deletes fail.`,
          advice,
          tables: [table],
          severity: "warning",
          unless: isMended,
        });
      }
    }
  },
};

function droppedIndexes(step: PgStep) {
  return [
    ...effectsOf(step, "drop-index").map(({ index }) => index),
    ...effectsOf(step, "lose").map(({ part }) =>
      part.kind === "index" ? part.index : part.kind === "constraint" ? part.constraint.index : undefined,
    ),
    ...changesOf(step, "drop-constraint").map(({ constraint }) => (constraint as PgConstraint).index),
  ].filter((index) => index !== undefined);
}

/** The tables that a step may have published, or left without an identity. */
function affected(step: PgStep, { schema }: PgContext): Set<PgTable> {
  const { table, clauses } = step;
  const published = effectsOf(step, "publish").flatMap(({ tables }) => tables);
  const keyless = droppedIndexes(step).flatMap((index) => (index.unique ? family(index.table) : []));
  const isChanged =
    schema.database.publications.length > 0 &&
    (changesOf(step, "create-table").length > 0 ||
      clauses.some(({ command }) => command.subtype === "AT_ReplicaIdentity"));
  return new Set([...published, ...keyless, ...(table && isChanged ? [table] : [])]);
}

/** Whether nothing identifies its rows. A partitioned table has none of its own. */
function lacksReplicaIdentity(table: PgTable): boolean {
  const { replicaIdentity: identity, indexes, constraints } = table;
  if (table.partitionKey || identity === "full" || table.doubtful) return false;
  if (identity) return identity === "nothing" || !indexes.includes(identity);
  return table.known && !table.extended && !constraints.some(({ kind }) => kind === "primary-key");
}
