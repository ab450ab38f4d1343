import {
  alterTable,
  backfill,
  columnOf,
  formatType,
  identifier,
  type PgRule,
  workOf,
} from "../../src/lint/postgres/api.js";
import { blocking, USERS } from "./common.js";

export const columnTypeRewrite: PgRule = {
  id: "column-type-rewrite",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "Changing a column's type rewrites the table",
  explanation: `Every row is converted and every index rebuilt. That includes \`integer\` to \`bigint\`, a shorter \`varchar\`, another
numeric scale, and any \`USING\` that does more than cast.

Not reported for a new table, or where the stored values stay as they are: a longer or unlimited \`varchar\`, \`varchar\`
to \`text\`, more numeric or time precision, \`cidr\` to \`inet\`, and from PostgreSQL 12 \`timestamp\` to \`timestamptz\` while
the time zone is UTC, as the runners set it.`,
  peers: { dieselGuard: ["AlterColumnTypeCheck"], squawk: ["changing-column-type"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ALTER COLUMN email TYPE varchar(50);",
      safe: ["ALTER TABLE users ALTER COLUMN email TYPE varchar(200);"],
    },
  ],

  check(step, { report }) {
    for (const change of workOf(step, "change-type")) {
      const { table, column, from, to, typeSql, usingSql, rewrites } = change;
      if (!rewrites) continue;
      const name = identifier(column.name);
      let free = `${column.name}_new`;
      for (let count = 2; columnOf(table, free); count++) free = `${column.name}_new${count}`;
      const replacement = identifier(free);
      const found = blocking(
        change,
        `rewrites every row to convert ${name} ${from ? `from ${formatType(from)} ` : ""}to ${formatType(to)}`,
      );
      report({
        operation: "ALTER COLUMN TYPE with a rewrite",
        ...found,
        problem: found.problem + (from ? "" : ` The old type of ${name} is unknown, so a rewrite is assumed.`),
        advice: `Add a column of the new type, write to both, and copy the old values in batches. Then move readers over and drop ${name}.`,
        ...(!to.user?.checks.size &&
          !to.user?.notNull && {
            migrations: [
              alterTable(table, `ADD COLUMN ${replacement} ${typeSql}`),
              backfill(table, replacement, usingSql ?? name),
            ],
          }),
      });
    }
  },
};
