import { setImmediate } from "node:timers/promises";
import { type Connection, LogMessageNotification, MessageType } from "vscode-languageserver";
import type { Workspace } from "./workspace.js";

/** How long typing must pause before the other open documents are checked again. */
const PAUSE_MS = 200;
const POLL_MS = 1000;
/** A look at the disk that takes longer than this is not made for each edit, and less often in between. */
const QUICK_SCAN_MS = 10;

/** Decides when each document is checked, and sends its diagnostics. */
export class Publisher {
  readonly #connection: Connection;
  readonly #workspace: Workspace;
  readonly #edited = new Set<string>();
  /** What each document was last sent, so that one that nobody touched is not sent the same again. */
  readonly #sent = new Map<string, string>();
  readonly #told = new Set<string>();
  readonly #afterPause = setTimeout(() => this.#checkAll(), PAUSE_MS).unref();
  /** The quickest of the latest scans tells their cost, whatever else the machine is doing. */
  #scanTimes = [0];
  #isChecking = false;

  constructor(connection: Connection, workspace: Workspace) {
    this.#connection = connection;
    this.#workspace = workspace;
    this.#poll();
  }

  edited(path: string): void {
    this.#edited.add(path);
    if (!this.#isChecking) this.#checkEdited();
  }

  closed(path: string, uri: string): void {
    if (this.#sent.delete(path)) this.#connection.sendDiagnostics({ uri, diagnostics: [] });
    this.#afterPause.refresh();
  }

  /** Checks the documents again if something on the disk has changed. */
  scan(): void {
    const started = performance.now();
    if (this.#workspace.refresh()) this.#afterPause.refresh();
    this.#scanTimes = [...this.#scanTimes.slice(-4), performance.now() - started];
  }

  /** Brings the workspace up to date before an answer, unless that would hold the answer up. */
  scanIfQuick(): void {
    if (Math.min(...this.#scanTimes) <= QUICK_SCAN_MS) this.scan();
  }

  #poll(): void {
    const wait = POLL_MS * Math.max(1, Math.min(...this.#scanTimes) / QUICK_SCAN_MS);
    setTimeout(() => {
      this.scan();
      this.#poll();
    }, wait).unref();
  }

  async #checkEdited(): Promise<void> {
    this.#isChecking = true;
    for (const path of this.#edited) {
      // Edits that have already arrived are taken in first.
      for (let epoch = -1; epoch !== this.#workspace.epoch; await setImmediate()) epoch = this.#workspace.epoch;
      this.#edited.delete(path);
      this.scanIfQuick();
      if (!(await this.#publish(path, true))) this.#edited.add(path);
    }
    this.#isChecking = false;
    this.#afterPause.refresh();
  }

  async #checkAll(): Promise<void> {
    // Whatever overtakes this round starts another.
    for (const path of this.#workspace.paths) if (!(await this.#publish(path, false))) return;
  }

  /** False if something changed meanwhile, and nothing was sent. */
  async #publish(path: string, isEdited: boolean): Promise<boolean> {
    const { epoch } = this.#workspace;
    const checked = await this.#workspace.check(path, isEdited);
    if (epoch !== this.#workspace.epoch) return false;
    if (!checked) return true;
    const { document, diagnostics, notes } = checked;
    const sent = JSON.stringify(diagnostics);
    if (isEdited || sent !== this.#sent.get(path)) {
      this.#connection.sendDiagnostics({ uri: document.uri, version: document.version, diagnostics });
    }
    this.#sent.set(path, sent);
    for (const note of notes.filter((each) => !this.#told.has(each))) {
      this.#told.add(note);
      this.#connection.sendNotification(LogMessageNotification.type, { type: MessageType.Warning, message: note });
    }
    return true;
  }
}
