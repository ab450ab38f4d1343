import type { Certainty, Missing, Named } from "../api/fault.js";
import type { Schema, Table } from "../api/schema.js";
import { Journal } from "./journal.js";
import { nearMiss } from "./near-miss.js";

/** When a fact was learnt. */
interface Dated {
  readonly blindSpots: number;
}

/** A name that a statement needs and the model lacks. */
export interface Search extends Named, Pick<Missing, "candidates" | "within" | "advice"> {
  /** Set if the history removed something of that name. */
  readonly gone?: Dated | undefined;
  /** Whether an extension, a plug-in or the application may supply it, although the history makes all it can. */
  readonly mayBeSupplied?: boolean;
}

const MAKING = /\b(?:create|rename)\b([^;(]{0,80})/g;
const COMPUTED = /%|\|\||['"]\s*,/;

/** What each dialect's schema builds on: the journal, and how far the history is in view. */
export abstract class Model extends Journal implements Schema {
  /** What can be seen of each statement of unknown effect, in lower case; `undefined` where that is nothing. */
  readonly #blindSpots: readonly (string | undefined)[] = [];
  /** `outside` once a statement has relied on something that the history does not make. */
  readonly #extent: { readonly state: "self-contained" | "outside" | "declared" } = { state: "self-contained" };

  /** Whether earlier files have shown any table. */
  abstract readonly hasHistory: boolean;
  abstract table(name: string, schema?: string): Table | undefined;
  abstract tables(): Table[];

  /** How many statements of unknown effect have run. A fact keeps this number, to be held against it later. */
  get blindSpots(): number {
    return this.#blindSpots.length;
  }

  /** Whether everything that the history has used so far is its own, or in the initial schema. */
  get isSelfContained(): boolean {
    return this.#extent.state !== "outside";
  }

  /** Notes SQL that could not be read. `sql` is the text that it is put together from, if all of that is in view. */
  noteBlindSpot(sql?: string): void {
    this.append(this.#blindSpots, sql?.toLowerCase());
  }

  /** Whether all that ran since a fact was learnt is in view, so that it still holds. */
  isSureOf(fact: Dated | undefined): boolean {
    return fact?.blindSpots === this.blindSpots;
  }

  /** Takes the user's word that nothing exists beyond what has been replayed. */
  declareComplete(): void {
    this.update(this.#extent, { state: "declared" });
  }

  /**
   * Judges a name that stands on its own, such as a table's. Call it in context files too: that the history relies on
   * what it does not make is learnt here. A part of a fully known table needs no judging.
   */
  missing({ gone, mayBeSupplied = false, ...search }: Search): Missing {
    const judged = (certainty: Certainty): Missing => ({ kind: "missing", ...search, certainty });
    const { state } = this.#extent;
    const { name, noun } = search;
    const unread = this.#blindSpots.slice(gone?.blindSpots);
    if (unread.some((sql) => sql?.includes(name.toLowerCase()) && /\b(?:create|rename)\b/.test(sql))) {
      return judged("unknown");
    }
    const mayBeMade = unread.some((sql) => sql === undefined || makesAny(sql, noun));
    if (gone) return judged(mayBeMade ? "unknown" : "sure");
    if (state === "outside") return judged("unknown");

    const meant = nearMiss(name, search.candidates());
    // A file on its own may well make `user` beside a `users` that is there.
    const isPlural = meant === `${name}s` || `${meant}s` === name;
    if (meant !== undefined && (this.hasHistory || !isPlural)) return judged("sure");
    if (mayBeMade || mayBeSupplied) return judged("unknown");
    if (state === "declared") return judged("sure");
    this.update(this.#extent, { state: "outside" });
    return judged(this.hasHistory ? "likely" : "unknown");
  }
}

/** Whether dynamic SQL makes things of this kind under names that it computes. */
function makesAny(sql: string, noun: string): boolean {
  const kinds = /table|view/.test(noun) ? ["table", "view"] : noun === "type" ? ["type", "domain"] : [noun];
  if (/index|sequence|type/.test(noun)) kinds.push("table");
  return [...sql.matchAll(MAKING)].some(([whole, rest = ""]) => {
    if (!COMPUTED.test(rest)) return false;
    const spelled = rest.slice(0, rest.search(COMPUTED));
    return whole.startsWith("rename") || !/[a-z]/.test(spelled) || kinds.some((kind) => spelled.includes(kind));
  });
}
