import {
  allowWith,
  changesOf,
  DIALECTS,
  ifUnknown,
  isInUse,
  isMadeByUp,
  listOf,
  oneOfMany,
  type Report,
  type Rule,
  type Steps,
  sqlName,
} from "../../src/lint/api/index.js";
import { USERS } from "./common.js";
import { fateOf } from "./moved-values.js";

const DROP = "ALTER TABLE users DROP COLUMN email;";

export const dropColumn: Rule = {
  id: "drop-column",
  category: "destroys",
  severity: "error",
  dialects: DIALECTS,
  summary: "DROP COLUMN deletes its values",
  explanation: `The values are gone for good, and code that still names the column fails. Diesel and SQLx name every column
that they select, so that is all code built against the old schema. A generated column loses no data but breaks its
readers just the same.

Not reported for a table or a column created in the same migration, nor when the migration copies the values into a new
column that ends up with the name. It is a warning if that copy converts them, and in a down file for a column that its
up file added.`,
  peers: { dieselGuard: ["DropColumnCheck"], squawk: ["ban-drop-column"] },
  examples: [{ history: USERS, unsafe: DROP, safe: [`-- migrate:allow drop-column -- unused since 4.2\n${DROP}`] }],

  on: ["drop-column"],
  check(step, context) {
    const { dialect, earlier, report } = context;
    for (const change of changesOf(step, "drop-column")) {
      const { table, column, at } = change;
      if (!isInUse(table) || column.isNew) continue;
      const name = `${table.sqlName}.${sqlName(column.name, dialect)}`;
      const loss = column.generated ? "removes the generated column" : "deletes every value of";
      const describe = (names: readonly string[]) => ({
        problem: `This ${loss} ${listOf(names)}, and running code that names ${names.length > 1 ? "them" : "it"} will fail.${ifUnknown(table)}`,
        advice: `First deploy code that no longer uses ${names.length > 1 ? "them" : name}. Then ${allowWith("drop-column")}.`,
      });
      const found: Report = {
        operation: "DROP COLUMN",
        ...(column.generated ? describe([name]) : oneOfMany(name, describe)),
        at,
        tables: [table],
        severity: isMadeByUp({ noun: "column", name: column.name, owner: table.name }, context) ? "warning" : undefined,
      };
      if (!changesOf(earlier.about(table), "update").some((update) => update.table === table)) {
        report(found);
        continue;
      }
      const fate = (whole: Steps) => fateOf(change, whole.about(table), dialect);
      report({ ...found, unless: (_, whole) => fate(whole) !== undefined });
      report({
        ...found,
        group: undefined,
        problem: `This replaces the values of ${name} with ones worked out from them, and the old ones are gone.`,
        advice: `Check that the conversion keeps all that is needed. Then ${allowWith("drop-column")}.`,
        severity: "warning",
        unless: (_, whole) => fate(whole) !== "converted",
      });
    }
  },
};
