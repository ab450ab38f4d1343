// The text of the migrations that one becomes.
import { effectsOf, takeLocks } from "../lint/postgres/api.js";
import { readScript } from "../sql/script.js";
import { SourceText } from "../text/source.js";
import { Draft, fileDirectives } from "./draft.js";
import type { Gap } from "./gaps.js";
import type { Undoing } from "./owed.js";
import { type Part, sqlOf } from "./parts.js";
import type { Contents } from "./reading.js";
import { atFault, type Remedy } from "./remedy.js";
import type { Stage } from "./stages.js";

export interface Body {
  readonly sql: string;
  readonly inTransaction: boolean;
}

export interface Piece {
  /** What it does, for its name. */
  readonly label: string;
  readonly up: Body;
  readonly down: Body | undefined;
}

/** Diesel's runner rejects a file without a statement. */
const NOTHING_TO_REVERT = ["-- Nothing to revert.", "SELECT 1;"];

const linesOf = (sql: string) => (sql === "" ? [] : [sql]);

/** The stage that keeps the file's own layout, and the comments that belong to no statement. */
function heirOf(stages: readonly Stage[]): number {
  return Math.max(
    0,
    stages.findIndex(({ statements }) => statements.length > 0),
  );
}

/** What every new file starts with. Our own directives would be reported where they are not needed. */
function headOf({ context: { script }, preamble }: Contents, inTransaction: boolean, isHeir: boolean): string[] {
  const directives = fileDirectives(script).filter(({ own }) => !own && !isHeir);
  return [
    ...directives.map(({ comment }) => script.source.slice(comment).trimEnd()),
    ...(inTransaction ? preamble.map(({ step }) => `${step.sql};`) : []),
  ];
}

/** The first run of the statements that stay keeps the migration's own name. */
export function labelOf(stage: Stage, stages: readonly Stage[]): string {
  if (stage.statements.length > 0) return stage === stages[heirOf(stages)] ? "" : "continued";
  return [...new Set(stage.entries.map(({ part }) => part.label))].join("_");
}

/** Before the first statement that would take one of them, and wait for the others while it holds that. */
function takeLocksFirst(draft: Draft, { parts }: Stage, remedies: readonly Remedy[]): void {
  const own = remedies.filter((remedy) => parts.includes(atFault(remedy).part));
  const lockedBy = (part: Part) => own.flatMap(({ locks }) => locks?.get(part) ?? []);
  const first = parts.find((part) => lockedBy(part).length > 0);
  if (first) draft.putBefore(first.step.statement, `${takeLocks(parts.flatMap(lockedBy))}\n\n`);
}

function takeLocksAgain(draft: Draft, { parts }: Stage, gaps: readonly Gap[]): void {
  const taken = new Set<string>();
  for (const part of parts) {
    for (const { from, relock } of gaps) {
      if (from !== part || !relock || parts.includes(relock.holder) || taken.has(relock.sql)) continue;
      taken.add(relock.sql);
      draft.putBefore(
        part.step.statement,
        `-- Keep writers out until what is copied here has been replaced.\n${relock.sql}\n\n`,
      );
    }
  }
}

export function upBodies(
  up: Contents,
  stages: readonly Stage[],
  remedies: readonly Remedy[],
  gaps: readonly Gap[],
): Body[] {
  const claims = remedies.flatMap((remedy) => remedy.claims);
  const cuts = claims.flatMap(({ part, edits }) => (edits === "leaves" ? part.cut : []));
  const heir = heirOf(stages);
  const staysWhole = stages[heir]?.statements.length !== 0;
  const draft = new Draft(up.context.script, [...cuts, ...(staysWhole ? [] : up.preamble.map(({ cut }) => cut))]);
  draft.replace(claims.flatMap(({ edits }) => (edits === "leaves" ? [] : edits)));
  for (const stage of stages) {
    takeLocksFirst(draft, stage, remedies);
    takeLocksAgain(draft, stage, gaps);
  }
  for (const remedy of remedies)
    if (remedy.prelude) draft.putBefore(atFault(remedy).part.step.statement, remedy.prelude);
  const texts = stages.filter(({ statements }) => statements.length > 0);

  return stages.map((stage, index) => {
    const { statements, entries } = stage;
    if (statements.length > 0) {
      const next = texts[texts.indexOf(stage) + 1]?.statements[0];
      const sql = draft.between(index === heir ? undefined : statements[0], next);
      const head = index === heir ? [] : headOf(up, true, false);
      return { sql: draft.join(head) + sql, inTransaction: up.context.file.inTransaction };
    }
    const inTransaction = entries.every(({ part }) => part.inTransaction !== false);
    const [first] = entries;
    const { part: origin, edits } = first ? atFault(first.remedy) : { part: undefined, edits: [] };
    const inPlace = index === heir && edits === "leaves" && origin?.cut.items.length === 1 && entries.length === 1;
    const annotated = entries.flatMap(({ remedy, part }) => {
      const own = part === remedy.recipe[0] ? remedy.claims.map((claim) => claim.part.cut) : [];
      return own.reduceRight(
        (lines, cut) => (inPlace && cut === origin.cut ? lines : draft.annotate(lines, cut)),
        [draft.generated(part.sql)],
      );
    });
    const notes = index === heir ? up.preamble.flatMap(({ cut }) => draft.commentsOf(cut)) : [];
    const lines = [...notes, ...headOf(up, inTransaction, index === heir), ...annotated];
    if (inPlace) draft.putBack(origin.cut, lines);
    return {
      sql: index === heir ? draft.between() + (inPlace ? "" : draft.join(lines)) : draft.join(lines),
      inTransaction,
    };
  });
}

