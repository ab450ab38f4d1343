import { type PgRule, setNotNullOnline, workOf } from "../../src/lint/postgres/api.js";
import { blocking, ORDERS } from "./common.js";

export const primaryKeyOnNullable: PgRule = {
  id: "primary-key-on-nullable",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "PRIMARY KEY USING INDEX scans for NULLs",
  explanation: `A primary key makes its columns NOT NULL, and that checks every row although the index exists already.

Not reported for a new table, when the columns are NOT NULL, or from PostgreSQL 12 when a validated CHECK proves it.
Where the history does not show the table it is a warning, since the columns of a key are mostly NOT NULL.`,
  examples: [
    {
      history: `${ORDERS}\nCREATE UNIQUE INDEX orders_key ON orders (user_id);`,
      unsafe: "ALTER TABLE orders ADD PRIMARY KEY USING INDEX orders_key;",
      safe: [
        "ALTER TABLE orders ADD CONSTRAINT user_present CHECK (user_id IS NOT NULL) NOT VALID;",
        "ALTER TABLE orders VALIDATE CONSTRAINT user_present;",
        "ALTER TABLE orders ADD PRIMARY KEY USING INDEX orders_key;",
      ],
    },
  ],

  on: ["check-not-null"],
  check(step, { version, report }) {
    for (const scan of workOf(step, "check-not-null")) {
      if (scan.by !== "primary-key") continue;
      const canProve = version.atLeast(12) && scan.checkName !== "";
      const found = blocking(scan, `scans every row for a NULL in ${scan.column}`);
      const { known } = scan.table;
      report({
        operation: "PRIMARY KEY USING INDEX on a nullable column",
        ...found,
        problem: found.problem + (known ? "" : " There is no scan if the key's columns are NOT NULL already."),
        ...(!known && { severity: "warning" }),
        advice: `Make ${scan.column} NOT NULL first, by way of a validated CHECK.`,
        ...(canProve && { migrations: setNotNullOnline(scan.table, scan, version) }),
      });
    }
  },
};
