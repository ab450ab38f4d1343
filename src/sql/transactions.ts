import type { Script } from "./script.js";
import { refusesTransaction } from "./standalone.js";
import type { Statement } from "./statement.js";

export type TransactionControl = "begin" | "commit" | "rollback";

/** The transaction that a statement runs in. Statements of one open transaction share one object. */
export interface Transaction {
  /** False for a statement that commits by itself. */
  readonly open: boolean;
  /** The file's own BEGIN; `undefined` for the runner's transaction. */
  readonly begin: Statement | undefined;
  /** Whether PostgreSQL opened it by itself, for the statements of one message. A later BEGIN takes it over. */
  readonly implicit?: boolean;
  /** "unfinished" when nothing closes it, so that it is rolled back on disconnect. */
  readonly outcome: "commit" | "rollback" | "unfinished";
}

export const AUTOCOMMIT: Transaction = { open: false, begin: undefined, outcome: "commit" };

/** What a statement does to the transaction. Savepoints stay inside it, so they are not control. */
export function transactionControl(statement: Statement): TransactionControl | undefined {
  switch (statement.keyword) {
    case "BEGIN":
      return statement.head(3) === "BEGIN NOT ATOMIC" ? undefined : "begin";
    case "START":
      return statement.head(2) === "START TRANSACTION" ? "begin" : undefined;
    case "COMMIT":
    case "END":
      return statement.head(2) === "COMMIT PREPARED" ? undefined : "commit";
    case "ROLLBACK":
    case "ABORT":
      return / (?:TO|PREPARED)\b/.test(statement.head(4)) ? undefined : "rollback";
    case "PREPARE":
      return statement.head(3) === "PREPARE TRANSACTION ?" ? "commit" : undefined;
    default:
      return undefined;
  }
}

const IMPLICIT_COMMITS = new Set(
  "ALTER CREATE DROP RENAME TRUNCATE GRANT REVOKE LOCK ANALYZE OPTIMIZE REPAIR CHECK FLUSH RESET INSTALL UNINSTALL".split(
    " ",
  ),
);

/** Whether MySQL commits the open transaction before this statement, and the statement itself after it. */
export function commitsImplicitly(statement: Statement): boolean {
  if (statement.lexicon.engine !== "mysql" || !IMPLICIT_COMMITS.has(statement.keyword)) return false;
  return !/^(?:(?:CREATE|DROP) (?:OR REPLACE )?TEMPORARY|DROP PREPARE)\b/.test(statement.head(4));
}

/**
 * Whether the statements outside the runner's transaction and the file's own each commit by themselves. The stock
 * tools send a file as one message, and PostgreSQL makes those one transaction. That is given up only for a file that
 * could not run so, or where `runner` says that no stock tool runs it.
 */
export function commitsSingly(script: Script, wrapped: boolean, runner?: "migrate" | "stock"): boolean {
  const { dialect, statements } = script;
  if (dialect !== "postgres" || runner === "migrate" || statements.length < 2) return true;
  const transactions = transactionsOf(script, wrapped, true);
  return statements.some((statement, index) => !transactions[index]?.open && refusesTransaction(statement));
}

/**
 * The transaction of each statement, in order. A BEGIN belongs to the transaction it opens, and a COMMIT to the one
 * it ends. `wrapped` says that the runner opens one first and commits whatever is open at the end.
 */
export function transactionsOf(
  { statements }: Pick<Script, "statements">,
  wrapped: boolean,
  singly = true,
): Transaction[] {
  const start = (begin?: Statement): { -readonly [Key in keyof Transaction]: Transaction[Key] } => ({
    open: true,
    begin,
    outcome: "unfinished",
  });
  let current = wrapped ? start() : undefined;

  const transactions = statements.map((statement) => {
    const control = transactionControl(statement);
    // MySQL has no nested BEGIN: it commits and starts afresh.
    if (current && (commitsImplicitly(statement) || (control === "begin" && statement.lexicon.engine === "mysql"))) {
      current.outcome = "commit";
      current = undefined;
    }
    if (control === "begin") current ??= start(statement);
    else if (!singly) current ??= { ...start(), implicit: true };
    if (control === "begin" && current?.implicit) current.begin ??= statement;
    const transaction = current ?? AUTOCOMMIT;
    if (current && (control === "commit" || control === "rollback")) {
      current.outcome = control;
      current = / AND CHAIN\b/.test(statement.head(4)) ? start(statement) : undefined;
    }
    return transaction;
  });

  if (current && (wrapped || !current.begin)) current.outcome = "commit";
  return transactions;
}