export function downBodies(down: Contents, stages: readonly Stage[], shares: readonly (readonly Undoing[])[]): Body[] {
  const heir = heirOf(stages);
  const kept = new Set(shares[heir]?.flatMap((each) => ("part" in each ? each.part : [])));
  const cuts = [...down.parts.filter((part) => !kept.has(part)), ...(kept.size > 0 ? [] : down.preamble)].map(
    ({ cut }) => cut,
  );
  const draft = new Draft(down.context.script, cuts);

  return shares.map((share, index) => {
    const statements = (undoings: readonly Undoing[]) =>
      runsOf(undoings).flatMap((run) => {
        const [first] = run;
        const parts = run.flatMap((each) => ("part" in each ? each.part : (each.replaces ?? [])));
        const own = first && "sql" in first ? linesOf(draft.generated(first.sql)) : [`${sqlOf(parts)};`];
        return parts.reduceRight(
          (lines, { cut }) => (lines.length > 0 ? draft.annotate(lines, cut) : draft.commentsOf(cut)),
          own,
        );
      });
    const isEmpty = share.every((each) => "sql" in each && each.sql === "");
    const parts = share.flatMap((each) => ("part" in each ? each.part : []));
    const isAlone =
      share.some(
        (each) => "sql" in each && /^(?:CREATE (?:UNIQUE )?|DROP )INDEX\s+CONCURRENTLY\b/i.test(bare(each.sql)),
      ) ||
      (parts.length === 1 && parts.some(({ step }) => effectsOf(step, "refuse-transaction").length > 0));
    const inTransaction = !isAlone && (parts.length === 0 || down.context.file.inTransaction);
    const filler = isEmpty && (index !== heir || down.parts.length > 0) ? NOTHING_TO_REVERT : [];
    if (index !== heir)
      return {
        sql: draft.join([...headOf(down, !isAlone && !isEmpty, false), ...statements(share), ...filler]),
        inTransaction,
      };

    const start = share.findIndex((each) => "part" in each);
    const preamble = kept.size > 0 ? [] : headOf(down, !isAlone && !isEmpty, true);
    draft.add("before", start > 0 ? statements(share.slice(0, start)) : []);
    draft.add("after", [
      ...preamble,
      ...statements(share.slice(Math.max(0, start)).filter((each) => "sql" in each)),
      ...filler,
    ]);
    return { sql: String(draft), inTransaction };
  });
}

/** A statement's keywords, without the comments between them. */
function bare(sql: string): string {
  const [statement] = readScript(new SourceText("", sql), "postgres").statements;
  return (statement?.tokens(4) ?? []).map(({ text }) => text).join(" ");
}

/** Clauses of one statement that stay together go on sharing it. */
function runsOf(undoings: readonly Undoing[]): Undoing[][] {
  const runs: Undoing[][] = [];
  const stepOf = (each: Undoing | undefined): Part["step"] | undefined =>
    each && "part" in each ? each.part.step : undefined;
  for (const each of undoings) {
    const last = runs.at(-1);
    if (last && stepOf(each) && stepOf(each) === stepOf(last[0])) last.push(each);
    else runs.push([each]);
  }
  return runs;
}
