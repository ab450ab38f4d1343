import { setImmediate } from "node:timers/promises";
import type { Diagnostic, Position } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { MigrateError } from "../errors.js";
import { runChecks } from "../lint/check.js";
import type { Finding } from "../lint/finding.js";
import { looksLikeSql } from "../migrations/layout.js";
import { diagnosticOf, diagnosticOfFailure } from "./diagnostics.js";
import { Files } from "./files.js";
import { type Fix, fixOf } from "./fix-action.js";
import { offsetOf, pathOf } from "./positions.js";
import { type ProjectOptions, Projects } from "./projects.js";
import type { Question } from "./question.js";
import { Replays } from "./replays.js";

export interface Checked {
  readonly document: TextDocument;
  readonly findings: readonly Finding[];
  readonly diagnostics: Diagnostic[];
  /** Things to tell the user that are no findings. */
  readonly notes: readonly string[];
}

/** Work that is done one piece after another, on models of its own. */
class Lane {
  readonly #replays: Replays;
  #last: Promise<unknown> = Promise.resolve();

  constructor(pause?: () => Promise<unknown>) {
    this.#replays = new Replays(pause);
  }

  run<T>(work: (replays: Replays) => Promise<T>): Promise<T> {
    const result = this.#last.then(() => work(this.#replays));
    this.#last = result.catch(() => undefined);
    return result;
  }
}

/** The open documents, and all that is known of their projects. */
export class Workspace {
  /** Goes up with each change to a document or the disk. A result from before it may be out of date. */
  epoch = 0;
  readonly #documents = new Map<string, TextDocument>();
  readonly #files = new Files();
  readonly #projects: Projects;
  /** The documents that are not being typed in have a lane of their own, so that they never move this one's models. */
  readonly #foreground = new Lane();
  readonly #background = new Lane(setImmediate);
  readonly #checked = new Map<string, Checked>();
  readonly #fixes = new Map<string, Promise<Fix | undefined>>();

  constructor(options: ProjectOptions) {
    this.#projects = new Projects(this.#files, options);
  }

  /** The open SQL files. */
  get paths(): string[] {
    return [...this.#documents.keys()].filter(looksLikeSql).sort();
  }

  documentAt(path: string): TextDocument | undefined {
    return this.#documents.get(path);
  }

  /** Takes in a document as it is now, or with `undefined` that it was closed. It must not be changed afterwards. */
  update(path: string, document: TextDocument | undefined): void {
    if (document) this.#documents.set(path, document);
    else this.#documents.delete(path);
    this.#files.overlay(path, document?.getText());
    this.#changed();
    if (this.#documents.size > 0) return;
    this.#files.forget();
    this.#projects.forget();
  }

  /** Looks for changes on the disk, and says whether there were any. */
  refresh(): boolean {
    if (!this.#files.refresh()) return false;
    this.#projects.forget();
    this.#changed();
    return true;
  }

  /** What `check` says of an open SQL file. A failure is one of its diagnostics. */
  check(path: string, isUrgent = true): Promise<Checked | undefined> {
    return (isUrgent ? this.#foreground : this.#background).run(async (replays) => {
      const { epoch } = this;
      const document = this.#documents.get(path);
      if (!document || !looksLikeSql(path)) return undefined;
      const checked = this.#checked.get(path) ?? (await this.#check(path, document, replays));
      if (epoch === this.epoch) this.#checked.set(path, checked);
      return checked;
    });
  }

  /** Answers from the model at a position. There is no answer in a project that cannot be checked. */
  ask<T>(uri: string, position: Position, answer: (question: Question) => Promise<T>): Promise<T | undefined> {
    return this.#foreground
      .run(async (replays) => {
        const path = pathOf(uri) ?? "";
        const document = this.#documents.get(path);
        const located = document && (await this.#projects.locate(path));
        if (!located) return undefined;
        const offset = offsetOf(document, position);
        return replays.before(located, ({ replay }) => answer({ located, replay, document, offset }));
      })
      .catch(unlessBug);
  }

  /** The fix of the migration that a file belongs to. */
  fix(path: string): Promise<Fix | undefined> {
    const workOut = async () => {
      const located = await this.#projects.locate(path);
      return located && fixOf(located, this.#files);
    };
    const fix = this.#fixes.get(path) ?? workOut().catch(unlessBug);
    this.#fixes.set(path, fix);
    return fix;
  }

  async #check(path: string, document: TextDocument, replays: Replays): Promise<Checked> {
    try {
      const located = await this.#projects.locate(path);
      if (!located || located.shows === "none") return { document, findings: [], diagnostics: [], notes: [] };
      const { selection, rules, shows } = located;
      const result = await replays.before(located, (head) => runChecks([{ ...selection, head }], rules));
      const findings = result.findings.filter(({ category }) => shows === "all" || category === "fails");
      const notes = result.notices.map(({ message, place }) => `${place?.file ?? path}: ${message}`);
      if (rules.isPartial) {
        notes.push(`the rules in ${rules.settings.customChecksDir} are not run; to run them, pass --custom-rules`);
      }
      return { document, findings, diagnostics: findings.map((each) => diagnosticOf(each, document)), notes };
    } catch (error) {
      return { document, findings: [], diagnostics: [diagnosticOfFailure(error, document)], notes: [] };
    }
  }

  #changed(): void {
    this.epoch++;
    this.#checked.clear();
    this.#fixes.clear();
  }
}

/** What the user can mend is already shown as a diagnostic. */
function unlessBug(error: unknown): undefined {
  if (error instanceof MigrateError) return undefined;
  throw error;
}
