import {
  allowWith,
  changesOf,
  DIALECTS,
  ifUnknown,
  isInUse,
  isMadeByUp,
  lastMention,
  listOf,
  oneOfMany,
  type Report,
  type Rule,
  type RuleContext,
  type Step,
  type Steps,
  type Table,
} from "../../src/lint/api/index.js";
import { USERS } from "./common.js";

export const dropTable: Rule = {
  id: "drop-table",
  category: "destroys",
  severity: "error",
  dialects: DIALECTS,
  summary: "DROP TABLE deletes its rows",
  explanation: `The rows are gone for good, and code that still names the table fails. Dropping a table to create it again
counts too, as do MariaDB's \`CREATE OR REPLACE TABLE\` and dropping a partition.

Not reported for a temporary table, one created in the same migration, or the old table of a SQLite rebuild. It is
only a warning where \`DROP TABLE IF EXISTS\` clears the way for a table that no earlier migration made, where
\`CREATE TABLE IF NOT EXISTS\` may have found the table there, and in a down file for a table that its up file made.`,
  peers: { dieselGuard: ["DropTableCheck"], squawk: ["ban-drop-table"] },
  examples: [
    {
      history: USERS,
      unsafe: "DROP TABLE users;",
      safe: ["-- migrate:allow drop-table -- archived, and unused since 4.2\nDROP TABLE users;"],
    },
  ],

  on: ["drop-table"],
  check(step, context) {
    const { schema, migration, migrations, report } = context;
    for (const { table, partition, at } of changesOf(step, "drop-table")) {
      if (!partition && mayHaveBeenThere(table, context)) {
        report({
          operation: "DROP TABLE",
          problem: `${table.sqlName} was created with IF NOT EXISTS, so a database that had it already loses all its rows.`,
          advice: `Leave IF NOT EXISTS out if it is a new table. Otherwise back up what you need, and ${allowWith("drop-table")}.`,
          at,
          tables: [table],
          severity: "warning",
        });
      }
      if (!isInUse(table)) continue;
      const describe = (names: readonly string[]) => {
        const [its, it] = names.length > 1 ? ["their", "them"] : ["its", "it"];
        const loss = partition
          ? `every row in partition ${listOf(names)} of ${table.sqlName}`
          : `${listOf(names)} and all ${its} rows, and running code that uses ${it} will fail`;
        return {
          problem: `This deletes ${loss}.${ifUnknown(table)}`,
          advice: `First deploy code that no longer uses ${it}, and back up what you need. Then ${allowWith("drop-table")}.`,
        };
      };
      const found: Report = {
        operation: partition ? "DROP PARTITION" : "DROP TABLE",
        ...(table.known ? oneOfMany(partition ?? table.sqlName, describe) : describe([partition ?? table.sqlName])),
        at,
        tables: [table],
        severity: !partition && isMadeByUp({ noun: "table", name: table.name }, context) ? "warning" : undefined,
      };
      const startsOrHasHistory = () =>
        (migration !== undefined && migration === migrations[0]) ||
        schema.tables().some(({ known, isNew }) => known && !isNew);
      const name = table.sqlName;
      const isCreated = (later: Steps) =>
        !partition && changesOf(later.about(name), "create-table").some((change) => change.table.sqlName === name);
      report({ ...found, unless: isCreated });
      if (table.known || !/\bIF\s+EXISTS\b/i.test(step.sql) || !startsOrHasHistory()) {
        report({
          ...found,
          group: undefined,
          problem: `This deletes every row of ${name}. The table that is created in its place has only what the migration puts in it.${ifUnknown(table)}`,
          advice: `Change it with ALTER TABLE instead. If its rows are not needed, or are worked out again, ${allowWith("drop-table")}.`,
          unless: (later) => !isCreated(later),
        });
        continue;
      }
      report({
        ...found,
        problem: `No earlier migration makes ${table.sqlName}, but a database that has it loses all its rows.`,
        advice: `Leave this statement out, so that CREATE TABLE fails on such a database. Or ${allowWith("drop-table")}.`,
        severity: "warning",
        unless: (later) => !isCreated(later),
      });
    }
  },
};

/** Whether a table that counts as new was only made sure of, and is no scratch table that the migration fills. */
function mayHaveBeenThere(table: Table, context: RuleContext): boolean {
  if (!table.isNew || table.temporary || context.settings.initialSchema) return false;
  const has = (kind: "create-table" | "insert") => (step: Step) =>
    changesOf(step, kind).some((change) => change.table === table);
  const earlier = context.earlier.about(table);
  const creation = earlier.find(has("create-table"));
  if (!creation || !/^CREATE\b[^(]*\bIF\s+NOT\s+EXISTS\b/i.test(creation.sql)) return false;
  if (/\bSELECT\b/i.test(creation.sql) || earlier.some(has("insert"))) return false;
  const verb = lastMention({ noun: "table", name: table.name }, creation, context)?.verb;
  return verb !== "dropped" && verb !== "renamed";
}
