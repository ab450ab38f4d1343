import type { Schema, Table } from "../api/schema.js";
import { Journal } from "./journal.js";

/** What each dialect's schema builds on: the journal, and how far the history is in view. */
export abstract class Model extends Journal implements Schema {
  #blindSpots = 0;

  abstract table(name: string, schema?: string): Table | undefined;
  abstract tables(): Table[];

  /** How many statements of unknown effect have run. A fact keeps this number, to be held against it later. */
  get blindSpots(): number {
    return this.#blindSpots;
  }

  /** Notes SQL that could not be read, and so may have made anything. */
  noteBlindSpot(): void {
    this.#blindSpots++;
    this.onRewind(() => this.#blindSpots--);
  }

  /** Whether all that ran since a fact was learnt is in view, so that it still holds. */
  isSureOf(fact: { readonly blindSpots: number } | undefined): boolean {
    return fact?.blindSpots === this.#blindSpots;
  }
}
