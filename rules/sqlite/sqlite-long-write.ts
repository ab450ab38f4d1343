import { allowWith, ifUnknown } from "../../src/lint/api/index.js";
import { type EffectOf, effectsOf, type SqliteRule } from "../../src/lint/sqlite/api.js";
import { USERS } from "./common.js";

const INDEX = "CREATE INDEX users_email_idx ON users (email);";

/** From about this many rows, the work can outlast the timeouts that applications set. */
const LARGE = 100_000;

const WORK: Readonly<Record<EffectOf<"long-write">["work"], readonly [operation: string, doing: string]>> = {
  rebuild: ["Table rebuild", "copies every row of"],
  index: ["CREATE INDEX", "reads and sorts every row of"],
  "drop-column": ["DROP COLUMN", "rewrites every row of"],
  update: ["UPDATE without WHERE", "rewrites every row of"],
  vacuum: ["VACUUM", "rewrites"],
};

export const sqliteLongWrite: SqliteRule = {
  id: "sqlite-long-write",
  category: "blocks",
  severity: "warning",
  dialects: ["sqlite"],
  summary: "The database's one write lock is held for a time that grows with the table",
  explanation: `SQLite has one writer at a time. While a rebuild, \`CREATE INDEX\`, \`DROP COLUMN\`, \`VACUUM\` or an \`UPDATE\` of
every row runs, writes to any table wait, and fail with \`SQLITE_BUSY\` when their timeout ends. Outside WAL mode readers
can wait too. SQLite has no online form of these.

It is therefore reported only where \`check --pending\` finds 100,000 rows or more in the table. Under the \`strict\`
preset, or when the config names the rule, it is reported whatever the size.

Not reported for a table created in the same migration. A rebuild is reported once, with its indexes.`,
  yieldsTo: ["sqlite-alter-unsupported", "sqlite-drop-column-refused", "sqlite-forbidden-in-transaction"],
  examples: [
    {
      history: USERS,
      unsafe: INDEX,
      safe: [`-- migrate:allow sqlite-long-write -- runs before the server starts\n${INDEX}`],
    },
  ],

  check(step, { settings, report }) {
    const { preset, levels, enableChecks, warnChecks } = settings;
    const isAskedFor = [...levels, ...enableChecks, ...warnChecks].some(({ name }) => name === "sqlite-long-write");
    for (const { work, table } of effectsOf(step, "long-write")) {
      const [operation, doing] = WORK[work];
      const batches = work === "update" ? "Update in batches from the application, or run" : "Run";
      report({
        operation,
        problem: `This ${doing} ${table?.sqlName ?? "the whole file"} while it holds the database's write lock. All other writes wait, and outside WAL mode reads can too.${table ? ifUnknown(table) : ""}`,
        advice: `${batches} it while nothing else writes. If that is so, or the data is small, ${allowWith("sqlite-long-write")}.`,
        tables: table && [table],
        minimumRows: isAskedFor || preset === "strict" ? undefined : LARGE,
      });
    }
  },
};
