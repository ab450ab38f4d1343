import type { Model } from "./model.js";

/** What is left of a name that the history dropped or renamed, as against one that it has never mentioned. */
export interface Gone {
  readonly kind: "gone";
  readonly sqlName: string;
  readonly blindSpots: number;
}

interface Slot<T> {
  readonly value?: T;
  readonly gone?: Gone;
  readonly position: number;
  readonly generation: number;
}

/** One namespace of a model. Keys are names as the engine compares them, and keep the order of their first use. */
export class Names<T> {
  private readonly model: Model;
  private slots = new Map<string, Slot<T>>();
  private positions = 0;
  /** False once a rewind has put a deleted key back at the end. */
  private inOrder = true;

  constructor(model: Model) {
    this.model = model;
  }

  get(key: string): T | undefined {
    return this.slots.get(key)?.value;
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  gone(key: string): Gone | undefined {
    return this.slots.get(key)?.gone;
  }

  /**
   * The value, to be written to directly. One from an earlier generation is first swapped for its copy, which is safe
   * in a model whose objects refer to each other only by key.
   */
  own(key: string, copy: (value: T) => T): T | undefined {
    const { value, generation } = this.slots.get(key) ?? {};
    if (value === undefined || generation === this.model.generation) return value;
    return this.set(key, copy(value));
  }

  keys(): string[] {
    return [...this.ordered()].flatMap(([key, { value }]) => (value === undefined ? [] : key));
  }

  values(): T[] {
    const values: T[] = [];
    for (const { value } of this.ordered().values()) if (value !== undefined) values.push(value);
    return values;
  }

  set(key: string, value: T): T {
    this.fill(key, value, undefined);
    return value;
  }

  /** Records that nothing has this name any more. */
  markGone(key: string, sqlName: string): void {
    this.fill(key, undefined, { kind: "gone", sqlName, blindSpots: this.model.blindSpots });
  }

  /** Makes it unknown whether anything has this name. */
  delete(key: string): void {
    const slot = this.slots.get(key);
    if (!slot) return;
    this.slots.delete(key);
    this.model.onRewind(() => {
      this.slots.set(key, slot);
      this.inOrder = false;
    });
  }

  private fill(key: string, value: T | undefined, gone: Gone | undefined): void {
    const before = this.slots.get(key);
    const position = before?.position ?? this.positions++;
    this.slots.set(key, { value, gone, position, generation: this.model.generation });
    this.model.onRewind(() => (before ? this.slots.set(key, before) : this.slots.delete(key)));
  }

  private ordered(): ReadonlyMap<string, Slot<T>> {
    if (!this.inOrder) this.slots = new Map([...this.slots].sort(([, a], [, b]) => a.position - b.position));
    this.inOrder = true;
    return this.slots;
  }
}
