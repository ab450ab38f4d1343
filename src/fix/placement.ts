// Decides where each remedy's migrations go. A slot is a place between the statements that stay: 0 is before them all.
import type { Statement } from "../sql/statement.js";
import type { Gap } from "./gaps.js";
import { dependence } from "./independence.js";
import type { Part } from "./parts.js";
import { Refusal } from "./refusal.js";
import { atFault, type Claim, type Remedy, standsFor } from "./remedy.js";

export interface Placement {
  /** The statements that stay, whole or in part. */
  readonly staying: readonly Statement[];
  /** In the order of the file. */
  readonly slots: ReadonlyMap<Remedy, number>;
  /** The remedies that have to be complete before each one starts. */
  readonly waits: ReadonlyMap<Remedy, readonly Remedy[]>;
  readonly left: readonly Refusal[];
}

export interface Limits {
  readonly gaps: readonly Gap[];
  /** False when the original's name has to stay with the statements that stay. */
  readonly mayLead: boolean;
}

/** Places as many of the remedies as can be. Giving one up leaves its statement in the way of others, so it starts again. */
export function place(parts: readonly Part[], wanted: readonly Remedy[], limits: Limits): Placement {
  const left: Refusal[] = [];
  for (let remedies = wanted; ; ) {
    const absorbed = new Set(remedies.flatMap(({ absorbs = [] }) => absorbs));
    const isThere = (needed: Remedy) => remedies.some((each) => each === needed || each === needed.fallback);
    const active = remedies
      .filter((each) => !absorbed.has(each))
      .flatMap((each) => (!each.needs || isThere(each.needs) ? each : (each.fallback ?? [])))
      .flatMap((each) => [each, ...(each.sequels ?? [])]);
    const board = new Board(parts, active, limits);
    const failure = board.fill();
    if (!failure) return { staying: board.staying, slots: board.slots(), waits: board.waits, left };
    const { remedy, refusal } = failure;
    if (!remedy.fallback && !remedy.needs) left.push(refusal);
    remedies = remedies.flatMap((each) => (standsFor(remedy, each) ? (remedy.fallback ?? []) : each));
  }
}

class Board {
  readonly staying: Statement[] = [];
  readonly waits = new Map<Remedy, Remedy[]>();
  readonly #parts: readonly Part[];
  readonly #remedies: readonly Remedy[];
  readonly #owners = new Map<Part, Remedy[]>();
  readonly #leaving = new Set<Part>();
  readonly #order = new Map<Part, number>();
  readonly #before = new Map<Statement, number>();
  readonly #slots = new Map<Remedy, number>();
  readonly #closed = new Map<number, Pick<Gap, "harm" | "to">>();
  readonly #gaps: readonly Gap[];

