import type { Move } from "./plan.js";
import type { Work } from "./work.js";

export interface Task extends Move {
  readonly work: Work;
}

export interface Completed {
  readonly task: Task;
  readonly nanoseconds: bigint;
}

export interface ApplyObserver {
  /** Called once for a task, however often it is tried. */
  onStart?(task: Task): void;
  /** Called when a task has been committed. */
  onDone?(completed: Completed): void;
}
