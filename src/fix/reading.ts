// Replays a file once more, to take down what a fix needs while the model is as each statement left it.
import type { FileContext, Report } from "../lint/api/rule.js";
import type { Finding } from "../lint/finding.js";
import type { PgStep } from "../lint/postgres/api.js";
import type { PgSchema } from "../lint/postgres/model/schema.js";
import type { Replay } from "../lint/replay.js";
import type { RuleSet } from "../lint/rule-set.js";
import { Suppressions } from "../lint/suppressions.js";
import { merged, type Notes } from "./footprint.js";
import { Inverses } from "./inverse.js";
import { including, type Part, partsOf, placeOf } from "./parts.js";
import { Refusal } from "./refusal.js";
import { remediesFor } from "./remedies/index.js";
import type { Remedy, Scene, Swapping } from "./remedy.js";
import { type Snapshot, snapshotOf, uniqueKeysOf } from "./snapshot.js";

export interface Contents {
  readonly context: FileContext;
  readonly parts: readonly Part[];
  /** The SETs that the file starts with. Each of the new files that has a transaction gets them. */
  readonly preamble: readonly Part[];
}

export interface Reading extends Contents {
  readonly remedies: readonly Remedy[];
  /** Why findings have no remedy. */
  readonly refusals: readonly Refusal[];
  readonly before: Snapshot;
  readonly inverses: ReadonlyMap<Part, string>;
  readonly notes: Notes;
}

export interface DownReading extends Contents {
  /** The schema before and after the file. */
  readonly applied: Snapshot;
  readonly reverted: Snapshot;
}

export interface ReadOptions {
  readonly swapping?: Swapping | undefined;
  readonly rules: RuleSet;
  /** The words of the migration's files, which limit what a snapshot holds. */
  readonly words: ReadonlySet<string>;
}

/**
 * What the files without a transaction can do without. The runners start in UTC, whereas a statement timeout of zero
 * would be lost where it is wanted most.
 */
const SETTING =
  /^SET\s+(?:LOCAL\s+|SESSION\s+)?(?:lock_timeout\b|statement_timeout\s*(?:=|TO)\s*'?[1-9]|time\s*zone\s*(?:=|TO)?\s*'?UTC'?$)/i;

/** Runs an opened file through `replay`. `findings` are the file's own that have a fix. */
export function readFile(
  replay: Replay,
  context: FileContext,
  findings: readonly Finding[],
  { rules, words, swapping }: ReadOptions,
): Reading {
  const schema = replay.schema as PgSchema;
  const before = snapshotOf(schema, words);
  const notes = { aliases: new Map(), keys: uniqueKeysOf(schema) };
  const suppressions = new Suppressions(context, rules);
  const inverses = new Inverses(schema.tables());
  const remedies: Remedy[] = [];
  const refusals: Refusal[] = [];
  const { version, settings, script } = context;
  const shared = {
    schema,
    version,
    settings,
    comments: script.comments,
    swapping,
    remedies,
    spare: [],
    catchUps: new Map(),
    syncs: new Map(),
  };
  const reported = reportsByStatement(findings);

  const contents = readParts(replay, context, notes, (part, earlier) => {
    const { step } = part;
    const all = reported.get(step.statement.start) ?? [];
    const inside = all.filter((each) => each.step.inDoBlock && each.rule !== "slow-statement-under-lock");
    const own = all.filter((each) => !inside.includes(each));
    const scene: Scene = {
      ...shared,
      step,
      earlier,
      reports: (ids, at) =>
        own.some(({ rule, report }) => ids.test(rule) && (!at || report.at?.start === at.span.start)),
      heeds(id) {
        const rule = rules.get(id);
        return (
          rules.levelOf(rule) !== "off" && !suppressions.covers(rule, { operation: "", problem: "", advice: "" }, step)
        );
      },
    };
    inverses.note(part);
    const outcomes = remediesFor(scene, part);
    for (const { step: inner } of outcomes.length === 0 && part.cut.index === 0 ? inside : []) {
      const reason =
        part.node === "DoStmt"
          ? "a statement cannot be taken out of its DO block"
          : "the finding is in code that this runs";
      refusals.push(new Refusal(reason, placeOf(step, inner.span)));
    }
    for (const outcome of outcomes) {
      if (outcome instanceof Refusal) refusals.push(outcome);
      else remedies.push(outcome);
    }
  });
  return { ...contents, remedies, refusals, before, inverses: inverses.known, notes };
}

/** By where each top-level statement starts. One finding may stand for the reports of several. */
function reportsByStatement(findings: readonly Finding[]) {
  const reported = new Map<number, { rule: string; step: PgStep; report: Report }[]>();
  for (const { rule, origin } of findings) {
    for (const { step, report } of origin ? [origin, ...(origin.repeats ?? [])] : []) {
      if (!step) continue;
      const { start } = step.statement;
      reported.set(start, [...(reported.get(start) ?? []), { rule, step: step as PgStep, report }]);
    }
  }
  return reported;
}

/** Runs an opened down file through `replay`, which holds the schema that `up` left. */
export function readDown(replay: Replay, context: FileContext, up: Reading, { words }: ReadOptions): DownReading {
  const schema = replay.schema as PgSchema;
  const applied = snapshotOf(schema, words);
  const contents = readParts(replay, context, up.notes, () => {});
  return { ...contents, applied, reverted: snapshotOf(schema, words) };
}

function readParts(
  replay: Replay,
  context: FileContext,
  notes: Notes,
  visit: (part: Part, earlier: readonly Part[]) => void,
): Contents {
  const [unreadable] = context.script.errors;
  if (unreadable) throw new Refusal(unreadable.message, unreadable.place);
  const parts: Part[] = [];
  const preamble: Part[] = [];
  replay.run(context, (replayed) => {
    const step = replayed as PgStep;
    const last = parts.at(-1);
    const isSame = last?.step.statement === step.statement;
    const isOwn = step.ast !== undefined && !step.inDoBlock;
    if (isSame && (last.node !== undefined || !isOwn)) {
      Object.assign(last, including(last, step, notes));
      return;
    }
    // What a statement calls may have been yielded before the statement itself.
    const called = isSame ? parts.splice(-1) : [];
    for (const own of partsOf(
      isOwn ? step : { ...step, clauses: [], ast: undefined },
      replay.schema as PgSchema,
      notes,
    )) {
      const part = { ...own, ...merged([own, ...called]) };
      const isSetting = parts.length === 0 && context.script.statements.length > 1 && SETTING.test(step.sql);
      if (!isSetting) visit(part, parts);
      (isSetting ? preamble : parts).push(part);
    }
  });
  return { context, parts, preamble };
}
