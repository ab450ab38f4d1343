import { ifUnknown, type Report } from "../../src/lint/api/index.js";
import type { SqliteColumn, SqliteRule, SqliteStep } from "../../src/lint/sqlite/api.js";
import { columnSql, type EffectOf, effectsOf, spell } from "../../src/lint/sqlite/api.js";
import { placeholderFor, scriptOf, USERS, whenEnforced } from "./common.js";

type Refused = EffectOf<"needs-empty-table">;

export const sqliteAddColumnWithRows: SqliteRule = {
  id: "sqlite-add-column-with-rows",
  category: "fails",
  severity: "error",
  dialects: ["sqlite"],
  summary: "This ADD COLUMN works only on an empty table",
  explanation: `SQLite adds a column without touching the rows, so it needs one constant value for them all. Once the table
has a row, it refuses a column that is \`NOT NULL\` with no default, has a default that is not a constant
(\`CURRENT_TIMESTAMP\` too), is \`STORED\`, or has both \`REFERENCES\` and a default while foreign keys are on. That is
why such a migration passes in tests and fails in production.

Not reported for a table that the migration has created or emptied and not filled since.`,
  yieldsTo: ["sqlite-alter-unsupported"],
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN logins INTEGER NOT NULL;",
      safe: ["ALTER TABLE users ADD COLUMN logins INTEGER NOT NULL DEFAULT 0;"],
    },
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN seen_at TEXT DEFAULT CURRENT_TIMESTAMP;",
      safe: [
        "ALTER TABLE users ADD COLUMN seen_at TEXT;\nUPDATE users SET seen_at = CURRENT_TIMESTAMP WHERE seen_at IS NULL;",
      ],
    },
  ],

  on: ["needs-empty-table"],
  check(step, { report }) {
    for (const refused of effectsOf(step, "needs-empty-table")) {
      const { problem, ...rest } = explain(refused, step);
      report({ ...rest, problem: problem + ifUnknown(refused.table), tables: [refused.table] });
    }
  },
};

function explain({ table, column, cause }: Refused, { foreignKeys }: SqliteStep): Report {
  const name = spell(column.name);
  const fails = `fails if ${table.sqlName} has any row`;
  const constraints = table.constraints.filter(({ inColumn }) => inColumn === column.name);
  const references = constraints.some(({ foreignKey }) => foreignKey);
  const add = (edit: Partial<SqliteColumn>, kept = constraints) =>
    `ALTER TABLE ${table.sqlName} ADD COLUMN ${columnSql({ ...column, ...edit }, kept)}`;
  const nullable = add(
    { notNullClause: undefined, default: undefined },
    constraints.filter(({ notNull }) => !notNull?.length),
  );
  const backfill = [
    { sql: scriptOf([nullable, `UPDATE ${table.sqlName} SET ${name} = ${column.default?.sql} WHERE ${name} IS NULL`]) },
  ];
  const thenFill =
    "Add it with no default, fill it, and have the application set it. To keep the default, rebuild the table.";

  switch (cause) {
    case "required": {
      // No made-up value is sure to satisfy a foreign key or a CHECK.
      const sql =
        constraints.length > 0 ? nullable : add({ default: { sql: placeholderFor(column), value: "constant" } });
      return {
        operation: "ADD COLUMN NOT NULL without a default",
        problem: `${name} cannot be NULL and has no default, so this ${fails}.`,
        advice: references
          ? "Add it as nullable and fill it, then make it NOT NULL by rebuilding the table."
          : "Give it a constant default that suits the existing rows, or let it be NULL.",
        migrations: [{ sql: `${sql};` }],
      };
    }
    case "computed-default":
      return {
        operation: "ADD COLUMN with a default that is not constant",
        problem: `The default of ${name}, ${column.default?.sql}, is not a constant, so this ${fails}.`,
        advice: thenFill,
        migrations: backfill,
      };
    case "stored":
      return {
        operation: "ADD COLUMN that is STORED",
        problem: `SQLite does not compute ${name} for existing rows, so this ${fails}.`,
        advice: "Make it VIRTUAL, which can be indexed too, or rebuild the table.",
        migrations: [{ sql: `${add({ computed: column.computed && { ...column.computed, stored: false } })};` }],
      };
    case "references":
      return {
        operation: "ADD COLUMN with REFERENCES and a default",
        problem: `${whenEnforced(foreignKeys)}, a new foreign key column must default to NULL, so adding ${name} ${fails}.`,
        advice: thenFill,
        migrations: backfill,
        severity: foreignKeys === "build" ? "warning" : undefined,
      };
  }
}
