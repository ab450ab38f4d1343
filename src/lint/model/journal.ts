/** Undoes all that was done since a checkpoint. Call it once at most, and not after that of an earlier checkpoint. */
export type Rewind = () => void;

/**
 * Makes every change to a model, so that a down file or a transaction can be tried and taken back for the cost of what
 * it changed. The model's own types are read-only, which leaves no other way to write to it.
 */
export class Journal {
  /** Goes up whenever what is stored so far must stay as it is. */
  generation = 0;
  /** Nothing is logged while no checkpoint is open. */
  #log: (() => void)[] | undefined;

  checkpoint(): Rewind {
    const outer = this.#log;
    const log = outer ?? [];
    const { length } = log;
    this.#log = log;
    this.generation++;
    return () => {
      while (log.length > length) log.pop()?.();
      this.#log = outer;
    };
  }

  /** For a change that none of the other methods can make. */
  onRewind(undo: () => void): void {
    this.#log?.push(undo);
  }

  update<T extends object>(object: T, facts: NoInfer<Partial<T>>): T {
    if (this.#log) {
      const before: Partial<T> = {};
      for (const key in facts) before[key] = object[key];
      this.#log.push(() => Object.assign(object, before));
    }
    return Object.assign(object, facts);
  }

  append<T>(list: readonly T[], item: T): void {
    (list as T[]).push(item);
    this.#log?.push(() => (list as T[]).pop());
  }

  include<T>(set: ReadonlySet<T> | undefined, item: T): void {
    if (!set || set.has(item)) return;
    (set as Set<T>).add(item);
    this.#log?.push(() => (set as Set<T>).delete(item));
  }

  associate<Key, Value>(map: ReadonlyMap<Key, Value> | undefined, key: Key, value: Value): void {
    if (!map) return;
    this.exclude(map, key);
    (map as Map<Key, Value>).set(key, value);
    this.#log?.push(() => (map as Map<Key, Value>).delete(key));
  }

  /** Returns whether it was there. */
  exclude<Key>(collection: ReadonlySet<Key> | ReadonlyMap<Key, unknown> | undefined, key: Key): boolean {
    if (!collection?.has(key)) return false;
    const members = collection as Set<Key> | Map<Key, unknown>;
    if (this.#log) {
      // Findings list members in order, so those that followed it go back behind it.
      const all: [Key, unknown][] = [...members.entries()];
      const tail = all.slice(all.findIndex(([other]) => other === key));
      this.#log.push(() => {
        for (const [member, value] of tail) {
          members.delete(member);
          if (members instanceof Map) members.set(member, value);
          else members.add(member);
        }
      });
    }
    return members.delete(key);
  }
}
