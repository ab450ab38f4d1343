import type { Report } from "../../src/lint/api/index.js";
import { alone, nodeAs, type PgContext, type PgStep } from "../../src/lint/postgres/api.js";

/** Whether no BEGIN holds a statement, so that `migrate run` can send it singly where the stock runners fail. */
export function canCommitAlone({ transaction: { open, implicit, begin }, statement }: PgStep): boolean {
  return !open || Boolean(implicit && (!begin || begin.start > statement.start));
}

/** Whether the enum values that a step uses would be committed by then, if statements were sent singly. */
export function valuesCanCommitFirst(step: PgStep, earlier: readonly PgStep[]): boolean {
  const additions = earlier.filter(
    (other) => other.transaction === step.transaction && nodeAs(other.ast, "AlterEnumStmt"),
  );
  return (
    additions.length > 0 && additions.every((other) => other.statement !== step.statement && canCommitAlone(other))
  );
}

/** Why a statement that refuses transactions is in one, and how to get it out. */
export function leaveTransaction(
  step: PgStep,
  context: PgContext,
  command: string,
): Pick<Report, "problem" | "advice" | "migrations"> {
  const { layout, script, file } = context;
  const refusal = `PostgreSQL refuses ${command} inside a transaction`;
  const move =
    script.statements.length > 1 || step.inDoBlock
      ? "Give it a migration of its own, and"
      : "To take the migration out of the transaction,";
  const advice = `${move} ${layout.noTransactionInstruction}.`;
  // A statement that also blocks is no safer on its own, and its other finding has the way out.
  const blocks = step.effects.some(({ kind }) => kind === "rewrite-table" || kind === "reindex");
  const migrations = blocks ? [] : [alone(step.sql)];
  if (step.inDoBlock) return { problem: `${refusal}, and a DO block always runs in one.`, advice, migrations };
  if (!file.inTransaction) {
    const line = script.source.lineAt(step.transaction.begin?.start ?? 0);
    return {
      problem: `${refusal}, and line ${line} opens one.`,
      advice: "Move it out of the BEGIN and COMMIT.",
      migrations,
    };
  }
  return { problem: `${refusal}, and this migration runs in one.${idleMarker(context)}`, advice, migrations };
}

/** A sentence on a comment that was meant to turn the transaction off and does not. */
function idleMarker({ script: { source, comments }, layout }: PgContext): string {
  const marker = comments.find((comment) =>
    /^\W*(?:\w+:\s*)?(?:no[-_ ]?transaction|run_in_transaction|transaction:\s*false)\b/i.test(source.slice(comment)),
  );
  if (!marker) return "";
  const subject = ` The comment on line ${source.lineAt(marker.start)}`;
  return `${subject} does not turn it off: ${layout.title} does not read that marker there.`;
}
