import { listOf } from "../../src/lint/api/index.js";
import { constraintSql, effectsOf, indexSql, type SqliteRule, spell } from "../../src/lint/sqlite/api.js";
import { rebuildUsers, scriptOf, USERS } from "./common.js";

const INDEX = "CREATE UNIQUE INDEX users_email_key ON users (email);";

export const sqliteRebuildLosesObjects: SqliteRule = {
  id: "sqlite-rebuild-loses-objects",
  category: "breaks",
  severity: "warning",
  dialects: ["sqlite"],
  summary: "A rebuild does not recreate the table's indexes, triggers or constraints",
  explanation: `Indexes, triggers and constraints go with the old table, and nothing says so. An index or trigger keeps its name
until the old table is dropped, even after a rename: creating it on the new table before that fails (\`name-taken\`), or with
\`IF NOT EXISTS\` does nothing.

Not reported for what the migration recreates or replaces, drops by name beforehand, or defines on a column that is
gone.`,
  examples: [{ history: `${USERS}\n${INDEX}`, unsafe: rebuildUsers(), safe: [`${rebuildUsers()}\n${INDEX}`] }],

  on: ["objects-lost"],
  check(step, { script, report }) {
    for (const { table, indexes, triggers, constraints, tooEarly } of effectsOf(step, "objects-lost")) {
      const lost = [
        ...indexes.map(({ name, unique }) => `${unique ? "unique " : ""}index ${spell(name)}`),
        ...triggers.map(({ sqlName }) => `trigger ${sqlName}`),
        ...constraints.map((constraint) => `\`${constraintSql(constraint)}\``),
      ];
      const lines = tooEarly.map((statement) => String(script.source.lineAt(statement.start)));
      const where = `${lines.length > 1 ? "lines" : "line"} ${listOf(lines)}`;
      const early =
        lines.length > 0
          ? ` The CREATE on ${where} does nothing, since the name is still in use on the old table.`
          : "";
      const creates = [...indexes.map((index) => indexSql(index, table)), ...triggers.flatMap(({ sql }) => sql ?? [])];
      const advice = [
        constraints.length > 0 && "Repeat the constraints in the new table's definition.",
        indexes.length + triggers.length > 0 &&
          "Create the indexes and triggers again once the old table is gone, or drop them by name first to show that it is meant.",
      ];
      report({
        operation: "Rebuild that loses indexes, triggers or constraints",
        problem: `The rebuilt ${table.sqlName} no longer has ${listOf(lost)}.${early}`,
        advice:
          advice.filter(Boolean).join(" ") +
          (creates.length > 0 ? ` After the rebuild, add:\n\n${scriptOf(creates)}` : ""),
      });
    }
  },
};
