import {
  allowWith,
  assignmentsOf,
  type Change,
  type Column,
  changesOf,
  DIALECTS,
  type Dialect,
  defaultOf,
  type Index,
  isEmptiedBy,
  isInUse,
  type Report,
  type Rule,
  type Step,
  sqlName,
  type Table,
} from "../../src/lint/api/index.js";
import { isSubset, USERS } from "./common.js";
import { isDistinctValue } from "./distinct-values.js";

export const rowsMayViolate: Rule = {
  id: "rows-may-violate",
  category: "fails",
  severity: "warning",
  dialects: DIALECTS,
  summary: "Existing rows may break a new unique key or NOT NULL",
  explanation: `The statement passes on an empty test database and fails in production if any row holds a duplicate or a NULL.

Not reported for a new or emptied table, a unique key over a new column that is still all NULL or one that the
migration has filled with UUIDs or from another key, a key that an existing one implies, or NOT NULL that a validated CHECK proves or whose column the migration has just filled.`,
  yieldsTo: ["add-required-column", "sqlite-add-column-with-rows", "sqlite-alter-unsupported", "mysql-lossy-alter"],
  examples: [
    {
      history: USERS,
      unsafe: "CREATE UNIQUE INDEX users_email_key ON users (email);",
      safe: ["ALTER TABLE users ADD COLUMN login varchar(100);\nCREATE UNIQUE INDEX users_login_key ON users (login);"],
    },
  ],

  on: ["set-not-null", "create-index", "add-constraint"],
  check(step, { earlier, dialect, report }) {
    for (const change of step.changes) {
      if (!("table" in change) || !isInUse(change.table)) continue;
      if (change.kind !== "set-not-null" && !uniqueKeyOf(change)) continue;
      const before = earlier.about(change.table);
      const found =
        change.kind === "set-not-null"
          ? nulls(change, step, before, dialect)
          : duplicates(change, step, before, dialect);
      if (found && !isEmptiedBy(earlier, change.table)) report({ ...found, at: change.at, tables: [change.table] });
    }
  },
};

function nulls(
  change: Change & { kind: "set-not-null" },
  step: Step,
  earlier: readonly Step[],
  dialect: Dialect,
): Report | undefined {
  const { table, column, proven } = change;
  const filled = [...changesOf(earlier, "update"), ...changesOf(earlier, "delete")].some(
    (other) => other.table === table && other.columns.includes(column.name),
  );
  const wasProven = changesOf([...earlier, step], "drop-constraint").some(
    ({ table: owner, constraint: { onlyNotNull, validated, columns } }) =>
      owner === table && onlyNotNull && validated && columns.includes(column.name),
  );
  if (proven || wasProven || filled || wasAddedFilled(column, [...earlier, step])) return undefined;
  const name = sqlName(column.name, dialect);
  return {
    operation: "NOT NULL on existing rows",
    problem: `This fails if any row of ${table.sqlName} has NULL in ${name}.`,
    advice: `Fill them first. \`SELECT count(*) FROM ${table.sqlName} WHERE ${name} IS NULL\` shows whether there are any.`,
  };
}

