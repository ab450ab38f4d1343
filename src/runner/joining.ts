// Which migrations can share one transaction.
import { MigrateError, type Place } from "../errors.js";
import { DIALECT_NAMES, type Dialect, hasTransactionalDdl } from "../sql/dialect.js";
import { refusesTransaction } from "../sql/standalone.js";
import type { Statement } from "../sql/statement.js";
import { transactionControl } from "../sql/transactions.js";
import type { Task } from "./task.js";

export function canJoin(tasks: readonly Task[], dialect: Dialect): boolean {
  return hasTransactionalDdl(dialect) && !tasks.some(obstacleIn);
}

export function refuseUnlessJoinable(tasks: readonly Task[], dialect: Dialect): void {
  const details = ["nothing was applied"];
  if (tasks.length > 0 && !hasTransactionalDdl(dialect)) {
    throw new MigrateError("config", `${DIALECT_NAMES[dialect]} cannot apply migrations in a single transaction`, {
      details: ["it commits at every schema change", ...details],
      hint: "leave out --single-transaction; `migrate verify` tries the migrations on a scratch database first",
    });
  }
  for (const [index, task] of tasks.entries()) {
    const obstacle = obstacleIn(task);
    if (!obstacle) continue;
    const before = tasks[index - 1]?.migration.version;
    throw new MigrateError(
      "invalid-file",
      `migration ${task.migration.name} cannot be part of a single transaction: ${obstacle.reason}`,
      {
        place: obstacle.place,
        details,
        hint: `leave out --single-transaction${before ? `, or first apply those before it with --target-version ${before}` : ""}`,
      },
    );
  }
}

/** A BEGIN and COMMIT around a whole file are none: the first joins, and the second is the runner's to send. */
function obstacleIn({ work, file }: Task): { reason: string; place: Place } | undefined {
  if (!work.wrapped) return { reason: "it is marked to run outside one", place: { file: file.path } };
  const ends = (statement: Statement) => (transactionControl(statement) ?? "begin") !== "begin";
  const statement = work.statements.find((each) => ends(each) || each.keyword === "VACUUM" || refusesTransaction(each));
  const reason = statement && ends(statement) ? "it ends the transaction itself" : "this statement cannot run in one";
  return statement && { reason, place: statement.source.placeAt(statement.start) };
}
