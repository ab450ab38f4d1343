// Example histories and wording that several of PostgreSQL's rules share.
import {
  givesName,
  ifUnknown,
  isInUse,
  listOf,
  type Report,
  type SafeMigration,
  type Span,
} from "../../src/lint/api/index.js";
import {
  addColumnAdvice,
  addConstraintOnline,
  alterTable,
  type Clause,
  columnOf,
  describeLock,
  type Effect,
  type EffectOf,
  effectsOf,
  identifier,
  isObstacle,
  nodeAs,
  type PgColumn,
  type PgContext,
  type PgStep,
  type PgTable,
  type Work,
} from "../../src/lint/postgres/api.js";

export const USERS = `CREATE TABLE users (id bigint PRIMARY KEY, email varchar(100), age integer);
INSERT INTO users VALUES (1, 'a@example.com', 30), (2, 'b@example.com', 40);`;

export const ORDERS = `${USERS}
CREATE TABLE orders (id bigint NOT NULL, user_id bigint, total integer);
INSERT INTO orders VALUES (1, 1, 10), (2, 2, 20);`;

export const EVENTS = `CREATE TABLE events (id bigint, year integer NOT NULL) PARTITION BY RANGE (year);
CREATE TABLE events_2024 PARTITION OF events FOR VALUES FROM (2024) TO (2025);
INSERT INTO events VALUES (1, 2024);`;

export const NO_TRANSACTION = "-- no-transaction\n";

export function columnSql(table: PgTable, column: PgColumn): string {
  return `${table.sqlName}.${identifier(column.name)}`;
}

/** The parts of a report that every blocking rule has. `work` completes "PostgreSQL …". */
export function blocking({ table, tables, lock, at }: Effect & Work, work: string) {
  const names = tables.map(({ sqlName }) => sqlName);
  const locked =
    names.length > 3 ? `${names.slice(0, 2).join(", ")} and ${names.length - 2} more tables` : listOf(names);
  const problem = `PostgreSQL ${work} while it holds ${describeLock(lock, locked)}.${ifUnknown(tables[0] ?? table)}`;
  return { problem, at, tables };
}

/** The online form of a new constraint. `otherwise` is the advice where there is none. */
export function constraintAdvice(
  effect: EffectOf<"check-rows">,
  step: PgStep,
  context: PgContext,
  advice: string,
  otherwise = advice,
): Pick<Report, "advice" | "migrations"> {
  const { table, column } = effect;
  const drops = step.clauses.filter(({ command }) => command.subtype === "AT_DropConstraint").map(({ sql }) => sql);
  const migrations = column
    ? addColumnAdvice(table, column, context)
    : addConstraintOnline(table, effect, context.version, drops);
  const first = column ? "Add the column without the constraint. " : "";
  return !isObstacle(migrations)
    ? {
        advice: first + advice,
        migrations: [...(column ? [] : addedFirst(step, effect.constraint.columns)), ...migrations],
      }
    : { advice: first + (table.partitionKey ? otherwise : advice) };
}

/** The clauses of the same statement that add some of these columns, which advice on them needs before it. */
export function addedFirst(step: PgStep, columns: readonly string[]): SafeMigration[] {
  const { table, clauses } = step;
  // IF NOT EXISTS may have found the column there.
  const added = effectsOf(step, "add-column").flatMap(({ column }) =>
    columns.includes(column.name) ? column.name : [],
  );
  const adding = clauses.filter(
    ({ command: { subtype, def } }) =>
      subtype === "AT_AddColumn" && added.includes(nodeAs(def, "ColumnDef")?.colname ?? ""),
  );
  return table && adding.length > 0 ? [alterTable(table, adding.map(({ sql }) => sql).join(", "))] : [];
}

/** The columns that a step defines or retypes, for advice on types. */
export function definedColumns(step: PgStep): { table: PgTable; column: PgColumn; at: Span }[] {
  return [...effectsOf(step, "define-column"), ...effectsOf(step, "change-type")];
}

/** The ALTER TABLE clauses of some kinds that act on a table in use, less those on a column that is new. */
export function clausesInUse({ table, clauses }: PgStep, subtypes: RegExp): (Clause & { table: PgTable })[] {
  if (!table || !isInUse(table)) return [];
  return clauses
    .filter(({ command }) => subtypes.test(command.subtype ?? "") && !columnOf(table, command.name)?.isNew)
    .map((clause) => ({ ...clause, table }));
}

/** Whether some steps create an object or table under a name that another has just given up. */
export function takesName(steps: readonly PgStep[], name: string): boolean {
  return givesName(steps, name) || steps.some((step) => effectsOf(step, "rename").some(({ to }) => to === name));
}
