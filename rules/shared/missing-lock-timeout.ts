import { changesOf, isInUse, listOf, type Rule, type Step } from "../../src/lint/api/index.js";
import { SERVER_DIALECTS, USERS } from "./common.js";

const ALTER = "ALTER TABLE users ADD COLUMN bio text;";

export const missingLockTimeout: Rule = {
  id: "missing-lock-timeout",
  category: "style",
  severity: "off",
  dialects: SERVER_DIALECTS,
  summary: "A strong lock is requested with no timeout",
  explanation: `While a statement waits for its lock, later queries on the table queue behind it, so one long transaction can
stall all traffic even for an instant change.

Not reported for a new table, once the file sets a non-zero timeout, or with \`runner = "migrate"\`, because
\`migrate run\` sets one itself.`,
  peers: { squawk: ["require-lock-timeout", "require-timeout-settings"] },
  examples: [
    { dialect: "postgres", history: USERS, unsafe: ALTER, safe: [`SET LOCAL lock_timeout = '5s';\n${ALTER}`] },
    { dialect: "mariadb", history: USERS, unsafe: ALTER, safe: [`SET SESSION lock_wait_timeout = 5;\n${ALTER}`] },
  ],

  on: ["lock"],
  check(step, { dialect, settings, earlier, report }) {
    const [first, ...others] = unboundedLocks(step);
    // One SET mends the whole file, so only the first such statement is reported.
    if (!first || settings.runner === "migrate" || earlier.all.some((other) => unboundedLocks(other).length > 0))
      return;
    const tables = [first, ...others].map(({ table }) => table);
    const setting =
      dialect === "postgres"
        ? `SET ${step.transaction.open ? "LOCAL " : ""}lock_timeout = '5s'`
        : "SET SESSION lock_wait_timeout = 5";
    report({
      operation: "Lock with no timeout",
      problem: `This waits without limit for the ${first.mode} lock on ${listOf(tables.map(({ sqlName }) => sqlName))}, and ${first.stopsReads ? "reads and writes" : "writes"} queue behind it.`,
      advice: `Start the file with \`${setting};\`, or set \`runner = "migrate"\` if only \`migrate run\` applies it.`,
      tables,
    });
  },
};

function unboundedLocks(step: Step) {
  return changesOf(step, "lock").filter(({ table, hasTimeout }) => !hasTimeout && isInUse(table));
}
