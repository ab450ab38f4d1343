import type { Connection } from "../database/driver.js";
import { MigrateError } from "../errors.js";
import type { MigrationFile } from "../migrations/migration.js";
import { type Dialect, hasTransactionalDdl } from "../sql/dialect.js";
import { isSameQuoting } from "../sql/quoting.js";
import { isRerunnable } from "../sql/rerunnable.js";
import type { Quoting } from "../sql/scanner.js";
import { type Reading, readScript, type Script } from "../sql/script.js";
import type { Statement } from "../sql/statement.js";
import { commitsSingly, type Transaction, transactionControl, transactionsOf } from "../sql/transactions.js";

/** How files are to be read and sent. */
export interface Conditions extends Omit<Reading, "singly"> {
  readonly runner?: "migrate" | "stock";
}

/** A file, read and ready to run. */
export interface Work {
  readonly file: MigrationFile;
  readonly conditions: Conditions;
  readonly script: Script;
  /** Whether the runner opens a transaction first. */
  readonly wrapped: boolean;
  /** Whether the file says that it may be run again from the top, wherever it stopped. */
  readonly rerunnable: boolean;
  /** The file's, less a closing COMMIT: the runner sends that itself, after the tracking row. */
  readonly statements: readonly Statement[];
  readonly transactions: readonly Transaction[];
  readonly endsInTransaction: boolean;
  /** Whether the file made its last transaction read-only, so that the tracking row needs another. */
  readonly endsReadOnly: boolean;
  /** Whether all of it commits together with the tracking row, or none of it does. */
  readonly atomic: boolean;
}

/** Those of the next file that a connection will run. */
export async function conditionsOf(
  connection: Connection,
  { runner }: Pick<Conditions, "runner">,
): Promise<Conditions> {
  return { runner, version: connection.version, quoting: await connection.safeguards.refresh() };
}

/** Throws if the file cannot be run as it stands. */
export function prepareWork(file: MigrationFile, dialect: Dialect, conditions: Conditions = {}): Work {
  const wrapped = file.inTransaction;
  const whole = readScript(file.source, dialect, conditions);
  const singly = commitsSingly(whole, wrapped, conditions.runner);
  const isOneMessage = !whole.ignoresOwnQuoting || transactionsOf(whole, wrapped, singly).every(({ open }) => open);
  const script = isOneMessage ? whole : readScript(file.source, dialect, { ...conditions, singly });
  if (script.errors[0]) throw script.errors[0];
  const statements = withoutClosingCommit(script, transactionsOf(script, wrapped, singly));
  const transactions = transactionsOf({ statements }, wrapped, singly);
  return withTransactions(
    { file, conditions, script, wrapped, rerunnable: isRerunnable(script), statements },
    transactions,
  );
}

/** The same file for a session whose quoting an earlier migration may have changed. */
export function withQuoting(work: Work, quoting: Quoting): Work {
  const { file, script, conditions } = work;
  if (conditions.quoting && isSameQuoting(conditions.quoting, quoting)) return work;
  return prepareWork(file, script.dialect, { ...conditions, quoting });
}

/** The same file with no implicit transaction from the statement at `index` on, where one starts. */
export function singlyFrom(work: Work, index: number): Work {
  const rest = transactionsOf({ statements: work.statements.slice(index) }, false, true);
  return withTransactions(work, [...work.transactions.slice(0, index), ...rest]);
}

function withTransactions(
  base: Omit<Work, "transactions" | "endsInTransaction" | "endsReadOnly" | "atomic">,
  transactions: readonly Transaction[],
): Work {
  const { statements, wrapped } = base;
  const last = statements.at(-1);
  const final = transactions.at(-1);
  const endsInTransaction = last ? Boolean(final?.open) && !endsTransaction(last) : wrapped;
  const endsReadOnly =
    endsInTransaction && statements.some((each, index) => transactions[index] === final && makesReadOnly(each));
  const atomic = statements.every(
    (statement, index) =>
      !isLasting(statement) ||
      (endsInTransaction && !endsReadOnly && transactions[index] === final && !mayApplyInPart(statement, true)),
  );
  return { ...base, transactions, endsInTransaction, endsReadOnly, atomic };
}