  constructor(parts: readonly Part[], remedies: readonly Remedy[], { gaps, mayLead }: Limits) {
    this.#parts = parts;
    this.#gaps = gaps;
    for (const [index, part] of parts.entries()) this.#order.set(part, index);
    this.#remedies = remedies.toSorted((a, b) => this.#at(atFault(a).part) - this.#at(atFault(b).part));
    for (const remedy of remedies) {
      this.waits.set(remedy, []);
      for (const { part, edits } of remedy.claims) {
        this.#owners.set(part, [...(this.#owners.get(part) ?? []), remedy]);
        if (edits === "leaves") this.#leaving.add(part);
      }
    }
    for (const part of parts) {
      const { statement } = part.step;
      if (!this.#before.has(statement)) this.#before.set(statement, this.staying.length);
      if (!this.#leaving.has(part) && this.staying.at(-1) !== statement) this.staying.push(statement);
    }
    for (const gap of gaps) {
      if (gap.ofIndex && this.#leaving.has(gap.to)) continue;
      const last = this.#slotBefore(gap.to);
      const from = remedies.find((each) => each.bridges && atFault(each).part === gap.copy)?.bridges ?? gap.from;
      for (let slot = this.#slotAfter(from); slot <= last; slot++)
        if (!this.#closed.has(slot)) this.#closed.set(slot, gap);
    }
    const [first] = parts;
    if (mayLead || !first || this.staying.length === 0) return;
    const harm = "the config names this migration, and would no longer cover its statements";
    for (let slot = 0; slot < this.staying.length; slot++) this.#closed.set(slot, { harm, to: first });
  }

  slots(): Map<Remedy, number> {
    return new Map(this.#remedies.map((remedy) => [remedy, this.#slots.get(remedy) ?? 0]));
  }

  /** From the last remedy to the first, since each may be put off only as far as those that depend on it. */
  fill(): { remedy: Remedy; refusal: Refusal } | undefined {
    for (const remedy of this.#remedies.toReversed()) {
      const slot = this.#choose(remedy);
      if (slot instanceof Refusal) return { remedy, refusal: slot };
      this.#slots.set(remedy, slot);
    }
    return undefined;
  }

  #choose(remedy: Remedy): number | Refusal {
    const { part, subject } = atFault(remedy);
    const end = this.staying.length;
    // It only edits a statement.
    if (remedy.recipe.length === 0 && !remedy.leads) return end;
    const own = remedy.leads ? this.#slotBefore(remedy.claims[0].part) : this.#slotAfter(part);
    const latest = remedy.leads ? { slot: own } : this.#latest(remedy);
    const earliest = this.#earliest(remedy);
    const open = Array.from({ length: end + 1 }, (_, slot) => slot).filter(
      (slot) => slot >= earliest.slot && slot <= latest.slot && !this.#closed.has(slot),
    );
    const later = open.filter((slot) => slot >= own);
    const sooner = open.filter((slot) => slot < own).reverse();
    const used = new Set(this.#slots.values());
    // The fewer the commits between statements that stay, the more of the migration is still all or nothing.
    const isFree = (slot: number) => slot === 0 || slot === end || used.has(slot);
    const chosen = remedy.leads
      ? (open.find(isFree) ?? open[0])
      : ((own === 0 ? later[0] : later.findLast(isFree)) ?? later[0] ?? sooner.find(isFree) ?? sooner[0]);
    if (chosen !== undefined) return chosen;

    const gap = this.#closed.get(Math.min(own, latest.slot));
    if (gap) return new Refusal(`${subject.title} needs a commit before this statement, but ${gap.harm}`, gap.to.place);
    return (
      ("refusal" in latest && latest.refusal) ||
      earliest.refusal ||
      new Refusal(`${subject.title} has no place`, part.place)
    );
  }

  #latest(remedy: Remedy): Bound {
    let bound: Bound = { slot: this.staying.length };
    const lower = (slot: number, refusal: () => Refusal) => {
      if (slot < bound.slot) bound = { slot, refusal: refusal() };
    };
    for (const claim of remedy.claims) {
      for (const part of this.#parts.slice(this.#at(claim.part))) {
        const others = (this.#owners.get(part) ?? []).filter((other) => other !== remedy && this.#slots.has(other));
        if (part === claim.part || (others.length === 0 && this.#owners.get(part)?.includes(remedy))) continue;
        const reason =
          dependence(claim.subject, part, "later") ?? others.map((other) => clash(remedy, other)).find(Boolean);
        if (!reason) continue;
        const refusal = () => inTheWay(claim, part, reason);
        if (!this.#leaving.has(part)) lower(this.#slotBefore(part), refusal);
        for (const other of others.filter(({ recipe }) => recipe.length > 0)) {
          lower(this.#slots.get(other) ?? 0, refusal);
          this.waits.get(other)?.push(remedy);
        }
      }
      // What it replaces must not be dropped first.
      for (const { from, to, harm, ofIndex } of this.#gaps) {
        if (!ofIndex || to !== claim.part || this.#owners.get(from)?.includes(remedy) || remedy.mayLapse) continue;
        lower(
          this.#slotBefore(from),
          () => new Refusal(`${harm} between this drop and ${claim.subject.title}`, from.place),
        );
      }
    }
    return bound;
  }

  #earliest(remedy: Remedy): Bound {
    let bound: Bound = { slot: 0 };
    for (const claim of remedy.claims) {
      const { part: own, edits, subject } = claim;
      if (edits !== "leaves" && !remedy.leads) {
        bound = { slot: Math.max(bound.slot, this.#slotAfter(own)) };
        continue;
      }
      for (const part of this.#parts.slice(0, this.#at(own)).reverse()) {
        if (this.#slotAfter(part) <= bound.slot) break;
        if (this.#owners.get(part)?.includes(remedy) || remedy.replaces?.includes(part)) continue;
        const reason = remedy.recipe.length > 0 ? dependence(subject, part, "earlier") : this.#holdsUp(part, own);
        if (reason) bound = { slot: this.#slotAfter(part), refusal: inTheWay(claim, part, reason) };
      }
    }
    return bound;
  }

  /** Why a commit that is to release the locks before `slow` has to come after `part`. */
  #holdsUp(part: Part, slow: Part): string | undefined {
    if (this.#leaving.has(part)) return undefined;
    return part.locks || !part.reach || !slow.reach ? "takes the lock" : undefined;
  }

  #at(part: Part): number {
    return this.#order.get(part) ?? 0;
  }

  #slotBefore({ step }: Part): number {
    return this.#before.get(step.statement) ?? 0;
  }

  #slotAfter(part: Part): number {
    const slot = this.#slotBefore(part);
    return this.staying[slot] === part.step.statement ? slot + 1 : slot;
  }
}

interface Bound {
  readonly slot: number;
  readonly refusal?: Refusal;
}

/** A backfill fails on a row that breaks a constraint which is not validated yet, so these take turns on a table. */
function clash(first: Remedy, second: Remedy): string | undefined {
  const [a, b] = [atFault(first).subject, atFault(second).subject];
  const bothCatchUp = [a, b].every(({ kind, backfill }) => kind === "not-null" && backfill);
  return a.tables[0] === b.tables[0] && bothCatchUp ? "fills the same rows" : undefined;
}

function inTheWay({ subject }: Claim, { place }: Part, reason: string): Refusal {
  return new Refusal(`${subject.title} cannot be separated from this statement, which ${reason}`, place);
}
