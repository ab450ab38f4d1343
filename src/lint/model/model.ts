import type { Certainty, Missing, Named } from "../api/fault.js";
import type { Schema, Table } from "../api/schema.js";
import { Journal } from "./journal.js";
import { isGarbled, nearMiss } from "./near-miss.js";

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
  private readonly unread: readonly (string | undefined)[] = [];
  /** The kinds of thing that statements have relied on without the history making them. */
  private readonly outside: ReadonlySet<string> = new Set();
  private readonly extent = { isDeclared: false, lastBlindSpot: 0 };

  /** Whether earlier files have shown any table. */
  abstract readonly hasHistory: boolean;
  abstract table(name: string, schema?: string): Table | undefined;
  abstract tables(): Table[];

  /** How many statements of unknown effect have run. A fact keeps this number, to be held against it later. */
  get blindSpots(): number {
    return this.unread.length;
  }

  /** Whether every table that the history has used so far is its own. */
  get isSelfContained(): boolean {
    return !this.outside.has("table");
  }

  /** Notes SQL that could not be read. `sql` is the text that it is put together from, if all of that is in view. */
  noteBlindSpot(sql?: string): void {
    this.noteAside(sql);
    this.update(this.extent, { lastBlindSpot: this.blindSpots });
  }

  /** The same for SQL that puts in doubt only the names that it shows, such as the other way of an IF. */
  noteAside(sql?: string): void {
    this.append(this.unread, sql?.toLowerCase());
  }

  /** What can be seen of all such SQL since a fact was learnt. */
  unreadSince(fact: Partial<Dated> | undefined): readonly (string | undefined)[] {
    return this.unread.slice(fact?.blindSpots);
  }

  /** Whether all that ran since a fact was learnt is in view, so that it still holds. */
  isSureOf(fact: Dated | undefined): boolean {
    return fact !== undefined && fact.blindSpots >= this.extent.lastBlindSpot;
  }

  /** Takes the user's word that nothing exists beyond what has been replayed. */
  declareComplete(): void {
    this.update(this.extent, { isDeclared: true });
  }

  /**
   * Judges a name that stands on its own, such as a table's. Call it in context files too: that the history relies on
   * what it does not make is learnt here. A part of a fully known table needs no judging.
   */
  missing({ gone, mayBeSupplied = false, ...search }: Search): Missing {
    const judged = (certainty: Certainty): Missing => ({ kind: "missing", ...search, certainty });
    const { isDeclared } = this.extent;
    const { name, noun } = search;
    const unread = this.unreadSince(gone);
    if (unread.some((sql) => sql?.includes(name.toLowerCase()) && makes(sql, noun))) {
      return judged("unknown");
    }
    const mayBeMade = unread.some((sql) => sql === undefined || makes(sql, noun, true));
    if (gone) return judged(mayBeMade ? "unknown" : "sure");
    if (!isDeclared && !this.isSelfContained) return judged("unknown");

    const meant = nearMiss(name, search.candidates());
    // A file on its own may well make `user` beside a `users` that is there.
    const isPlural = meant === `${name}s` || `${meant}s` === name;
    if (meant !== undefined && (this.hasHistory || !isPlural)) {
      return judged(mayBeMade && !isGarbled(name, meant) ? "likely" : "sure");
    }
    if (mayBeMade || mayBeSupplied) return judged("unknown");
    if (isDeclared) return judged("sure");
    const kind = /table|view/.test(noun) ? "table" : noun;
    if (this.outside.has(kind)) return judged("unknown");
    this.include(this.outside, kind);
    return judged(this.hasHistory ? "likely" : "unknown");
  }
}

/** Whether some SQL makes things of this kind; with `computed`, under names that it does not spell out. */
function makes(sql: string, noun: string, computed = false): boolean {
  const kinds = /table|view/.test(noun) ? ["table", "view"] : noun === "type" ? ["type", "domain"] : [noun];
  if (/index|sequence|type/.test(noun)) kinds.push("table");
  if (/function|procedure/.test(noun)) kinds.push("function", "procedure", "aggregate");
  return [...sql.matchAll(MAKING)].some(([whole, rest = ""]) => {
    const end = rest.search(COMPUTED);
    if (computed && end < 0) return false;
    const spelled = end < 0 ? rest : rest.slice(0, end);
    return whole.startsWith("rename") || !/[a-z]/.test(spelled) || kinds.some((kind) => spelled.includes(kind));
  });
}
