// The steps of one file that rules may look back or ahead to.
import type { Step, Steps, Subject } from "./api/rule.js";

/** A run of like data changes is kept once, so a huge file stays small. */
export class StepLog {
  readonly #steps: Step[] = [];
  readonly #seen = new Set<string>();
  /** The positions of the steps about each subject. Most files never ask, so it is filled on demand. */
  readonly #index = new Map<Subject, number[]>();
  #indexed = 0;

  /** All that has been added. It grows as the file goes on. */
  readonly soFar: Steps = { all: this.#steps, about: (...subjects) => this.#about(subjects, 0) };

  add(step: Step, wasReported: boolean): void {
    const signature = dataSignature(step);
    if (signature === undefined) this.#seen.clear();
    else if (this.#seen.has(signature) && !wasReported) return;
    else this.#seen.add(signature);
    this.#steps.push(step);
  }

  /** Ends the file. From here on tables are found under the names that it left them with. */
  close(): void {
    this.#index.clear();
    this.#indexed = 0;
  }

  from(start: number): Steps {
    const steps = this.#steps;
    return {
      get all() {
        return steps.slice(start);
      },
      about: (...subjects) => this.#about(subjects, start),
    };
  }

  #about(subjects: readonly Subject[], start: number): Step[] {
    for (; this.#indexed < this.#steps.length; this.#indexed++) {
      for (const subject of subjectsOf(this.#steps[this.#indexed] as Step)) {
        const positions = this.#index.get(subject);
        if (positions) positions.push(this.#indexed);
        else this.#index.set(subject, [this.#indexed]);
      }
    }
    const found = new Set<number>();
    for (const subject of subjects) for (const at of this.#index.get(subject) ?? []) if (at >= start) found.add(at);
    return [...found].sort((a, b) => a - b).map((at) => this.#steps[at] as Step);
  }
}

function subjectsOf({ table, changes }: Step): Set<Subject> {
  const subjects = new Set<Subject>(table && [table]);
  for (const change of changes) {
    if ("table" in change) subjects.add(change.table);
    if ("object" in change) subjects.add(change.object.name);
    if (change.kind === "create-table" || change.kind === "drop-table") subjects.add(change.table.sqlName);
    if (change.kind === "rename-table") subjects.add(change.to);
  }
  return subjects;
}

function dataSignature({ statement, changes }: Step): string | undefined {
  if (!/^(?:INSERT|REPLACE|UPDATE|DELETE)$/.test(statement.keyword)) return undefined;
  let signature = statement.keyword;
  for (const change of changes) {
    if ("table" in change) signature += ` ${change.kind} ${change.table.sqlName}`;
    if ("allRows" in change) signature += ` ${change.allRows} ${change.columns}`;
  }
  return signature;
}
