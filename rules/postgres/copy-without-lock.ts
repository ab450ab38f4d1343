import { atomicWith, changesOf } from "../../src/lint/api/index.js";
import { effectsOf, type PgRule, type PgTable } from "../../src/lint/postgres/api.js";
import { USERS } from "./common.js";

const SWAP = `CREATE TABLE fresh (LIKE users INCLUDING ALL);
INSERT INTO fresh SELECT * FROM users;
ALTER TABLE users RENAME TO users_old;
ALTER TABLE fresh RENAME TO users;`;

export const copyWithoutLock: PgRule = {
  id: "copy-without-lock",
  category: "destroys",
  severity: "error",
  dialects: ["postgres"],
  summary: "A table is replaced by a copy that misses concurrent writes",
  explanation: `A copy holds the rows that there were when it began. What other sessions write between then and the rename stays in the
old table.

Not reported when the transaction locks the table against writes before the copy and keeps that lock until the rename, or
when a trigger on the table writes to the copy.`,
  examples: [{ history: USERS, unsafe: SWAP, safe: [`LOCK TABLE users IN EXCLUSIVE MODE;\n${SWAP}`] }],

  on: ["copy-rows"],
  check(step, { report }) {
    for (const { table, from } of effectsOf(step, "copy-rows")) {
      for (const source of from.filter((each) => each !== table && each.kind === "table" && !feeds(each, table))) {
        const { sqlName } = source;
        const isLocked = step.locks.has(source);
        const swaps = (steps: Parameters<typeof changesOf>[0]) =>
          changesOf(steps, "rename-table").some((change) => change.table === table && change.to === sqlName);
        report({
          operation: "Copy and swap without a lock",
          problem: `${table.sqlName} later takes the place of ${sqlName}, and lacks whatever is written to ${sqlName} from the start of this copy until then.`,
          advice: `Run \`LOCK TABLE ${sqlName} IN EXCLUSIVE MODE;\` first, in one transaction with the copy and the renames. Reads go on, and writes wait.`,
          tables: [source],
          unless: (later) => !swaps(later.about(table)) || (isLocked && swaps(atomicWith(step, later.about(table)))),
        });
      }
    }
  },
};

function feeds({ attachments }: PgTable, { name }: PgTable): boolean {
  return attachments.some(
    ({ firing, query }) =>
      firing && [...query.routines].some(({ body }) => body?.toLowerCase().includes(name.toLowerCase())),
  );
}
