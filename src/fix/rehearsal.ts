// Tries a migration's text on the model, and takes it back.
import type { FileContext } from "../lint/api/rule.js";
import { checkFile } from "../lint/file-check.js";
import type { Finding } from "../lint/finding.js";
import { Mistakes } from "../lint/mistakes.js";
import type { PgSchema } from "../lint/postgres/model/schema.js";
import type { Replay } from "../lint/replay.js";
import type { RuleSet } from "../lint/rule-set.js";
import { type Direction, type Migration, MigrationFile } from "../migrations/migration.js";
import type { Body, Piece } from "./pieces.js";
import { wordsIn } from "./reach.js";
import type { DownReading, ReadOptions } from "./reading.js";
import { hasFix } from "./remedies/index.js";
import type { Swapping } from "./remedy.js";
import { differences, type Snapshot, snapshotOf } from "./snapshot.js";
import { type Stage, StageRefusal } from "./stages.js";

/** What the original was found to do, which its pieces may do too. */
export interface Baseline {
  readonly findings: readonly Finding[];
  readonly before: Snapshot;
  readonly down: DownReading | undefined;
}

/** The model as it is before one migration. */
export class Rehearsal {
  readonly replay: Replay;
  readonly options: ReadOptions;
  readonly #migration: Migration;

  constructor(replay: Replay, migration: Migration, rules: RuleSet, swapping?: Swapping) {
    const { up, down } = migration;
    this.replay = replay;
    this.#migration = migration;
    this.options = { rules, swapping, words: new Set(wordsIn(`${up.source.text} ${down?.source.text}`)) };
  }

  /** For fixing the down file as if it were an up file. */
  ofDownFile(): Rehearsal {
    const { up, down = up } = this.#migration;
    return new Rehearsal(this.replay, { ...this.#migration, up: down }, this.options.rules);
  }

  open({ sql, inTransaction }: Body, direction: Direction): Promise<FileContext> {
    const { path } = this.#migration[direction] ?? this.#migration.up;
    const file = new MigrationFile(
      path,
      () => Buffer.from(sql),
      () => inTransaction,
    );
    return this.replay.open(file, this.#migration, direction, false);
  }

  /** Leaves the model as the file does. */
  async check(body: Body, direction: Direction): Promise<Finding[]> {
    return checkFile(this.replay, await this.open(body, direction), this.options.rules, {
      mistakes: new Mistakes(),
      isStray: false,
    }).finish().findings;
  }

  /** Refuses pieces that bring an error of their own, or a down file that leaves more undone than the original did. */
  rehearse(pieces: readonly Piece[], stages: readonly Stage[], { findings, before, down }: Baseline): Promise<void> {
    const snapshot = () => snapshotOf(this.replay.schema as PgSchema, this.options.words);
    const unreverted = new Set(down ? differences(before, down.reverted) : []);
    const downFails = down?.parts.some(({ step }) => step.fault);
    // A finding that stands for several statements may become one in each piece.
    const known = findings.flatMap(({ rule, origin }) => [rule, ...(origin?.repeats ?? []).map(() => rule)]);
    return this.replay.fork(async () => {
      for (const [index, stage] of stages.entries()) {
        const piece = pieces[index];
        if (!piece) continue;
        const start = piece.down && stage.parts.length > 0 ? snapshot() : undefined;
        for (const finding of await this.check(piece.up, "up")) {
          const { rule, severity, operation } = finding;
          if (severity !== "error" || hasFix(finding) || stage.statements.length === 0) continue;
          if (!known.includes(rule))
            throw new StageRefusal(stage, `in parts it would get another finding: ${operation}`);
          known.splice(known.indexOf(rule), 1);
        }
        const { down: body } = piece;
        if (!body || !start) continue;
        await this.replay.fork(async () => {
          const failing: string[] = [];
          this.replay.run(await this.open(body, "down"), ({ fault, sql }) => fault && failing.push(sql));
          const [sql] = downFails ? [] : failing;
          if (sql)
            throw new StageRefusal(
              stage,
              `the down file cannot be shared out: \`${sql.replace(/\s+/g, " ").slice(0, 60)}\` would fail`,
            );
          const key = differences(start, snapshot()).find((each) => !unreverted.has(each));
          if (key)
            throw new StageRefusal(stage, `the down file cannot be shared out: no part of it restores just the ${key}`);
        });
      }
    });
  }
}
