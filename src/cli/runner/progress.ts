import type { Worker } from "node:worker_threads";
import { printableLine } from "../../report/terminal.js";
import { formatDuration } from "../../text/duration.js";

const CLEAR_LINE = "\r\x1b[K";
const ROOM_FOR_TIME = " (999m 59s) ".length;

/** The shared state is one of these, or else the number of the line that is showing. */
const IDLE = 0;
const DRAWING = -1;

/** Runs on a thread of its own, because SQLite's statements block the main one. */
const TICKER = `
const { parentPort, workerData: state } = require("node:worker_threads");
const formatDuration = ${formatDuration};
parentPort.on("message", ({ number, label, start }) => {
  while (Atomics.wait(state, 0, number, 1000 - ((Date.now() - start) % 1000)) === "timed-out") {
    if (Atomics.compareExchange(state, 0, number, ${DRAWING}) !== number) return;
    try {
      const elapsed = formatDuration(Math.round((Date.now() - start) / 1000) * 1000);
      require("node:fs").writeSync(2, label + " (" + elapsed + ")");
    } finally {
      Atomics.store(state, 0, number);
    }
  }
});`;

/** A line on the terminal that shows the current migration and how long it has been running. */
export class Progress {
  readonly #state = new Int32Array(new SharedArrayBuffer(4));
  readonly #ticker: Worker | undefined;
  #name = "";
  #line = { number: IDLE, label: "", start: 0 };

  constructor(quiet: boolean) {
    if (quiet || !process.stderr.isTTY || process.env.TERM === "dumb") return;
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    // A clock that fails must not fail the migration.
    this.#ticker = new Worker(TICKER, { eval: true, workerData: this.#state }).on("error", () => {});
    this.#ticker.unref();
  }

  get isLive(): boolean {
    return this.#ticker !== undefined;
  }

  start(name: string): void {
    this.#name = name;
    this.#draw("", Date.now());
  }

  /** Puts how far the migration has got after its name. */
  update(detail: string): void {
    this.#draw(`: ${detail}`, this.#line.start);
  }

  #draw(detail: string, start: number): void {
    this.stop();
    if (!this.#ticker) return;
    const room = (process.stderr.columns || 80) - ROOM_FOR_TIME;
    // Where both do not fit, the name gives way, and then the start of the detail.
    const end = printableLine(detail).slice(-room);
    const label = CLEAR_LINE + printableLine(`  ${this.#name}`).slice(0, room - end.length) + end;
    const seconds = Math.round((Date.now() - start) / 1000);
    process.stderr.write(`${label} (${seconds === 0 ? "0s" : formatDuration(seconds * 1000)})`);
    this.#show(label, start);
  }

  /** Makes room for what `print` writes. The line comes back at the next tick. */
  interject(print: () => void): void {
    const wasShowing = this.stop();
    print();
    if (wasShowing) this.#show(this.#line.label, this.#line.start);
  }

  /** Whether there was a line to clear. */
  stop(): boolean {
    if (Atomics.load(this.#state, 0) === IDLE) return false;
    while (Atomics.compareExchange(this.#state, 0, this.#line.number, IDLE) === DRAWING) {
      Atomics.wait(this.#state, 0, DRAWING, 1);
    }
    Atomics.notify(this.#state, 0);
    process.stderr.write(CLEAR_LINE);
    return true;
  }

  #show(label: string, start: number): void {
    this.#line = { number: this.#line.number + 1, label, start };
    Atomics.store(this.#state, 0, this.#line.number);
    this.#ticker?.postMessage(this.#line);
  }
}
