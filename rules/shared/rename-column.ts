import {
  atomicWith,
  changesOf,
  DIALECTS,
  givesName,
  isInUse,
  type Rule,
  type Step,
  type Steps,
  sqlName,
  type Table,
} from "../../src/lint/api/index.js";
import { droppedLater, fromHereOn, USERS } from "./common.js";

export const renameColumn: Rule = {
  id: "rename-column",
  category: "breaks",
  severity: "error",
  dialects: DIALECTS,
  summary: "Renaming a column breaks code that uses the old name",
  explanation: `The old name stops working at once, while code that uses it keeps running until the deploy finishes.

Not reported for a new table or column, when a column takes the old name in the same transaction, or when that
renames the table too and leaves nothing under its name, which \`rename-table\` reports.`,
  peers: { dieselGuard: ["RenameColumnCheck"], squawk: ["renaming-column"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users RENAME COLUMN email TO address;",
      safe: ["ALTER TABLE users ADD COLUMN address varchar(100);"],
    },
  ],

  on: ["rename-column"],
  check(step, { dialect, layout, earlier, report }) {
    for (const { table, column, from, to, at } of changesOf(step, "rename-column")) {
      if (!isInUse(table) || column.isNew) continue;
      // No running code knows a name that this migration gave.
      if (
        changesOf(earlier.about(table), "rename-column").some((change) => change.table === table && change.to === from)
      )
        continue;
      const [oldName, newName] = [sqlName(from, dialect), sqlName(to, dialect)];
      const alias = layout.framework === "diesel" ? `#[sql_name = "${from}"]` : `#[sqlx(rename = "${from}")]`;
      report({
        operation: "RENAME COLUMN",
        problem: `Running code that uses ${table.sqlName}.${oldName} fails as soon as this commits.`,
        advice: `Add ${newName} as a new column, write to both, copy the old values, switch reads over, and drop ${oldName} in a later release. Or rename it in Rust alone, with \`${alias}\`.`,
        at,
        // A sweep that gives many tables' columns the same new name is one change for the code.
        hazard: [step.transaction, from, to],
        tables: [table],
        unless(later, whole) {
          const steps = fromHereOn(step, later.about(table));
          return (
            droppedLater(later, table, [column.name]) ||
            losesName(table, step, whole) ||
            changesOf(steps, "add-column").some((change) => change.table === table && change.column.name === from) ||
            changesOf(steps, "rename-column").some((change) => change.table === table && change.to === from)
          );
        },
      });
    }
  },
};

function losesName(table: Table, step: Step, whole: Steps): boolean {
  const renames = changesOf(atomicWith(step, whole.about(table)), "rename-table");
  const from = renames.find((change) => change.table === table)?.from;
  return from !== undefined && !givesName(atomicWith(step, whole.about(from)), from);
}
