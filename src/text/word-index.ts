const WORD = /[\w$\u0080-\uffff]+/g;
/** Most lists are asked only a few times, and searching them is then quicker than indexing them. */
const SEARCHES_BEFORE_INDEXING = 16;
/** A longer text is data, and is taken to hold every name. */
const MAX_INDEXED = 1024 * 1024;

/** Tells which of some texts may hold a name, whatever its case and quoting. */
export class WordIndex {
  readonly #texts: readonly (string | undefined)[];
  readonly #unindexed: number[] = [];
  readonly #positions = new Map<string, number[]>();
  #isComplete = false;

  constructor(texts: readonly string[]) {
    this.#texts = texts.map((text) => (text.length > MAX_INDEXED ? undefined : text.toLowerCase()));
    for (const [at, text] of this.#texts.entries()) if (text === undefined) this.#unindexed.push(at);
  }

  /** The position nearest to `from`, in the direction of `by`, of a text that may hold one of the names. */
  next(names: readonly string[], from: number, by: 1 | -1): number | undefined {
    const lists = [this.#unindexed, ...names.map((name) => this.#holding(name))];
    const found = lists.flatMap((positions) => nearest(positions, from, by) ?? []);
    return found.length === 0 ? undefined : by > 0 ? Math.min(...found) : Math.max(...found);
  }

  #holding(name: string): readonly number[] {
    const word = name.toLowerCase().match(WORD)?.[0] ?? "";
    const known = this.#positions.get(word);
    if (known) return known;
    if (word && this.#positions.size >= SEARCHES_BEFORE_INDEXING) this.#indexAll();
    if (word && this.#isComplete) return this.#positions.get(word) ?? [];
    const positions = [...this.#texts.keys()].filter((at) => this.#texts[at]?.includes(word));
    this.#positions.set(word, positions);
    return positions;
  }

  #indexAll(): void {
    if (this.#isComplete) return;
    this.#isComplete = true;
    this.#positions.clear();
    for (const [at, text] of this.#texts.entries()) {
      for (const word of new Set(text?.match(WORD))) {
        const positions = this.#positions.get(word);
        if (positions) positions.push(at);
        else this.#positions.set(word, [at]);
      }
    }
  }
}

/** The first of some ascending positions that lies past `from`, going `by`. */
export function nearest(positions: readonly number[], from: number, by: 1 | -1): number | undefined {
  let low = 0;
  for (let high = positions.length; low < high; ) {
    const middle = (low + high) >> 1;
    if ((positions[middle] ?? 0) < from + (by > 0 ? 1 : 0)) low = middle + 1;
    else high = middle;
  }
  return positions[by > 0 ? low : low - 1];
}
