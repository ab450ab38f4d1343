// Files and findings in, edits and refusals out. Nothing here writes.

import { basename } from "node:path";
import { MigrateError } from "../errors.js";
import { allowanceApplies } from "../lint/allowances.js";
import type { Selection } from "../lint/check.js";
import type { Finding } from "../lint/finding.js";
import { Replay } from "../lint/replay.js";
import type { RuleSet } from "../lint/rule-set.js";
import type { History } from "../migrations/history.js";
import { isFatal, type Migration, type MigrationFile } from "../migrations/migration.js";
import { readScript } from "../sql/script.js";
import type { FileTree } from "../text/files.js";
import { SourceText } from "../text/source.js";
import { type Edit, nameOf, pieceEdits, renumberEdits } from "./edits.js";
import type { Piece } from "./pieces.js";
import { Refusal } from "./refusal.js";
import { Rehearsal } from "./rehearsal.js";
import { hasFix } from "./remedies/index.js";
import type { Swapping } from "./remedy.js";
import { type Split, split } from "./split.js";
import { Numbering } from "./versions.js";

export interface Fixes {
  /** In an order that loses nothing if it is cut short: no SQL leaves a file before its new one is there. */
  readonly edits: Edit[];
  /** Each fixed migration, with the names of those that it has become. */
  readonly fixed: { readonly name: string; readonly into: readonly string[] }[];
  readonly renumbered: { readonly name: string; readonly to: string }[];
  /** Migrations that must not be touched, with what `whyProtected` said. */
  readonly skipped: { readonly name: string; readonly reason: string }[];
  /** Migrations that cannot be fixed. `partly` when the rest of it was. */
  readonly refused: { readonly name: string; readonly refusal: Refusal; readonly partly?: boolean }[];
}

export interface FixOptions {
  readonly rules: RuleSet;
  /** Where the history was read from. */
  readonly tree: FileTree;
  /** Whether a type change may be made through a new column, which ends up last in its table. */
  readonly swapColumns?: boolean | undefined;
  /** Why a migration must not be touched, as a phrase that starts with a verb. */
  whyProtected(migration: Migration): string | undefined;
}

export function workOutFixes(selection: Selection, findings: readonly Finding[], options: FixOptions): Promise<Fixes> {
  return new Fixer(selection.history, selection.dialect === "postgres" ? findings.filter(hasFix) : [], options).run(
    selection,
  );
}

class Fixer {
  readonly #fixes: Fixes = { edits: [], fixed: [], renumbered: [], skipped: [], refused: [] };
  readonly #history: History;
  readonly #findings: readonly Finding[];
  readonly #options: FixOptions;
  readonly #numbering: Numbering;

  constructor(history: History, findings: readonly Finding[], options: FixOptions) {
    this.#history = history;
    this.#findings = findings;
    this.#options = options;
    this.#numbering = new Numbering(
      history,
      (migration) => options.whyProtected(migration) ?? (this.#isInConfig(migration) ? "the config names" : undefined),
    );
  }

