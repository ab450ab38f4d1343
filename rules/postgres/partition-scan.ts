import { quoteString } from "../../src/lint/api/index.js";
import { addThenValidate, type Bound, identifier, type PgRule, workOf } from "../../src/lint/postgres/api.js";
import { blocking, EVENTS } from "./common.js";

export const partitionScan: PgRule = {
  id: "partition-scan",
  category: "blocks",
  severity: "error",
  dialects: ["postgres"],
  summary: "A change of partitions makes PostgreSQL scan a table",
  explanation: `\`ATTACH PARTITION\` checks that every row of the attached table is within the bounds, and builds any of the parent's
indexes that it lacks. Adding any partition also checks that no row of the default partition belongs in it. Detaching
one scans each table that has a foreign key to the parent.

Not reported when the scanned table is new, or a validated CHECK proves the bounds.`,
  examples: [
    {
      history: `${EVENTS}\nCREATE TABLE events_2023 (LIKE events);\nINSERT INTO events_2023 VALUES (1, 2023);`,
      unsafe: "ALTER TABLE events ATTACH PARTITION events_2023 FOR VALUES FROM (2023) TO (2024);",
      safe: [
        "ALTER TABLE events_2023 ADD CONSTRAINT in_2023 CHECK (year >= 2023 AND year < 2024) NOT VALID;",
        "ALTER TABLE events_2023 VALIDATE CONSTRAINT in_2023;",
        "ALTER TABLE events ATTACH PARTITION events_2023 FOR VALUES FROM (2023) TO (2024);",
      ],
    },
  ],

  on: ["scan-references", "scan-partition"],
  check(step, { report }) {
    for (const scan of workOf(step, "scan-references")) {
      report({
        operation: "DETACH PARTITION with a scan",
        ...blocking(scan, `checks that no row of ${scan.table.sqlName} refers to ${scan.partition.sqlName}`),
        advice: `Drop the foreign key of ${scan.table.sqlName} first. Afterwards add it back NOT VALID, and validate it.`,
      });
    }
    for (const scan of workOf(step, "scan-partition")) {
      const { table, isDefault, bounds } = scan;
      const condition = bounds && (isDefault ? outside(bounds) : bounds.map(conditionOf).join(" AND "));
      const check = { name: identifier(`${table.name}_bounds`), definition: `CHECK (${condition})` };
      report({
        operation: isDefault ? "New partition beside a default partition" : "ATTACH PARTITION with a scan",
        ...blocking(
          scan,
          isDefault
            ? "scans the default partition for rows that belong in the new one"
            : "checks every row of the new partition",
        ),
        advice: isDefault
          ? `First give ${table.sqlName} a validated CHECK that rules out the new partition's values.`
          : `First give ${table.sqlName} a validated CHECK that states the bounds, and the parent's indexes and foreign keys.`,
        ...(condition && { migrations: [...addThenValidate(table, check), { sql: `${step.sql};` }] }),
      });
    }
  },
};

function conditionOf({ column, operator, values }: Bound): string {
  const list = values.map((value) => quoteString(value, "postgres")).join(", ");
  const test = operator === "=" ? `IN (${list})` : operator === "<>" ? `NOT IN (${list})` : `${operator} ${list}`;
  return `${identifier(column)} ${test}`.trimEnd();
}

const OPPOSITES: Readonly<Record<string, string>> = { "=": "<>", ">=": "<", "<": ">=" };

function outside(bounds: readonly Bound[]): string {
  const opposites = bounds.flatMap((bound) => {
    const operator = OPPOSITES[bound.operator];
    return operator ? conditionOf({ ...bound, operator }) : [];
  });
  return opposites.join(" OR ");
}
