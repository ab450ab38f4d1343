import { allowWith } from "../../src/lint/api/index.js";
import { findAll, isSystemRelation, type PgRule, relationName } from "../../src/lint/postgres/api.js";

const WAYS: Readonly<Record<string, string>> = {
  pg_enum: "Use ALTER TYPE to add or rename a value. To remove one, move the columns to a new type.",
  pg_attribute: "Use ALTER TABLE, which widens a varchar at once, and sets NOT NULL at once after a validated CHECK.",
  pg_constraint: "Use ALTER TABLE with VALIDATE CONSTRAINT or ALTER CONSTRAINT.",
  pg_index: "Drop the index, and build it again CONCURRENTLY.",
};

export const catalogueWrite: PgRule = {
  id: "catalogue-write",
  category: "breaks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A system catalogue is written to directly",
  explanation: `The server takes no lock and checks no row, so stored values can become unreadable or break what the catalogue now
promises. It also needs a superuser, which a test database has and a managed one does not.

\`UPDATE pg_settings\`, which is another spelling of \`SET\`, is not reported.`,
  examples: [
    {
      history: "CREATE TYPE state AS ENUM ('open');",
      unsafe: "UPDATE pg_enum SET enumlabel = 'active' WHERE enumtypid = 'state'::regtype;",
      safe: ["ALTER TYPE state ADD VALUE 'active';"],
    },
  ],

  check({ ast, sql }, { schema, report }) {
    if (!ast || !/\bpg_/i.test(sql) || "CreateFunctionStmt" in ast || "RuleStmt" in ast) return;
    const writes = (["InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"] as const).flatMap((kind) =>
      findAll(ast, kind),
    );
    for (const name of writes.map(({ relation }) => relationName(relation))) {
      const relation = schema.relation(name);
      const isOwn = relation?.kind === "table" && relation.known;
      if (!isSystemRelation(name) || !/^pg_(?!settings$)/.test(name.name) || isOwn) continue;
      report({
        hazard: [name.name],
        operation: "Write to a system catalogue",
        problem: `Writing to ${name.name} needs a superuser, and nothing checks that the stored rows still fit.`,
        advice: `${WAYS[name.name] ?? "Use the ALTER statement that makes this change."} Otherwise ${allowWith("catalogue-write")}.`,
      });
    }
  },
};
