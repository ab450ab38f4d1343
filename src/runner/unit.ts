import type { SqlError } from "../database/errors.js";
import { hasTransactionalDdl } from "../sql/dialect.js";
import { isConcurrent } from "../sql/standalone.js";
import type { Statement } from "../sql/statement.js";
import { hidePasswords } from "../text/passwords.js";
import { plural } from "../text/words.js";
import { adviceFor } from "./advice.js";
import { hasEffects, NO_EFFECTS } from "./effects.js";
import { executeUnit, type Part } from "./execute.js";
import { type Failure, failureError } from "./failure.js";
import { isContention, Retries } from "./retry.js";
import type { Runner } from "./runner.js";
import type { ApplyObserver, Completed, Task } from "./task.js";
import { forbidsRerun, isLasting, type Work, withQuoting } from "./work.js";

/**
 * When a migration is marked dirty ahead of time, in case the runner is killed. MySQL takes the mark inside the
 * transaction, as in SQLx, so that it lasts exactly when something else has been committed too.
 */
type Marking = "before" | "inside" | undefined;

/** The tasks that share one commit. Only a unit of one can be less than atomic. */
export class Unit {
  readonly #runner: Runner;
  readonly #observer: ApplyObserver;
  readonly #announced = new Set<Task>();
  #tasks: readonly Task[];
  #completed: Completed[] = [];
  #marking: Marking;

  constructor(runner: Runner, tasks: readonly Task[], observer: ApplyObserver) {
    this.#runner = runner;
    this.#tasks = tasks;
    this.#observer = observer;
  }

