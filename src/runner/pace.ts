// How far a backfill has got, from the notices that it raises.

import { formatDuration } from "../text/duration.js";

const PROGRESS = /^(.+): (\d{1,18}) of (\d{1,18}) rows$/;
/** The speed is that of the latest stretch, since a second attempt races through the rows that are done. */
const WINDOW = 60_000;

export class Pace {
  #subject = "";
  #samples: { readonly time: number; readonly done: number }[] = [];

  /** Such as "users: 42% of 1,000,000 rows, 2m 5s left", or `undefined` for a notice of another kind. */
  describe(notice: string, time: number): string | undefined {
    const [, subject, ...counts] = PROGRESS.exec(notice) ?? [];
    if (subject === undefined) return undefined;
    const [done = 0, total = 0] = counts.map(Number);
    if (subject !== this.#subject || done < (this.#samples.at(-1)?.done ?? 0)) this.#samples = [];
    this.#subject = subject;
    this.#samples.push({ time, done });
    while (time - (this.#samples[1]?.time ?? time) >= WINDOW) this.#samples.shift();

    const [since = { time, done }] = this.#samples;
    const share = done < total ? Math.floor((100 * done) / total) : 100;
    const text = `${subject}: ${share}% of ${total.toLocaleString("en-US")} rows`;
    if (done === since.done || done >= total) return text;
    const left = ((total - done) * (time - since.time)) / (done - since.done);
    return `${text}, ${formatDuration(Math.max(1, Math.round(left / 1000)) * 1000)} left`;
  }
}
