import {
  allowWith,
  atomicWith,
  type Constraint,
  changesOf,
  isInUse,
  listOf,
  type Rule,
  type Step,
  type Table,
} from "../../src/lint/api/index.js";
import { droppedLater, isSubset, SERVER_DIALECTS, USERS } from "./common.js";
import { isPrimaryKey } from "./primary-keys.js";

const CONSEQUENCES: Partial<Record<Constraint["kind"], string>> = {
  "foreign-key": "rows can point at nothing, and no ON DELETE action runs",
  unique: "duplicates can get in, and upserts on it stop working",
  check: "values that running code never expects can get in",
  exclusion: "conflicting rows can get in",
  unknown: "rows that running code never expects can get in",
};

export const dropConstraint: Rule = {
  id: "drop-constraint",
  category: "breaks",
  severity: "warning",
  dialects: [...SERVER_DIALECTS, "sqlite"],
  summary: "A foreign key, unique or check constraint is dropped",
  explanation: `Running code may rely on the guarantee. On PostgreSQL, dropping a foreign key also takes an exclusive lock on the
table it refers to, and traffic queues behind the wait for it.

Not reported for a new table or constraint, one that is replaced in the same transaction, or the helper CHECK that is
dropped after SET NOT NULL.`,
  peers: { squawk: ["ban-drop-constraint"] },
  examples: [
    {
      dialect: "postgres",
      history: `${USERS}\nALTER TABLE users ADD CONSTRAINT short_name CHECK (length(name) < 20);`,
      unsafe: "ALTER TABLE users DROP CONSTRAINT short_name;",
      safe: [
        "ALTER TABLE users DROP CONSTRAINT short_name,\n  ADD CONSTRAINT short_name CHECK (length(name) < 40) NOT VALID;",
      ],
    },
  ],

  on: ["drop-constraint"],
  check(step, { earlier, settings, report }) {
    for (const { table, constraint, at } of changesOf(step, "drop-constraint")) {
      const consequence = CONSEQUENCES[constraint.kind];
      if (
        !consequence ||
        !isInUse(table) ||
        constraint.isNew ||
        isPrimaryKey(constraint) ||
        isRedundant(constraint, table) ||
        isLikelyHelper(constraint, table, earlier.about(table))
      )
        continue;
      const locks = settings.runner === "migrate" ? "" : describeLocks(step, constraint);
      const isCovered = table.constraints.some((other) => isSameForeignKey(other, constraint));
      if (isCovered && !locks) continue;
      const name = constraint.name ?? "this constraint";
      const loss = isCovered
        ? `This drops ${name}, and another foreign key of ${table.sqlName} takes its place.`
        : `Without ${name} on ${table.sqlName}, ${consequence}.`;
      const remedy = `Add its replacement in the same migration, or make sure that no code relies on it and ${allowWith("drop-constraint")}.`;
      report({
        operation: "DROP CONSTRAINT",
        problem: loss + locks,
        advice: [locks && "Set a lock timeout first.", !isCovered && remedy].filter(Boolean).join(" "),
        at,
        tables: [table],
        unless: (later, whole) =>
          (constraint.onlyNotNull && isRedundant(constraint, table)) ||
          droppedLater(later, table, constraint.columns) ||
          isReplaced(constraint, table, atomicWith(step, whole.about(table))),
      });
    }
  },
};

/** Whether what remains on the table gives the same guarantee. */
function isRedundant({ kind, columns, onlyNotNull }: Constraint, table: Table): boolean {
  if (onlyNotNull) return columns.every((name) => table.columns.find((column) => column.name === name)?.notNull);
  const keys = [
    ...table.indexes.filter(({ unique, partial }) => unique && !partial),
    ...table.constraints.filter((other) => other.kind === "unique" || other.kind === "primary-key"),
  ];
  return kind === "unique" && keys.some((key) => isSubset(key.columns, columns) && isSubset(columns, key.columns));
}

/** Whether a constraint that the history does not show seems to be the CHECK that prepared a SET NOT NULL. */
function isLikelyHelper({ kind, name = "" }: Constraint, table: Table, earlier: readonly Step[]): boolean {
  return (
    kind === "unknown" &&
    /null|_nn\b/i.test(name) &&
    changesOf(earlier, "set-not-null").some((change) => change.table === table)
  );
}

function isSameForeignKey(a: Constraint, b: Constraint): boolean {
  const identity = ({ columns, references }: Constraint) => [columns, references?.table].join(";");
  return a.references !== undefined && identity(a) === identity(b);
}

function isReplaced(dropped: Constraint, table: Table, steps: readonly Step[]): boolean {
  const overlaps = (columns: readonly (string | undefined)[]) =>
    isSubset(dropped.columns, columns) || isSubset(columns, dropped.columns);
  const standsIn = ({ name, kind, columns }: Constraint) =>
    (name !== undefined && name === dropped.name) ||
    ((kind === dropped.kind || (kind === "primary-key" && dropped.kind === "unique")) && overlaps(columns));
  return (
    changesOf(steps, "add-constraint").some((change) => change.table === table && standsIn(change.constraint)) ||
    (dropped.kind === "unique" &&
      changesOf(steps, "create-index").some(
        (change) => change.table === table && change.index.unique && overlaps(change.index.columns),
      ))
  );
}

function describeLocks(step: Step, { kind }: Constraint): string {
  const locks = changesOf(step, "lock").filter((lock) => !lock.hasTimeout && isInUse(lock.table));
  const [first] = locks;
  if (!first || (kind !== "foreign-key" && kind !== "unknown")) return "";
  const tables = listOf(locks.map(({ table }) => table.sqlName));
  const other = kind === "unknown" ? " (and, if it is a foreign key, the table it refers to)" : "";
  return ` It also locks ${locks.length === 2 ? "both " : ""}${tables}${other} in ${first.mode} mode with no lock timeout, so reads and writes queue behind the wait.`;
}
