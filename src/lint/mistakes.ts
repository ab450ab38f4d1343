import type { Fault } from "./api/fault.js";
import type { Step } from "./api/rule.js";
import { suggestionFor } from "./model/near-miss.js";

/** The names that reported faults have involved, so that what merely follows from one mistake is not reported too. */
export class Mistakes {
  readonly #earlier: Mistakes | undefined;
  readonly #mayBeMissing = new Set<string>();
  readonly #mayBeTaken = new Set<string>();

  /** A file in a fork knows of the history's mistakes, and keeps its own to itself. */
  constructor(earlier?: Mistakes) {
    this.#earlier = earlier;
  }

  explain(fault: Fault): boolean {
    const names = fault.kind === "taken" ? this.#mayBeTaken : this.#mayBeMissing;
    return (fault.name !== undefined && names.has(fault.name.toLowerCase())) || this.#earlier?.explain(fault) === true;
  }

  /** `fails` is false where the user has said that the statement runs, or where it only may fail. */
  add(fault: Fault, { sql }: Step, fails: boolean): void {
    if (fault.kind === "invalid") return;
    const name = fault.name.toLowerCase();
    this.#mayBeMissing.add(name);
    this.#mayBeTaken.add(name);
    if (fault.kind === "taken" || !fails) return;
    // The statement was meant for something else, so nothing that it defines or removes is where it should be.
    const meant = suggestionFor(fault)?.toLowerCase();
    if (meant !== undefined) this.#mayBeTaken.add(meant);
    const defines = /^(?:CREATE|ALTER|DROP|RENAME)\b/i.test(sql);
    for (const [word] of defines ? sql.toLowerCase().matchAll(/[\p{L}\d_$]+/gu) : []) this.#mayBeMissing.add(word);
  }
}
