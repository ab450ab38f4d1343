import { changesOf, type Report, type RuleContext } from "../../src/lint/api/index.js";
import type { SqliteColumn, SqliteRule, SqliteSchema, SqliteStep, SqliteTable } from "../../src/lint/sqlite/api.js";
import { type AlterAction, columnSql, type EffectOf, effectsOf, named, spell } from "../../src/lint/sqlite/api.js";
import { placeholderFor, rebuildOf, scriptOf, USERS } from "./common.js";

type Refused = EffectOf<"alter-refused">;
type Context = RuleContext<SqliteStep, SqliteSchema>;

const REBUILD = "Rebuild the table: create it anew in the shape you want, copy the rows, drop the old one and rename.";

export const sqliteAlterUnsupported: SqliteRule = {
  id: "sqlite-alter-unsupported",
  category: "fails",
  severity: "error",
  dialects: ["sqlite"],
  summary: "SQLite's ALTER TABLE cannot do this",
  explanation: `An \`ALTER TABLE\` takes one action: \`RENAME TO\`, \`ADD COLUMN\`, \`RENAME COLUMN\` (3.25 and later) or
\`DROP COLUMN\` (3.35). From 3.53 it can also set and drop \`NOT NULL\`, and add and drop a \`CHECK\`. It takes no
\`IF EXISTS\`, adds no \`PRIMARY KEY\` or \`UNIQUE\` column, and changes no virtual table. Anything else needs a rebuild.

Set \`sqlite_version\` to the oldest SQLite that runs your migrations.`,
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN bio TEXT, ADD COLUMN age INTEGER;",
      safe: ["ALTER TABLE users ADD COLUMN bio TEXT;\nALTER TABLE users ADD COLUMN age INTEGER;"],
    },
    {
      history: USERS,
      unsafe: "ALTER TABLE users ADD COLUMN login TEXT UNIQUE;",
      safe: ["ALTER TABLE users ADD COLUMN login TEXT;\nCREATE UNIQUE INDEX users_login_key ON users (login);"],
    },
  ],

  on: ["alter-refused"],
  check(step, context) {
    for (const refused of effectsOf(step, "alter-refused")) {
      context.report({ operation: "Unsupported ALTER TABLE", ...explain(refused, step, context), at: refused.at });
    }
  },
};

function explain(refused: Refused, step: SqliteStep, context: Context): Omit<Report, "operation"> {
  const { table, refusal } = refused;
  switch (refusal.cause) {
    case "several-actions":
    case "conditional": {
      const several = refusal.cause === "several-actions";
      return {
        problem: several
          ? `SQLite takes one action per ALTER TABLE, so this change to ${table.sqlName} fails.`
          : `SQLite's ALTER TABLE has no IF EXISTS or IF NOT EXISTS, so this change to ${table.sqlName} fails.`,
        advice: several
          ? "Give each action a statement of its own."
          : "Leave the condition out: a migration runs only once.",
        migrations: separately(refused, context),
      };
    }
    case "foreign-words":
      return {
        problem: `SQLite's ALTER TABLE does not take ${refusal.words}, so this change to ${table.sqlName} fails.`,
        advice: `Leave ${refusal.words} out.`,
      };
    case "virtual-table":
      return {
        problem: `${table.sqlName} is a virtual table, whose columns SQLite cannot change.`,
        advice: "Create a new virtual table with the columns you want, fill it, and drop this one.",
      };
    case "strict-type":
      return {
        problem: `${table.sqlName} is a STRICT table, and the new column has no type that it allows.`,
        advice: "Use INT, INTEGER, REAL, TEXT, BLOB or ANY.",
      };
    case "version":
      return {
        problem: `This change to ${table.sqlName} needs SQLite ${refusal.needs}, and fails on ${context.version}.`,
        advice: `${REBUILD} If every database runs ${refusal.needs} or later, set \`sqlite_version = "${refusal.needs}"\` instead.`,
        migrations: byRebuild(refused, step, context),
      };
    default: {
      const migrations = byUniqueIndex(refused);
      return {
        problem:
          refusal.cause === "key-column"
            ? `SQLite cannot add a PRIMARY KEY or UNIQUE column to ${table.sqlName}.`
            : `No version of SQLite can make this change to ${table.sqlName} with ALTER TABLE.`,
        advice: migrations ? "Create a unique index instead, which enforces the same." : REBUILD,
        migrations: migrations ?? byRebuild(refused, step, context),
      };
    }
  }
}

function separately({ table, actions }: Refused, { script }: Context): Report["migrations"] {
  if (actions.some(({ kind }) => kind === "rename-table")) return undefined;
  const plain = ({ span, conditional }: AlterAction) =>
    conditional ? script.source.slice(span).replace(/\s+IF\s+(?:NOT\s+)?EXISTS\b/i, "") : script.source.slice(span);
  return [{ sql: scriptOf(actions.map((action) => `ALTER TABLE ${table.sqlName} ${plain(action)}`)) }];
}

function byUniqueIndex({ table, actions: [action, ...more] }: Refused): Report["migrations"] {
  if (more.length > 0) return undefined;
  if (action?.kind === "add-constraint" && action.definition.kind === "unique") {
    return [{ sql: scriptOf([uniqueIndex(table, action.definition.columns, action.definition.name)]) }];
  }
  const column = action?.kind === "add-column" ? named(table.columns, action.definition.name) : undefined;
  const others = table.constraints.filter(({ inColumn, kind }) => inColumn === column?.name && kind !== "unique");
  if (!column || column.notNull || column.hasDefault || others.some(({ kind }) => kind === "primary-key"))
    return undefined;
  const add = `ALTER TABLE ${table.sqlName} ADD COLUMN ${columnSql(column, others)}`;
  return [{ sql: scriptOf([add, uniqueIndex(table, [column.name])]) }];
}

function uniqueIndex(
  table: SqliteTable,
  columns: readonly string[],
  name = `${table.name}_${columns.join("_")}_key`,
): string {
  const key = columns.map((column) => spell(column)).join(", ");
  return `CREATE UNIQUE INDEX ${spell(name, table.database)} ON ${spell(table.name)} (${key})`;
}

function byRebuild({ table, actions }: Refused, step: SqliteStep, { schema }: Context): Report["migrations"] {
  // The model shows the shape that was meant only for these, and a dropped column needs more than a copy.
  if (!actions.every(({ kind }) => /^(?:set-|add-constraint|drop-not-null|drop-constraint)/.test(kind)))
    return undefined;
  if (table.constraints.filter(({ kind }) => kind === "primary-key").length > 1) return undefined;
  const required = changesOf(step, "set-not-null").flatMap(({ column, proven }) => (proven ? [] : column));
  const copiedInto = (column: SqliteColumn) =>
    required.includes(column)
      ? `coalesce(${spell(column.name)}, ${column.hasDefault ? column.default?.sql : placeholderFor(column)})`
      : spell(column.name);
  return rebuildOf(table, schema, copiedInto);
}