function makesReadOnly(statement: Statement): boolean {
  if (!/^(?:BEGIN|START|SET)$/.test(statement.keyword)) return false;
  return /^(?:BEGIN|START|SET (?:LOCAL )?TRANSACTION)\b.* READ ONLY\b|^SET (?:LOCAL )?TRANSACTION_READ_ONLY \S+ (?:ON|TRUE|\?)/.test(
    statement.head(12),
  );
}

/** Whether a statement can change the database, as opposed to the session or the transaction. */
export function isLasting(statement: Statement): boolean {
  switch (statement.keyword) {
    case "SET":
      return /^SET (?:@ @ )?(?:GLOBAL|PERSIST|PASSWORD|DEFAULT ROLE|STATEMENT\b)/.test(statement.head(4));
    case "PRAGMA":
      return !/^PRAGMA (?:\w+ \. )?(?:\w*FOREIGN_KEY\w*|LEGACY_ALTER_TABLE)\b/.test(statement.head(4));
    case "RESET":
    case "USE":
    case "SHOW":
    case "LOCK":
    case "UNLOCK":
    case "PREPARE":
    case "DEALLOCATE":
      return false;
    default:
      return transactionControl(statement) === undefined;
  }
}

/** Whether a statement can commit on its own account, and so fail or be rolled back with some of its work kept. */
export function mayApplyInPart(statement: Statement, inTransaction: boolean): boolean {
  const { keyword } = statement;
  if (statement.lexicon.engine !== "mysql") {
    return !inTransaction && (keyword === "CALL" || (keyword === "DO" && /\bCOMMIT\b/i.test(statement.text)));
  }
  if (keyword === "DROP") return statement.tokens().some(({ key }) => key === ",");
  // BEGIN NOT ATOMIC and SET STATEMENT can wrap a schema change.
  if (keyword === "BEGIN" || keyword === "SET") return isLasting(statement);
  return /^(?:CALL|EXECUTE|IF|CASE|LOOP|WHILE|REPEAT|FOR)$/.test(keyword);
}

/**
 * Whether, once this statement has taken effect, a person must look before its file runs again. Schema changes that
 * are repeated fail or do nothing, but rows would be changed twice in silence. On MySQL every change counts, as in SQLx.
 */
export function forbidsRerun(statement: Statement, dialect: Dialect): boolean {
  if (!hasTransactionalDdl(dialect)) return isLasting(statement);
  switch (statement.keyword) {
    case "INSERT":
      return !/^INSERT\s+OR\s+IGNORE\b|\bDO\s+NOTHING\b/i.test(statement.text);
    case "WITH":
    case "DO":
      return /\b(?:INSERT\s+INTO|UPDATE\s+\S+\s+(?:\w+\s+){0,2}SET|MERGE\s+INTO)\b/i.test(statement.text);
    default:
      return /^(?:UPDATE|REPLACE|MERGE|COPY|CALL)$/.test(statement.keyword);
  }
}

export function endsTransaction(statement: Statement): boolean {
  const control = transactionControl(statement);
  return (control === "commit" || control === "rollback") && !/ AND CHAIN\b/.test(statement.head(4));
}

/** Many files wrap themselves in BEGIN and COMMIT. Holding that COMMIT back lets the tracking row in. */
function withoutClosingCommit(
  { statements, source }: Script,
  transactions: readonly Transaction[],
): readonly Statement[] {
  const at = statements.findLastIndex((statement) => isLasting(statement) || endsTransaction(statement));
  const last = statements[at];
  const transaction = transactions[at];
  if (transaction?.outcome === "unfinished" && transaction.begin) {
    throw new MigrateError("invalid-file", "this transaction is never committed, so its changes would be lost", {
      place: source.placeAt(transaction.begin.start),
      hint: "end it with COMMIT",
    });
  }
  if (!last || !transaction?.open || !/^(?:COMMIT|END)(?: WORK| TRANSACTION)?$/.test(last.head(3))) return statements;
  return statements.filter((statement, index) => index < at || (index > at && !transactionControl(statement)));
}
