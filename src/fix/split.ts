// Cuts a migration into consecutive migrations that do what it did, without its long locks.
import type { Finding } from "../lint/finding.js";
import { type Gap, gapsIn, refuseSharedState } from "./gaps.js";
import { downBodies, labelOf, type Piece, upBodies } from "./pieces.js";
import { place } from "./placement.js";
import { type DownReading, type Reading, readDown, readFile } from "./reading.js";
import { Refusal } from "./refusal.js";
import type { Rehearsal } from "./rehearsal.js";
import { hasFix } from "./remedies/index.js";
import { atFault, standsFor } from "./remedy.js";
import { type Stage, StageRefusal, stagesOf } from "./stages.js";
import { shareOut } from "./undo.js";

export interface Split {
  /** Empty when nothing could be fixed. */
  readonly pieces: readonly Piece[];
  /** Why findings were left. */
  readonly left: readonly Refusal[];
}

/** A commit can bring findings of its own, as when it puts a new table in use, so the pieces are looked at again. */
const MAX_ROUNDS = 4;

/** Leaves the model as it was. Without `mayLead`, the statements that stay have to be the first migration. */
export async function split(whole: Piece, rehearsal: Rehearsal, mayLead: boolean, round = 1): Promise<Split> {
  const { replay, options } = rehearsal;
  const findings = await replay.fork(() => rehearsal.check(whole.up, "up"));
  if (!findings.some(hasFix)) return { pieces: [], left: [] };
  const [up, down] = await replay.fork(async () => {
    const reading = readFile(replay, await rehearsal.open(whole.up, "up"), findings.filter(hasFix), options);
    return [
      reading,
      whole.down && readDown(replay, await rehearsal.open(whole.down, "down"), reading, options),
    ] as const;
  });
  const { pieces, stages, left } = await arrange(up, down, findings, rehearsal, mayLead);
  if (round === MAX_ROUNDS) return { pieces, left };

  const finer = await replay.fork(async () => {
    const all: Piece[] = [];
    for (const [index, piece] of pieces.entries()) {
      const again = stages[index]?.statements.length
        ? await split(piece, rehearsal, mayLead, round + 1).catch(unlessRefusal)
        : undefined;
      const [first, ...rest] = again?.pieces ?? [];
      all.push(...(first ? [{ ...first, label: first.label || piece.label }, ...rest] : [piece]));
      replay.run(await rehearsal.open(piece.up, "up"));
    }
    return all;
  });
  return { pieces: finer, left };
}

function unlessRefusal(error: unknown): undefined {
  if (!(error instanceof Refusal)) throw error;
  return undefined;
}

async function arrange(
  up: Reading,
  down: DownReading | undefined,
  findings: readonly Finding[],
  rehearsal: Rehearsal,
  mayLead: boolean,
) {
  const left = [...up.refusals];
  if (up.remedies.length === 0) return { pieces: [], stages: [], left };
  refuseSharedState(up.parts);
  const gaps = gapsIn(up);
  for (let wanted = up.remedies; ; ) {
    const placement = place(up.parts, wanted, { gaps, mayLead });
    const remedies = [...placement.slots.keys()];
    const stages = stagesOf(placement, up.parts);
    const isChanged = stages.length > 1 || stages.some(({ entries }) => entries.length > 0);
    if (!isChanged) return { pieces: [], stages: [], left: [...left, ...placement.left] };
    try {
      if (down && stages.every(({ parts }) => parts.length === 0)) refuseSharedState(down.parts);
      const shares = down && !isBarrier(down) ? shareOut(up, down, stages, remedies) : undefined;
      const holders = shares?.filter((share) => share.some((each) => "part" in each || each.replaces?.length)) ?? [];
      if (down && holders.length > 1) refuseSharedState(down.parts);
      const downs = down && (shares ? downBodies(down, stages, shares) : stages.map(() => bodyOf(down)));
      const ups = upBodies(up, stages, remedies, gaps);
      const pieces = stages.flatMap((stage, index) => {
        const body = ups[index];
        return body ? { label: labelOf(stage, stages), up: body, down: downs?.[index] } : [];
      });
      await rehearsal.rehearse(shares ? pieces : pieces.map((piece) => ({ ...piece, down: undefined })), stages, {
        findings,
        before: up.before,
        down,
      });
      return { pieces, stages, left: [...left, ...placement.left] };
    } catch (error) {
      if (!(error instanceof StageRefusal)) throw error;
      const gap = gapAround(error, stages);
      // A plain DROP INDEX matters least, so it is the last thing to give up before the whole migration.
      const drops = gap ? [] : remedies.filter((remedy) => atFault(remedy).subject.kind === "dropped-index");
      const blamed = error.stage.entries.length > 0 ? error.stage.entries.map(({ remedy }) => remedy) : drops;
      const others = wanted.filter((remedy) => !blamed.some((each) => standsFor(each, remedy)));
      if (gap && blamed.length === 0) gaps.push(gap);
      else if (others.length < wanted.length) {
        left.push(error);
        wanted = others;
      } else throw error;
    }
  }
}

/** A down file that only says that the migration cannot be reverted says so for each of the new ones. */
function isBarrier({ parts }: DownReading): boolean {
  const [only, other] = parts;
  return (
    !other &&
    only?.node === "DoStmt" &&
    only.words.has("raise") &&
    only.touches.length + only.writes.length === 0 &&
    !only.opaque
  );
}

function bodyOf({ context: { file } }: DownReading) {
  return { sql: file.source.text, inTransaction: file.inTransaction };
}

/** Closes the commit before a stage that cannot stand alone, or else the one after it. */
function gapAround({ stage, message, place }: StageRefusal, stages: readonly Stage[]): Gap | undefined {
  const texts = stages.filter(({ statements }) => statements.length > 0);
  const index = Math.max(1, texts.indexOf(stage));
  const [from, to] = [texts[index - 1]?.parts.at(-1), texts[index]?.parts[0]];
  return from && to && { from, to, harm: place ? `${message} (line ${place.line})` : message };
}
