import type { Model } from "../../model/model.js";
import { Names } from "../../model/names.js";

/** An index from a word to the keys of what has had to do with it at some time. It never forgets, so check each one. */
export class KeyLists {
  private readonly lists: Names<readonly string[]>;

  constructor(model: Model) {
    this.lists = new Names(model);
  }

  get(word: string): readonly string[] {
    return this.lists.get(word) ?? [];
  }

  add(word: string, key: string): void {
    const keys = this.get(word);
    if (!keys.includes(key)) this.lists.set(word, [...keys, key]);
  }
}
