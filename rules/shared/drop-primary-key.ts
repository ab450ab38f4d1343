import { allowWith, changesOf, isInUse, isMadeByUp, type Rule } from "../../src/lint/api/index.js";
import { droppedLater, fromHereOn, SERVER_DIALECTS, USERS } from "./common.js";
import { isPrimaryKey } from "./primary-keys.js";

export const dropPrimaryKey: Rule = {
  id: "drop-primary-key",
  category: "breaks",
  severity: "error",
  dialects: SERVER_DIALECTS,
  summary: "A table loses its primary key",
  explanation: `Duplicates can get in, upserts on the key stop working, and so does replicating updates. The key is found from
the history, whatever it is called; only without a history is it guessed from its name.

Not reported for a new table, or when the same transaction adds another primary key.`,
  peers: { dieselGuard: ["DropPrimaryKeyCheck"], squawk: ["ban-drop-constraint"] },
  examples: [
    {
      dialect: "postgres",
      history: USERS,
      unsafe: "ALTER TABLE users DROP CONSTRAINT users_pkey;",
      safe: [
        "-- no-transaction\nCREATE UNIQUE INDEX CONCURRENTLY users_id_name_key ON users (id, name);",
        "ALTER TABLE users DROP CONSTRAINT users_pkey, ADD PRIMARY KEY USING INDEX users_id_name_key;",
      ],
    },
  ],

  on: ["drop-constraint"],
  check(step, context) {
    for (const { table, constraint, at } of changesOf(step, "drop-constraint")) {
      if (!isInUse(table) || constraint.isNew || !isPrimaryKey(constraint)) continue;
      const guess =
        constraint.kind === "unknown"
          ? ` The history does not define ${constraint.name}; its name suggests a primary key.`
          : "";
      const isUndone = [
        { noun: "table", name: table.name },
        { noun: "constraint", name: constraint.name ?? "", owner: table.name },
      ].some((made) => isMadeByUp(made, context));
      context.report({
        operation: "DROP PRIMARY KEY",
        problem: `Without its primary key, ${table.sqlName} accepts duplicates, and upserts and replicated updates stop working.${guess}`,
        advice: `Add the new primary key in the same statement. If the table is to have none, ${allowWith("drop-primary-key")}.`,
        at,
        tables: [table],
        severity: isUndone ? "warning" : undefined,
        unless: (later) =>
          droppedLater(later, table) ||
          changesOf(fromHereOn(step, later.about(table)), "add-constraint").some(
            (change) => change.table === table && isPrimaryKey(change.constraint),
          ),
      });
    }
  },
};
