import { allowWith, isInUse } from "../../src/lint/api/index.js";
import {
  columnOf,
  effectsOf,
  identifier,
  isPresent,
  isSameIndex,
  type PgContext,
  type PgIndex,
  type PgRule,
  type Routine,
} from "../../src/lint/postgres/api.js";
import { NO_TRANSACTION, USERS } from "./common.js";

const DROP = `${NO_TRANSACTION}DROP INDEX CONCURRENTLY by_email;`;

export const dropUniqueIndex: PgRule = {
  id: "drop-unique-index",
  category: "breaks",
  severity: "warning",
  dialects: ["postgres"],
  summary: "A unique index is dropped",
  explanation: `Duplicates can get in, and \`ON CONFLICT\` on its columns fails, since that needs a unique index on just those. It is an
error when one of the history's routines has such a clause.

Not reported for a new index, when another one on the same columns remains, or when the migration replaces it or drops
one of its columns.`,
  examples: [
    {
      history: `${USERS}\nCREATE UNIQUE INDEX by_email ON users (email);`,
      unsafe: DROP,
      safe: [
        `${NO_TRANSACTION}CREATE UNIQUE INDEX CONCURRENTLY by_email_with_age ON users (email) INCLUDE (age);`,
        DROP,
      ],
    },
  ],

  on: ["drop-index"],
  check(step, context) {
    for (const { index, name } of effectsOf(step, "drop-index")) {
      const { table } = index;
      if (!index.unique || index.isNew || !isInUse(table)) continue;
      const key = index.columns.includes(undefined)
        ? "its key"
        : `(${index.columns.map((each = "") => identifier(each)).join(", ")})`;
      const found = {
        operation: "DROP INDEX of a unique index",
        advice: `Build its replacement first, or make sure that no code relies on it and ${allowWith("drop-unique-index")}.`,
        tables: [table],
      };
      const isMoot = () =>
        !isPresent(table) ||
        index.uses.some((column) => table.known && !columnOf(table, column)) ||
        table.indexes.some((other) => servesFor(other, index));
      const isReplaced = () =>
        table.indexes.some(
          ({ unique, isNew, uses }) => unique && isNew && uses.some((column) => index.uses.includes(column)),
        );
      const user = upserterOn(index, context);
      const isNeeded = () => user !== undefined && upserterOn(index, context) !== undefined;
      context.report({
        ...found,
        problem: `Without ${name}, ${table.sqlName} accepts duplicates, and ON CONFLICT on ${key} fails.`,
        unless: () => isMoot() || isReplaced() || isNeeded(),
      });
      if (!user) continue;
      context.report({
        ...found,
        problem: `The ${user.kind} ${identifier(user.name)} has ON CONFLICT ${key} on ${table.sqlName}, which fails without ${name}.`,
        severity: "error",
        unless: () => isMoot() || !isNeeded(),
      });
    }
  },
};

/** Whether ON CONFLICT can infer `other` wherever it inferred `index`. */
function servesFor(other: PgIndex, index: PgIndex): boolean {
  if (isSameIndex(other, index)) return true;
  const { columns } = index;
  const isPlain = other.unique && !other.partial && !columns.includes(undefined);
  return isPlain && other.columns.length === columns.length && columns.every((name) => other.columns.includes(name));
}

const UPSERT = /\binsert\s+into\s+(?:[\w"]+\.)?"?(\w+)[^;]{0,4000}?\bon\s+conflict\s*\(([^()]*)\)/gi;

function upserterOn({ table, columns }: PgIndex, { schema }: PgContext): Routine | undefined {
  const key = (names: readonly (string | undefined)[]) => [...names].sort().join().toLowerCase();
  const upserts = ({ body = "" }: Routine) =>
    [...body.matchAll(UPSERT)].some(
      ([, name, list = ""]) =>
        key([name]) === key([table.name]) && key(list.replace(/[\s"]/g, "").split(",")) === key(columns),
    );
  return schema.allRoutines().find(upserts);
}
