import { atomicWith, changesOf, type Dialect, type Step, type Steps, type Table } from "../../src/lint/api/index.js";

export const SERVER_DIALECTS: readonly Dialect[] = ["postgres", "mysql", "mariadb"];

/** The history of most examples here. It runs on every engine. */
export const USERS = `CREATE TABLE users (id bigint PRIMARY KEY, email varchar(100), name varchar(50) NOT NULL DEFAULT '');
INSERT INTO users (id, email) VALUES (1, NULL), (2, 'a@example.com'), (3, 'a@example.com');`;

/** The step and those after it that take effect at the same moment. */
export function fromHereOn(step: Step, later: readonly Step[]): readonly Step[] {
  return [step, ...atomicWith(step, later)];
}

/** Whether the table, or one of the columns, is dropped further on. That is reported, and makes lesser changes moot. */
export function droppedLater(later: Steps, table: Table, columns: readonly string[] = []): boolean {
  const steps = later.about(table);
  return (
    changesOf(steps, "drop-table").some((change) => change.table === table && !change.partition) ||
    changesOf(steps, "drop-column").some((change) => change.table === table && columns.includes(change.column.name))
  );
}

export function isSubset(part: readonly (string | undefined)[], whole: readonly (string | undefined)[]): boolean {
  return part.length > 0 && part.every((name) => name !== undefined && whole.includes(name));
}
