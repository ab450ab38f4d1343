import { interrupted } from "../database/errors.js";
import { MigrateError } from "../errors.js";
import { transactionControl } from "../sql/transactions.js";
import type { Runner } from "./runner.js";
import type { ApplyObserver, Completed, Task } from "./task.js";
import { Unit } from "./unit.js";

/** Carries out tasks in order, each with its own commit; or, if `joined`, all with one. */
export async function applyTasks(
  runner: Runner,
  tasks: readonly Task[],
  observer: ApplyObserver,
  joined: boolean,
): Promise<Completed[]> {
  if (tasks.length === 0) return [];
  runner.requireLock();
  if (runner.lockScope === "transaction") tasks.forEach(refuseBehindPooler);
  const completed: Completed[] = [];
  let holdsLock = true;
  for (const unit of joined ? [tasks] : tasks.map((task) => [task])) {
    if (runner.options.signal?.aborted) throw interrupted();
    if (!holdsLock) {
      throw new MigrateError("locked", "a migration released the migration lock, and another runner has taken it", {
        hint: "run the command again, which waits for that runner",
      });
    }
    const outcome = await new Unit(runner, unit, observer).apply();
    for (const done of outcome.completed) observer.onDone?.(done);
    completed.push(...outcome.completed);
    holdsLock = outcome.holdsLock;
  }
  return completed;
}

export function refuseBehindPooler({ work, migration, file }: Pick<Task, "work" | "migration" | "file">): void {
  const opensOrEnds = work.statements.some((statement) => (transactionControl(statement) ?? "begin") !== "begin");
  if (work.wrapped && !opensOrEnds) return;
  throw new MigrateError(
    "connection",
    `migration ${migration.name} cannot be run safely through a transaction pooler`,
    {
      place: { file: file.path },
      details: ["it does not run in one transaction, and the pooler keeps the migration lock no longer than that"],
      hint: "connect to the database directly, or pass --no-lock if nothing else can be migrating it",
    },
  );
}