function duplicates(
  change: Change & { table: Table },
  step: Step,
  earlier: readonly Step[],
  dialect: Dialect,
): Report | undefined {
  const { table } = change;
  const key = uniqueKeyOf(change);
  if (!key) return undefined;
  const index = change.kind === "create-index" ? change.index : undefined;
  const isDistinct = (name: string | undefined) =>
    cannotRepeat(name, table, step, earlier) || wasFilledApart(name, table, step, earlier, dialect);
  if (key.some(isDistinct) || (index?.uses?.length && index.uses.every(isDistinct))) return undefined;
  if (keysBefore(table, step, earlier).some((existing) => isSubset(existing, key))) return undefined;
  if (index && repeatsIndex(index, table, earlier)) return undefined;

  const columns = key.every((name) => name !== undefined) ? key.map((name) => sqlName(name, dialect)).join(", ") : "";
  const present = key.map((name = "") => `${sqlName(name, dialect)} IS NOT NULL`).join(" AND ");
  const query = `SELECT ${columns} FROM ${table.sqlName} WHERE ${present} GROUP BY ${columns} HAVING count(*) > 1`;
  return {
    operation: "Unique key on existing rows",
    problem: `This fails if two rows of ${table.sqlName}${index?.partial ? " that the index covers" : ""} have the same ${columns ? `(${columns})` : `key in ${sqlName(index?.name ?? "", dialect)}`}.`,
    advice: `Remove duplicates first${columns && !index?.partial ? `; \`${query}\` finds them` : ""}. If there can be none, ${allowWith("rows-may-violate")}.`,
  };
}

function uniqueKeyOf(change: Change): readonly (string | undefined)[] | undefined {
  if (change.kind === "create-index") return change.index.unique ? change.index.columns : undefined;
  if (change.kind !== "add-constraint" || !change.checksRows) return undefined;
  const { kind, columns } = change.constraint;
  return kind === "unique" || kind === "primary-key" ? columns : undefined;
}

/** A column that was just added is all NULL, and NULLs never collide, until something fills it. */
function cannotRepeat(name: string | undefined, table: Table, step: Step, earlier: readonly Step[]): boolean {
  const column = table.columns.find((each) => each.name === name);
  if (!column?.isNew || column.generated) return false;
  if (column.numbered) return true;
  if (/\bNULLS\s+NOT\s+DISTINCT\b|\bCOALESCE\b/i.test(step.sql)) return false;
  const updated = changesOf(earlier, "update").some(
    (change) => change.table === table && change.columns.includes(column.name),
  );
  return !wasAddedFilled(column, [...earlier, step]) && !column.notNull && !updated;
}

/** Whether the last thing to write to the column gave each row a value of its own, or left it NULL. */
function wasFilledApart(
  name: string | undefined,
  table: Table,
  step: Step,
  earlier: readonly Step[],
  dialect: Dialect,
): boolean {
  const column = table.columns.find((each) => each.name === name);
  const writes = (each: Step) =>
    changesOf(each, "insert").some((change) => change.table === table) ||
    changesOf(each, "update").some((change) => change.table === table && change.columns.includes(name ?? ""));
  const [last, ...others] = earlier.filter(writes).reverse();
  if (column?.isNew && !last && dialect === "postgres") {
    // PostgreSQL works a volatile default out anew for each row that is there.
    const added = [...earlier, step].find((each) => wasAddedFilled(column, [each]));
    return added !== undefined && isDistinctValue(defaultOf(added, column.name, dialect) ?? [], []);
  }
  const assignment = last && assignmentsOf(last, table, dialect).find((each) => each.column === name?.toLowerCase());
  if (!column || !assignment) return false;
  const wasAllNull = column.isNew && others.length === 0 && !wasAddedFilled(column, earlier);
  const leavesNulls = wasAllNull && !/\bNULLS\s+NOT\s+DISTINCT\b|\bCOALESCE\b/i.test(step.sql);
  if (/^from\b/.test(assignment.condition) || (assignment.condition !== "" && !leavesNulls)) return false;
  const keys = keysBefore(table, step, earlier).flatMap((key) =>
    key.length === 1 ? (key[0]?.toLowerCase() ?? []) : [],
  );
  return isDistinctValue(assignment.value, dialect === "sqlite" ? [...keys, "rowid"] : keys);
}

function wasAddedFilled(column: Column, steps: readonly Step[]): boolean {
  return column.isNew && changesOf(steps, "add-column").some((change) => change.filled && change.column === column);
}

/** Whether another unique index, perhaps just dropped, has the same expressions and predicate and no other columns. */
function repeatsIndex(index: Index, table: Table, earlier: readonly Step[]): boolean {
  const dropped = changesOf(earlier, "drop-index").filter((change) => change.table === table);
  return [...table.indexes, ...dropped.map((change) => change.index)].some(
    (other) =>
      other !== index &&
      other.unique &&
      other.details !== undefined &&
      other.details === index.details &&
      other.columns.every((name) => index.columns.includes(name)),
  );
}

/** The table's unique keys as the step found them, with those that the migration is replacing. */
function keysBefore(table: Table, step: Step, earlier: readonly Step[]): (readonly (string | undefined)[])[] {
  const steps = [...earlier, step];
  const ofTable = <T extends { table: Table }>(changes: T[]) => changes.filter((change) => change.table === table);
  const added = new Set([
    ...changesOf(step, "add-constraint").map(({ constraint }) => constraint.name),
    ...changesOf(step, "create-index").map(({ index }) => index.name),
  ]);
  const existed = ({ name, isNew }: { name: string | undefined; isNew: boolean }) => !(isNew && added.has(name));
  const constraints = [
    ...table.constraints,
    ...ofTable(changesOf(steps, "drop-constraint")).map(({ constraint }) => constraint),
  ];
  const indexes = [...table.indexes, ...ofTable(changesOf(steps, "drop-index")).map(({ index }) => index)];
  return [
    ...constraints.filter(({ kind }) => kind === "unique" || kind === "primary-key"),
    ...indexes.filter(({ unique, partial }) => unique && !partial),
  ]
    .filter(existed)
    .map(({ columns }) => columns);
}
