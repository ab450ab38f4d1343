import { catching, type Place } from "../errors.js";

/** Why a migration is left as it is. */
export class Refusal extends Error {
  /** The statement that is in the way, where there is one. */
  readonly place: Place | undefined;

  constructor(reason: string, place?: Place) {
    super(reason);
    this.place = place;
  }
}

/** The result of `work`, or the refusal that it threw. */
export function attempt<T>(work: () => T): T | Refusal {
  return catching(Refusal, work);
}
