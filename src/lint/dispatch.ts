// Hands a step only to the rules that it can concern, which for most steps is a dozen of a hundred.
import type { Rule, Step } from "./api/rule.js";

export class Dispatch {
  /** The rules that look at whole files. */
  readonly forFiles: readonly Rule[];
  readonly #forSteps: readonly Rule[];
  readonly #byDeeds = new Map<string, readonly Rule[]>();

  constructor(rules: readonly Rule[]) {
    this.forFiles = rules.filter((rule) => rule.checkFile);
    this.#forSteps = rules.filter((rule) => rule.check);
  }

  /** In the order in which they were given. */
  forStep({ changes, effects = [], fault, ast }: Step): readonly Rule[] {
    const deeds = new Set<string>(fault && ["fault"]);
    for (const { kind } of changes) deeds.add(kind);
    for (const { kind } of effects) deeds.add(kind);
    for (const kind in ast as object | undefined) deeds.add(kind);
    const key = [...deeds].join();
    let rules = this.#byDeeds.get(key);
    if (!rules) {
      rules = this.#forSteps.filter(({ on }) => !on || on.some((deed) => deeds.has(deed)));
      this.#byDeeds.set(key, rules);
    }
    return rules;
  }
}
