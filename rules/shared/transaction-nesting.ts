import { DIALECTS, hasTransactionalDdl, type Rule, transactionControl } from "../../src/lint/api/index.js";
import { USERS } from "./common.js";

const WORK = "UPDATE users SET name = 'admin' WHERE id = 1;";

export const transactionNesting: Rule = {
  id: "transaction-nesting",
  category: "style",
  severity: "warning",
  dialects: DIALECTS,
  summary: "BEGIN or COMMIT conflicts with the runner's transaction",
  explanation: `The runner wraps each migration in a transaction. A \`COMMIT\` or \`ROLLBACK\` in the file ends that
transaction early, so a later failure leaves changes in place with no record of them. Balanced transactions in a
migration that runs outside the runner's are fine, and so are savepoints.`,
  peers: { squawk: ["transaction-nesting"] },
  yieldsTo: ["sqlite-forbidden-in-transaction"],
  examples: [{ history: USERS, unsafe: `${WORK}\nCOMMIT;`, safe: [WORK] }],

  check({ statement, transaction }, { dialect, layout, file, report }) {
    const control = transactionControl(statement);
    if (!control) return;
    const word = control.toUpperCase();
    const advice = file.inTransaction
      ? `Remove it. If the file has to manage its own transactions, ${layout.noTransactionInstruction}.`
      : "Pair each BEGIN with one COMMIT.";

    if (control === "begin") {
      if (transaction.begin === statement) return;
      report({
        operation: "BEGIN inside a transaction",
        problem: "A transaction is already open, and they do not nest.",
        advice,
      });
    } else if (transaction.open && !transaction.begin && !transaction.implicit) {
      const effect =
        control === "commit"
          ? "a later failure leaves these changes in place, unrecorded"
          : "the work is undone and the migration is still recorded";
      report({
        operation: `${word} of the runner's transaction`,
        problem: `This ends the runner's transaction early, so ${effect}.`,
        advice,
      });
      // Where schema changes commit by themselves, a COMMIT after one is habit and harmless. One that ends the
      // implicit transaction of PostgreSQL's message has work to do.
    } else if (!transaction.open && hasTransactionalDdl(dialect)) {
      report({ operation: `${word} outside a transaction`, problem: "No transaction is open here.", advice });
    }
  },
};
