import { effectsOf, type PgRule } from "../../src/lint/postgres/api.js";
import { ORDERS } from "./common.js";

const WRITE = "UPDATE orders SET user_id = 2;";
const ALTER = "ALTER TABLE orders ADD COLUMN note varchar(100);";

export const pendingTriggerEvents: PgRule = {
  id: "pending-trigger-events",
  category: "fails",
  severity: "error",
  dialects: ["postgres"],
  summary: "A table is altered while deferred checks wait on its rows",
  explanation: `A write queues the checks of a deferred foreign key or constraint trigger for the commit. Until they have run,
PostgreSQL refuses to alter, index, truncate or drop the table. An empty database has no rows to check, so this passes
there.

It is a warning where a condition may leave the write without rows.`,
  examples: [
    {
      history: `${ORDERS}\nALTER TABLE orders ADD FOREIGN KEY (user_id) REFERENCES users INITIALLY DEFERRED;`,
      unsafe: `${WRITE}\n${ALTER}`,
      safe: [`${WRITE}\nSET CONSTRAINTS ALL IMMEDIATE;\n${ALTER}`],
    },
  ],

  on: ["refuse-pending"],
  check(step, { report }) {
    for (const { table, cause, sure } of effectsOf(step, "refuse-pending")) {
      report({
        operation: "Pending trigger events",
        problem: `An earlier write to ${table.sqlName} has left ${cause} waiting for the commit, so this fails with "pending trigger events"${sure ? "" : " if that write met any row"}.`,
        advice: "Run `SET CONSTRAINTS ALL IMMEDIATE;` before it, or move it to a later migration.",
        tables: [table],
        severity: sure ? undefined : "warning",
      });
    }
  },
};
