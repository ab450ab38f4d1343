// Versions for the new migrations, spelled like the one that they follow.

import { type History, readHistory } from "../migrations/history.js";
import { timestampOf } from "../migrations/layout.js";
import { memoryTree } from "../migrations/memory-tree.js";
import type { Migration } from "../migrations/migration.js";
import { Refusal } from "./refusal.js";

const TIMESTAMP = /^((?:19|20)\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/;
const DIESEL_COUNTER = /^(.*\d{6}-)([\da-f]{4})$/;

/** A migration's name, cut after its version. */
export function nameParts({ name, description }: Migration): { prefix: string; rest: string } {
  const prefix = name.slice(0, name.length - description.length).replace(/_$/, "");
  return { prefix, rest: name.slice(prefix.length) };
}

/** The next version in the same spelling: a second later, or one more. `undefined` if it does not end in a number. */
function successor(prefix: string): string | undefined {
  const [, stamp, counter] = DIESEL_COUNTER.exec(prefix) ?? [];
  if (stamp && counter) return stamp + (Number.parseInt(counter, 16) + 1).toString(16).padStart(4, "0");

  const digits = prefix.replace(/\D/g, "");
  const time = TIMESTAMP.test(digits) ? Date.parse(digits.replace(TIMESTAMP, "$1-$2-$3T$4:$5:$6Z")) : Number.NaN;
  if (!Number.isNaN(time)) {
    const later = [...timestampOf(new Date(time + 1000))];
    return prefix.replace(/\d/g, () => later.shift() ?? "");
  }
  const number = /\d+$/.exec(prefix)?.[0];
  return number && prefix.slice(0, -number.length) + String(BigInt(number) + 1n).padStart(number.length, "0");
}

/** Hands out versions, to one migration after another in running order. */
export class Numbering {
  /** The new version of each migration that has to make way. */
  readonly moved = new Map<Migration, string>();
  readonly #history: History;
  readonly #whyFixed: (migration: Migration) => string | undefined;

  /** `whyFixed` gives the reason that a migration must keep its version. */
  constructor(history: History, whyFixed: (migration: Migration) => string | undefined) {
    this.#history = history;
    this.#whyFixed = whyFixed;
  }

  prefixOf(migration: Migration): string {
    return this.moved.get(migration) ?? nameParts(migration).prefix;
  }

  /** `count` versions between a migration and the next. */
  after(migration: Migration, count: number): string[] {
    const { migrations, layout } = this.#history;
    const { versionAfter } = layout;
    const own = this.prefixOf(migration);
    const later = migrations.slice(migrations.indexOf(migration) + 1);
    const next = later.slice(0, 1).map((each) => this.prefixOf(each));

    const counted: string[] = [];
    for (let prefix = successor(own); prefix && counted.length < count; prefix = successor(prefix))
      counted.push(prefix);
    const fits = (prefixes: readonly string[]) => prefixes.length === count && this.#ascends(own, ...prefixes, ...next);
    if (count === 0 || fits(counted)) return counted;
    if (versionAfter) {
      const squeezed = Array.from({ length: count }, (_, index) => versionAfter(own, index + 1));
      if (fits(squeezed)) return squeezed;
    } else if (counted.length === count && this.#ascends(own, ...counted)) {
      this.#makeWay(later, counted.at(-1) ?? own);
      return counted;
    }
    throw new Refusal(`there is no free version after ${migration.version}`);
  }

  #makeWay(later: readonly Migration[], taken: string): void {
    const moves = new Map<Migration, string>();
    let last = taken;
    for (const migration of later) {
      if (this.#ascends(last, this.prefixOf(migration))) break;
      const prefix = successor(last);
      const reason = prefix && this.#ascends(last, prefix) ? this.#whyFixed(migration) : "has the last version";
      if (reason || !prefix) throw new Refusal(`there is no free version before ${migration.name}, which ${reason}`);
      moves.set(migration, prefix);
      last = prefix;
    }
    for (const [migration, prefix] of moves) this.moved.set(migration, prefix);
  }

  /** Whether the layout reads these as distinct versions in this order. */
  #ascends(...prefixes: string[]): boolean {
    const { directory, layout } = this.#history;
    const names = prefixes.map((prefix, index) => `${prefix}_piece${index}`);
    const paths = names.map((name) => layout.pathsOf(directory, name, false).up);
    const tree = memoryTree(new Map(paths.map((path) => [path, () => Buffer.alloc(0)])));
    const { migrations, problems } = readHistory(directory, layout.framework, tree);
    return problems.length === 0 && names.every((name, index) => migrations[index]?.name === name);
  }
}
