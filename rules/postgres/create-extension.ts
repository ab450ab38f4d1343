import { allowWith } from "../../src/lint/api/index.js";
import { isTrustedExtension, nodeAs, type PgRule } from "../../src/lint/postgres/api.js";

export const createExtension: PgRule = {
  id: "create-extension",
  category: "fails",
  severity: "warning",
  dialects: ["postgres"],
  summary: "CREATE EXTENSION may need a superuser",
  explanation: `The role that runs migrations in production often lacks the right, although the one in development has it.

From PostgreSQL 13 this is not reported for trusted extensions such as pgcrypto, citext and pg_trgm, which need only
\`CREATE\` on the database.`,
  peers: { dieselGuard: ["CreateExtensionCheck"] },
  examples: [{ version: "13", unsafe: "CREATE EXTENSION dblink;", safe: ["CREATE EXTENSION pgcrypto;"] }],

  on: ["CreateExtensionStmt"],
  check(step, { version, report }) {
    const name = nodeAs(step.ast, "CreateExtensionStmt")?.extname;
    if (!name || step.changes.length === 0 || (version.atLeast(13) && isTrustedExtension(name))) return;
    report({
      operation: "CREATE EXTENSION",
      problem: `Unless the server marks ${name} as trusted, only a superuser can install it, and the role that runs migrations may not be one.`,
      advice: `Install it when the database is provisioned. Then write IF NOT EXISTS here and ${allowWith("create-extension")}.`,
    });
  },
};
