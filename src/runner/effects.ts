import type { Rollback } from "../database/driver.js";
import type { Statement } from "../sql/statement.js";
import { commitsImplicitly, transactionControl } from "../sql/transactions.js";
import { isLasting, mayApplyInPart, type Work } from "./work.js";

/** What a file that failed has left in the database. */
export interface Effects {
  readonly kept: readonly Statement[];
  /** Statements that may have taken effect, in whole or in part. */
  readonly doubtful: readonly Statement[];
}

export const NO_EFFECTS: Effects = { kept: [], doubtful: [] };

export interface Progress {
  /** The first statement that did not succeed. */
  readonly next: number;
  /** The first statement that was not sent. */
  readonly unsent: number;
}

/** `rollback` is what the server said when the runner rolled back, or `undefined` if the connection was lost. */
export function effectsOf(work: Work, { next, unsent }: Progress, rollback: Rollback | undefined): Effects {
  const { statements, transactions } = work;
  const isOpen = (index: number) => transactions[index]?.open ?? work.endsInTransaction;
  const failed = unsent > next ? statements[next] : undefined;
  const pendingFrom = startOfUncommitted(work, next, rollback?.wasOpen === true);

  // MySQL commits before it runs a schema change, even one that then fails.
  const commits = failed !== undefined && (commitsImplicitly(failed) || transactionControl(failed) === "commit");
  const committed = commits && rollback?.wasOpen === false;
  const inDoubt =
    rollback?.incomplete ||
    (commits && !rollback) ||
    statements
      .slice(pendingFrom, failed ? next + 1 : next)
      .some((statement) => mayApplyInPart(statement, isOpen(next)));

  const keptUntil = committed ? next : pendingFrom;
  const kept = statements.filter((_, index) => index < keptUntil && transactions[index]?.outcome !== "rollback");
  const failedInDoubt = failed && (!rollback || rollback.incomplete || mayApplyInPart(failed, isOpen(next)));
  const doubtful = inDoubt ? statements.slice(keptUntil, failedInDoubt ? next + 1 : next) : [];
  // The answers to a message can be lost after the server has gone through all of it.
  const lastCommit = statements.findLastIndex(
    (each, at) => at >= next && at < unsent && transactionControl(each) === "commit",
  );
  const unanswered = rollback
    ? []
    : statements.slice(keptUntil + doubtful.length, isOpen(next) ? lastCommit + 1 : unsent);
  return { kept: kept.filter(isLasting), doubtful: doubtful.concat(unanswered).filter(isLasting) };
}

export function hasEffects({ kept, doubtful }: Effects): boolean {
  return kept.length + doubtful.length > 0;
}

/** The first of the statements before `next` that had not been committed by then. */
function startOfUncommitted({ statements, transactions }: Work, next: number, wasOpen: boolean): number {
  const ends = (statement: Statement) =>
    commitsImplicitly(statement) || /commit|rollback/.test(transactionControl(statement) ?? "");
  const previous = statements[next - 1];
  const transaction = transactions[next - 1];
  if (!previous || ends(previous)) return next;
  if (transaction?.open) return transactions.indexOf(transaction);
  // The file has switched autocommit off.
  return wasOpen ? statements.slice(0, next).findLastIndex(ends) + 1 : next;
}
