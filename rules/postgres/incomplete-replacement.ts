import { allowWith, listOf, oneOfMany } from "../../src/lint/api/index.js";
import {
  columnOf,
  family,
  identifier,
  isPresent,
  type PgContext,
  type PgRule,
  type PgTable,
} from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";
import { successorOf, vacated } from "./successors.js";

const VIEW = "CREATE VIEW adults AS SELECT id FROM users WHERE age >= 18;";
const GRANT = "GRANT SELECT ON adults TO PUBLIC;";

export const incompleteReplacement: PgRule = {
  id: "incomplete-replacement",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A table or view takes another's name, but not what was tied to it",
  explanation: `Grants, triggers and policies belong to the object and not to its name, and \`LIKE\` copies none of them. Foreign keys
and views follow a table that is renamed out of the way, so they go on checking and showing the old rows.

Foreign keys, views and grants are errors; triggers, policies, and the old one's own unique and foreign keys are warnings.
 Not reported for what the migration
gives the new object or moves over, or for grants that \`ALTER DEFAULT PRIVILEGES\` makes. A view that stands in for a
renamed table needs only its grants.`,
  examples: [
    {
      history: `${USERS}\n${VIEW}\n${GRANT}`,
      unsafe: `DROP VIEW adults;\n${VIEW}`,
      safe: [`DROP VIEW adults;\n${VIEW}\n${GRANT}`],
    },
  ],

  on: ["rename-table", "create-object", "drop-relation"],
  check(step, context) {
    for (const { table, name } of step.changes.length > 0 ? vacated(step, context.earlier) : []) {
      for (const { item, isMissing, isLikely } of ties(table, context)) {
        const describe = (items: readonly string[]) => ({
          problem: `What takes the name ${name} in this migration does not get ${listOf(items)}.`,
          advice: `Once the new ${name} is in place, create or grant for it again what is still needed. Or ${allowWith("incomplete-replacement")}.`,
        });
        context.report({
          operation: `Incomplete replacement of ${name}`,
          ...oneOfMany(item, describe),
          tables: [table],
          ...(isLikely && { severity: "warning" }),
          unless() {
            const successor = successorOf(table, name, context);
            return !successor || !isMissing(successor);
          },
        });
      }
    }
  },
};

interface Tie {
  readonly item: string;
  /** Asked at the end of the migration. */
  isMissing(successor: PgTable): boolean;
  readonly isLikely?: boolean;
}

function ties(old: PgTable, { schema }: PgContext): Tie[] {
  const grants = old.grants ?? [];
  const hasOwnRows = (successor: PgTable) => successor.kind === "table" && old.kind === "table";
  const stays = isPresent(old);
  return [
    ...[...new Set(grants.map(({ role }) => role))].map((role): Tie => {
      const privileges = grants.filter((each) => each.role === role).map(({ privilege }) => privilege);
      return {
        item: `the grant of ${privileges.join(", ")} to ${role}`,
        // A role that is granted anything on the successor has been thought of.
        isMissing: (successor) =>
          ![...(successor.grants ?? []), ...schema.database.defaultGrants].some((each) => each.role === role),
      };
    }),
    // Those of a dropped table are dropped too, which other rules report.
    ...[...(stays ? old.referencedBy : [])]
      .filter(({ table }) => table !== old)
      .map(
        (key): Tie => ({
          item: `the foreign key ${identifier(key.name)} on ${key.table.sqlName}, which stays with the old table`,
          isMissing: (successor) => hasOwnRows(successor) && isPresent(old) && old.referencedBy.has(key),
        }),
      ),
    ...[...old.readers]
      .filter((view) => stays && !view.isNew)
      .map(
        (view): Tie => ({
          item: `the ${view.kind} ${view.sqlName}, which goes on reading the old table`,
          isMissing: (successor) => hasOwnRows(successor) && old.readers.has(view),
        }),
      ),
    ...(stays || old.kind === "materialized view" ? guarantees(old) : []),
    ...old.attachments
      .filter(({ kind }) => kind !== "statistics")
      .map(
        ({ kind, name }): Tie => ({
          item:
            kind === "publication"
              ? `a place in the publication ${identifier(name)}`
              : `the ${kind} ${identifier(name)}`,
          isMissing: (successor) =>
            successor.kind === old.kind &&
            !family(successor).includes(old) &&
            !successor.extended &&
            !successor.attachments.some((each) => each.kind === kind),
          isLikely: true,
        }),
      ),
  ];
}

/** The unique and foreign keys on columns that the successor has too. */
function guarantees(old: PgTable): Tie[] {
  const tie = (item: string, columns: readonly string[], has: (successor: PgTable) => boolean): Tie => ({
    item,
    isMissing: (successor) =>
      successor.kind === old.kind &&
      !successor.extended &&
      !family(successor).includes(old) &&
      columns.every((name) => columnOf(successor, name)) &&
      !has(successor),
    isLikely: true,
  });
  const overlap = (a: readonly string[], b: readonly string[]) => a.some((name) => b.includes(name));
  return [
    ...old.indexes
      .filter(({ unique }) => unique)
      .map(({ name, uses }) =>
        tie(`the unique key ${identifier(name)}`, uses, ({ indexes }) =>
          indexes.some((other) => other.unique && overlap(other.uses, uses)),
        ),
      ),
    ...old.constraints
      .filter(({ referenced }) => referenced)
      .map(({ name, columns }) =>
        tie(`the foreign key ${identifier(name)}`, columns, ({ constraints }) =>
          constraints.some((other) => other.referenced && overlap(other.columns, columns)),
        ),
      ),
  ];
}
