import { listOf } from "../../src/lint/api/index.js";
import {
  type EffectOf,
  effectsOf,
  identifier,
  type PgContext,
  type PgRule,
  type PgStep,
  setNotNullOnline,
  workOf,
} from "../../src/lint/postgres/api.js";
import { addedFirst, blocking, USERS } from "./common.js";

export const setNotNull: PgRule = {
  id: "set-not-null",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "SET NOT NULL scans the table",
  explanation: `Every row is checked while reads and writes wait.

Not reported for a new table or a column that is NOT NULL already. From PostgreSQL 12 the scan is skipped if a
validated CHECK says \`column IS NOT NULL\` and the same statement does not drop it; \`column > 0\` is not enough. From 18
the constraint can also be added \`NOT VALID\`.`,
  peers: { dieselGuard: ["AddNotNullCheck"], squawk: ["adding-not-nullable-field", "constraint-missing-not-valid"] },
  examples: [
    {
      history: USERS,
      unsafe: "ALTER TABLE users ALTER COLUMN email SET NOT NULL;",
      safe: [
        "ALTER TABLE users ADD CONSTRAINT email_present CHECK (email IS NOT NULL) NOT VALID;",
        "ALTER TABLE users VALIDATE CONSTRAINT email_present;",
        "ALTER TABLE users ALTER COLUMN email SET NOT NULL;\nALTER TABLE users DROP CONSTRAINT email_present;",
      ],
    },
  ],

  on: ["check-not-null"],
  check(step, { version, report }) {
    for (const scan of workOf(step, "check-not-null")) {
      if (scan.by === "primary-key") continue;
      const scanning = (all: readonly string[]) => blocking(scan, `scans every row for a NULL in ${listOf(all)}`);
      report({
        operation: "SET NOT NULL",
        ...scanning([scan.column]),
        // The server scans the table once for the whole statement.
        group: scan.by === "column" ? { item: scan.column, describe: scanning } : undefined,
        ...remedy(step, scan, version),
        peers:
          scan.by === "column"
            ? { dieselGuard: ["AddNotNullCheck"], squawk: ["adding-not-nullable-field"] }
            : { squawk: ["constraint-missing-not-valid"] },
      });
    }
  },
};

function remedy(step: PgStep, scan: EffectOf<"check-not-null">, version: PgContext["version"]) {
  const { table, pending, at } = scan;
  if (effectsOf(step, "add-column").some((added) => added.at === at)) {
    return {
      advice: "Add the column without NOT NULL. Then add that as a NOT VALID constraint, and validate it later.",
    };
  }
  let advice =
    "Prove it first with a CHECK, which can be validated while traffic goes on. SET NOT NULL then skips the scan.";
  if (pending) advice = `Validate ${pending} instead, which stops no traffic.`;
  else if (!version.atLeast(12)) advice = "Use a CHECK instead, which can be validated while traffic goes on.";
  const columns = table.columns.map(({ name }) => name).filter((name) => identifier(name) === scan.column);
  return { advice, migrations: [...addedFirst(step, columns), ...setNotNullOnline(table, scan, version)] };
}