  async apply(): Promise<{ completed: Completed[]; holdsLock: boolean }> {
    const { connection, lockScope, options } = this.#runner;
    const retries = new Retries(
      this.#runner,
      this.#tasks.length > 1 ? "these migrations" : (this.#tasks[0]?.migration.name ?? ""),
    );
    const begun = lockScope === "transaction";
    for (;;) {
      this.#completed = [];
      const quoting = await connection.safeguards.refresh();
      if (begun) await this.#claim();
      const [first, ...others] = this.#tasks;
      if (!first) return { completed: [], holdsLock: true };
      const work = withQuoting(first.work, quoting);
      await this.#markAhead(first, work);
      const parts = [this.#part(first, work), ...others.map((task) => this.#part(task, task.work))];
      const outcome = await executeUnit(connection, parts, {
        begun,
        signal: options.signal,
        confirm: lockScope === "session" ? connection.lock.confirm : undefined,
        shouldResend: async (error, statement) => isContention(error) && retries.wait(error, statement),
        onSingly: (changed, error, statement) => this.#goOnSingly(first, changed, error, statement),
      });
      if (outcome.failure) {
        await this.#retryOrThrow(outcome.failure, retries);
        continue;
      }
      // Where nearly every migration is marked, the side table is kept until the end of the command.
      if (this.#marking && hasTransactionalDdl(connection.dialect)) await this.#runner.tidy().catch(() => {});
      return { completed: this.#completed, holdsLock: outcome.confirmed };
    }
  }

  /** Behind a pooler the lock is let go between migrations, so another runner may have done some meanwhile. */
  async #claim(): Promise<void> {
    await this.#runner.begin();
    const isOpen = async ({ migration, direction, rows }: Task) =>
      (await this.#runner.tracking.has(rows.at(-1) ?? migration.version)) === (direction === "down");
    const open: Task[] = [];
    // A redo stands or falls with its first step.
    if (this.#tasks[0]?.direction === "down") open.push(...((await isOpen(this.#tasks[0])) ? this.#tasks : []));
    else for (const task of this.#tasks) if (await isOpen(task)) open.push(task);
    this.#tasks = open;
    if (open.length === 0) await this.#runner.connection.safeguards.rollback();
  }

  #part(task: Task, work: Work): Part {
    const { tracking } = this.#runner;
    const { migration, direction } = task;
    let start = 0n;
    return {
      work,
      opening: this.#marking === "inside" ? tracking.dirty("mark", migration, direction) : [],
      review: tracking.follower(work.script),
      onStart: () => {
        if (!this.#announced.has(task)) this.#observer.onStart?.(task);
        this.#announced.add(task);
        start = process.hrtime.bigint();
      },
      closing: () => {
        const nanoseconds = process.hrtime.bigint() - start;
        this.#completed.push({ task, nanoseconds });
        if (direction === "down") return task.rows.flatMap((version) => tracking.forget(version));
        return [
          ...(this.#marking ? tracking.dirty("clear", migration, direction) : []),
          tracking.insert(migration, nanoseconds),
        ];
      },
    };
  }

  async #markAhead(task: Task, work: Work): Promise<void> {
    const { connection, tracking } = this.#runner;
    const { dialect } = connection;
    this.#marking = undefined;
    if (work.atomic || work.rerunnable) return;
    if (!work.statements.some((statement) => forbidsRerun(statement, dialect))) return;
    // A lone CREATE or DROP that is repeated fails or does nothing, which is not worth a table and a commit.
    const [only, second] = work.statements.filter(isLasting);
    if (!tracking.format.dirty && !second && /^(?:CREATE|DROP)$/.test(only?.keyword ?? "")) return;
    // The driver picks a concurrent statement up where it stopped.
    if (only && !second && isConcurrent(only)) return;
    if (!(await tracking.canMark())) return;
    const marking = work.wrapped && !hasTransactionalDdl(dialect) ? "inside" : "before";
    if (marking === "before") await this.#setDirty("mark", task);
    this.#marking = marking;
  }

  async #goOnSingly(task: Task, work: Work, error: SqlError, statement: Statement): Promise<void> {
    this.#runner.options.onWarning?.({
      message: `${task.migration.name} cannot run as one transaction, so that was rolled back and its statements are sent one at a time: ${hidePasswords(error.message)}`,
      place: { file: statement.source.path, line: statement.source.lineAt(statement.start) },
      hint: 'the stock tool fails here: split the migration, or set `runner = "migrate"` if only this tool runs it',
    });
    if (!this.#marking) await this.#markAhead(task, work);
  }

  async #retryOrThrow(reported: Failure, retries: Retries): Promise<void> {
    const { history, tracking } = this.#runner;
    const task = this.#tasks[reported.part];
    if (!task) throw reported.error;
    const unsettled = { failure: reported, dirty: this.#marking !== undefined };
    const { failure, dirty } = reported.connected
      ? await this.#settleMark(task, reported).catch(() => unsettled)
      : unsettled;
    const { error, statement } = failure;
    const mayRepeat = failure.work.rerunnable || (!dirty && !hasEffects(failure.effects) && !failure.leftovers);
    if (failure.connected && mayRepeat && isContention(error) && (await retries.wait(error, statement))) return;

    const blockers = isContention(error) ? await this.#runner.blockers(statement) : [];
    const shared = this.#tasks.length > 1;
    const joined = shared && this.#tasks[0]?.direction === "up";
    const all = joined ? `all ${this.#tasks.length} migrations of this run` : "all steps of this redo";
    throw failureError(failure, {
      subject: `${task.direction === "up" ? "migration" : "reverting"} ${task.migration.name}`,
      details: [
        ...blockers.map((blocker) => `probably blocked by ${blocker}`),
        ...(retries.used > 0 ? [`it was tried ${plural(retries.used + 1, "time")}`] : []),
        ...(shared ? [`${all} share one transaction`] : []),
      ],
      advice: adviceFor(failure, task, { layout: history.layout, table: tracking.sqlName, dirty, joined }),
    });
  }

  /** Leaves the migration marked dirty only if what it did calls for that. */
  async #settleMark(task: Task, reported: Failure): Promise<{ failure: Failure; dirty: boolean }> {
    const { connection, tracking } = this.#runner;
    const { migration } = task;
    const marking = this.#marking;
    if (reported.work.rerunnable || (!marking && !hasEffects(reported.effects)))
      return { failure: reported, dirty: false };

    const marked = (await tracking.read()).some(({ version, dirty }) => dirty && version === migration.version);
    // A mark that was rolled back proves that no routine committed, unless the file rolled it back itself.
    const rollsBack = reported.work.transactions[0]?.outcome === "rollback";
    const disproved = marking === "inside" && !marked && !rollsBack && !reported.rollbackIncomplete;
    const failure = disproved ? { ...reported, effects: NO_EFFECTS } : reported;
    const { kept, doubtful } = failure.effects;
    const due = kept.concat(doubtful).some((statement) => forbidsRerun(statement, connection.dialect));
    const dirty = due && (marked || (await tracking.canMark()));
    if (dirty !== marked) await this.#setDirty(dirty ? "mark" : "clear", task);
    return { failure, dirty };
  }

  async #setDirty(action: "mark" | "clear", { migration, direction }: Task): Promise<void> {
    const { connection, tracking } = this.#runner;
    await connection.execute(tracking.dirty(action, migration, direction).join("; "));
  }
}