  async run({ dialect, looseFiles }: Selection): Promise<Fixes> {
    const { migrations } = this.#history;
    for (const { path } of looseFiles.filter((file) => this.#findingsIn(file).length > 0)) {
      this.#fixes.refused.push({ name: basename(path), refusal: new Refusal("it is not part of a history") });
    }
    const wanted = new Set(migrations.filter((migration) => this.#wants(migration)));
    if (wanted.size === 0) return this.#fixes;

    const replay = await Replay.start(this.#history, { dialect, settings: this.#options.rules.settings });
    for (const migration of migrations) {
      try {
        if (wanted.has(migration)) this.#place(migration, await this.#split(migration, replay));
      } catch (error) {
        if (!(error instanceof Refusal || error instanceof MigrateError)) throw error;
        this.#fixes.refused.push({ name: migration.name, refusal: new Refusal(error.message, error.place) });
      }
      if (this.#fixes.fixed.at(-1)?.name !== migration.name) this.#renumber(migration);
      await replay.skip(migration).catch((error: unknown) => {
        if (!(error instanceof MigrateError)) throw error;
      });
    }
    return this.#fixes;
  }

  #findingsIn(file: MigrationFile | undefined): Finding[] {
    return this.#findings.filter((finding) => finding.file === file?.path);
  }

  #wants(migration: Migration): boolean {
    const { name, up, down } = migration;
    if (this.#findingsIn(up).length + this.#findingsIn(down).length === 0) return false;
    const reason = this.#options.whyProtected(migration);
    const broken = this.#history.problems.find(isFatal);
    if (reason) this.#fixes.skipped.push({ name, reason });
    else if (broken) this.#fixes.refused.push({ name, refusal: new Refusal("its migrations folder cannot be run") });
    return !reason && !broken;
  }

  /** Whether `[allow]` or `start_after` would lose track of a migration that changed its name. */
  #isInConfig(migration: Migration): boolean {
    const { layout } = this.#history;
    const { startAfter, allowances } = this.#options.rules.settings;
    const start = startAfter && layout.parseVersion(startAfter.value);
    return start === migration.version || allowances.some((each) => allowanceApplies(each, migration, layout));
  }

  /** Works out what a migration becomes, and leaves the model as it was. */
  async #split(migration: Migration, replay: Replay): Promise<Split> {
    const { sharesTransactionSetting } = this.#history.layout;
    const rehearsal = new Rehearsal(replay, migration, this.#options.rules, this.#swapping(migration));
    const bodyOf = ({ source, inTransaction }: MigrationFile) => ({ sql: source.text, inTransaction });
    const up = bodyOf(migration.up);
    const down = migration.down && bodyOf(migration.down);
    if (!down || this.#findingsIn(migration.up).length > 0) {
      const result = await split({ label: "", up, down }, rehearsal, !this.#isInConfig(migration));
      const [only, other] = result.pieces;
      const diverges = !other && only?.up.inTransaction === false && only.down?.inTransaction;
      const count = only?.down ? readScript(new SourceText("", only.down.sql), "postgres").statements.length : 0;
      if (sharesTransactionSetting && diverges && count > 1) {
        throw new Refusal("the statements of the down file would lose their transaction too");
      }
      return result;
    }

    const { pieces, left } = await replay.fork(async () => {
      await replay.skip(migration);
      return split({ label: "", up: down, down: undefined }, rehearsal.ofDownFile(), false);
    });
    const [piece, other] = pieces;
    if (other) throw new Refusal("a down file cannot be split without its up file");
    if (piece && sharesTransactionSetting && up.inTransaction)
      throw new Refusal("the up file would lose its transaction too");
    return { pieces: piece ? [{ label: "", up, down: piece.up }] : [], left };
  }

  #swapping(migration: Migration): Swapping | undefined {
    if (!this.#options.swapColumns) return undefined;
    const { migrations } = this.#history;
    const files = [migration.down, ...migrations.slice(migrations.indexOf(migration) + 1).map(({ up }) => up)];
    return {
      get later() {
        return files.flatMap((file) => file?.source ?? []);
      },
    };
  }

  #place(migration: Migration, { pieces, left }: Split): void {
    const reasons = left.filter((each) => left.find(({ message }) => message === each.message) === each);
    const partly = pieces.length > 0;
    const refused = reasons.map((refusal) => ({ name: migration.name, refusal, partly }));
    if (partly) this.#write(migration, pieces);
    this.#fixes.refused.push(...refused);
  }

  #write(migration: Migration, pieces: readonly Piece[]): void {
    const prefixes = [this.#numbering.prefixOf(migration), ...this.#numbering.after(migration, pieces.length - 1)];
    const named = pieces.map((piece, index) => {
      const isFirst = index === 0;
      return { piece, isFirst, name: nameOf(migration, prefixes[index] ?? "", isFirst ? "" : piece.label) };
    });
    for (const each of named)
      this.#fixes.edits.unshift(...pieceEdits(each, migration, this.#history, this.#options.tree));
    this.#fixes.fixed.push({ name: migration.name, into: named.map(({ name }) => name) });
  }

  #renumber(migration: Migration): void {
    const prefix = this.#numbering.moved.get(migration);
    if (!prefix) return;
    this.#fixes.edits.unshift(...renumberEdits(migration, prefix, this.#history));
    this.#fixes.renumbered.push({ name: migration.name, to: nameOf(migration, prefix) });
  }
}
