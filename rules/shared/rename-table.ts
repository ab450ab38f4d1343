import { changesOf, DIALECTS, isInUse, type Rule } from "../../src/lint/api/index.js";
import { droppedLater, fromHereOn, USERS } from "./common.js";

const RENAME = "ALTER TABLE users RENAME TO accounts;";

export const renameTable: Rule = {
  id: "rename-table",
  category: "breaks",
  severity: "error",
  dialects: DIALECTS,
  summary: "Renaming a table breaks code that uses the old name",
  explanation: `The old name stops working at once, while code that uses it keeps running until the deploy finishes.

Not reported for a new table, or when a view or another table takes the old name in the same transaction.`,
  peers: { dieselGuard: ["RenameTableCheck"], squawk: ["renaming-table"] },
  examples: [{ history: USERS, unsafe: RENAME, safe: [`${RENAME}\nCREATE VIEW users AS SELECT * FROM accounts;`] }],

  on: ["rename-table"],
  check(step, { dialect, earlier, report }) {
    const renames = changesOf(step, "rename-table");
    const all = [...changesOf(earlier.about(...renames.map(({ table }) => table)), "rename-table"), ...renames];
    // No running code knows a name that this migration gave, so only a table's first rename counts.
    const exposed = renames.filter(
      (change) => isInUse(change.table) && all.find(({ table }) => table === change.table) === change,
    );
    const views = exposed
      .filter(({ from }) => !renames.some(({ to }) => to === from))
      .map(({ table, from }) => `CREATE VIEW ${from} AS SELECT * FROM ${table.sqlName};`);
    for (const { table, from, at } of exposed) {
      const writes = dialect === "sqlite" ? " SQLite's views take writes only through INSTEAD OF triggers." : "";
      report({
        operation: "RENAME TABLE",
        problem: `Running code that uses ${from} fails as soon as this commits.`,
        advice: `Leave a view under the old name, and drop it once no deployed code uses it.${writes}`,
        migrations: [{ sql: [`${step.sql};`, ...views].join("\n") }],
        at,
        tables: [table],
        unless(later) {
          const steps = fromHereOn(step, later.about(from));
          return (
            droppedLater(later, table) ||
            changesOf(steps, "create-object").some(({ object }) => object.type === "view" && object.name === from) ||
            changesOf(steps, "create-table").some((change) => change.table.sqlName === from) ||
            changesOf(steps, "rename-table").some((change) => change.to === from)
          );
        },
      });
    }
  },
};
