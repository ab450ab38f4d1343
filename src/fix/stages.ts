// The consecutive migrations that a placement comes to.
import type { RecipePart } from "../lint/postgres/api.js";
import type { Statement } from "../sql/statement.js";
import type { Part } from "./parts.js";
import type { Placement } from "./placement.js";
import { Refusal } from "./refusal.js";
import { atFault, type Remedy } from "./remedy.js";

export interface Entry {
  readonly remedy: Remedy;
  readonly part: RecipePart;
}

/** A run of the statements that stay, or parts of recipes. */
export interface Stage {
  readonly statements: readonly Statement[];
  readonly entries: readonly Entry[];
  /** What it does of the original, for which the original down file may have statements. */
  readonly parts: readonly Part[];
}

/** A refusal that comes from one of the new migrations, and so may go away if there is no commit before it. */
export class StageRefusal extends Refusal {
  readonly stage: Stage;

  constructor(stage: Stage, ...refusal: ConstructorParameters<typeof Refusal>) {
    super(...refusal);
    this.stage = stage;
  }
}

export function stagesOf({ staying, slots, waits }: Placement, parts: readonly Part[]): Stage[] {
  const remedies = [...slots.keys()];
  const leaving = new Set(
    remedies.flatMap(({ claims }) => claims.flatMap(({ part, edits }) => (edits === "leaves" ? part : []))),
  );
  const stages: Stage[] = [];
  let start = 0;
  for (const slot of [...new Set([...slots.values(), staying.length])].sort((a, b) => a - b)) {
    const statements = staying.slice(start, slot);
    const own = new Set(statements);
    const text = parts.filter((part) => own.has(part.step.statement) && !leaving.has(part));
    if (statements.length > 0) stages.push({ statements, entries: [], parts: text });
    const here = remedies.filter((remedy) => slots.get(remedy) === slot);
    stages.push(
      ...inRounds(here, waits).map((entries) => ({ statements: [], entries, parts: entries.flatMap(carried) })),
    );
    start = slot;
  }
  return stages;
}

function carried({ remedy }: Entry): Part[] {
  const { part, subject } = atFault(remedy);
  return remedy.recipe.length === 1 &&
    /^(?:rows|command|upkeep)$/.test(subject.kind) &&
    !remedy.borrows &&
    !remedy.leads
    ? [part]
    : [];
}

/** Work outside a transaction goes first and singly. Scans then share a migration, and so do the quick statements. */
function inRounds(remedies: readonly Remedy[], waits: Placement["waits"]): Entry[][] {
  const queues = new Map(remedies.map((remedy) => [remedy, [...remedy.recipe]]));
  const isDone = (remedy: Remedy) => !queues.get(remedy)?.length;
  const next = (fits: (part: RecipePart, remedy: Remedy) => boolean): Entry | undefined => {
    for (const [remedy, queue] of queues) {
      const [part] = queue;
      if (!part || !fits(part, remedy) || !waits.get(remedy)?.every(isDone)) continue;
      queue.shift();
      return { remedy, part };
    }
    return undefined;
  };
  const all = (scans: true | undefined): Entry[] => {
    const entries: Entry[] = [];
    // The parts of one recipe commit one by one.
    const fits = (part: RecipePart, remedy: Remedy) =>
      part.inTransaction !== false &&
      part.scans === scans &&
      !entries.some((each) => each.remedy === remedy || each.part.solo || part.solo);
    for (let entry = next(fits); entry; entry = next(fits)) entries.push(entry);
    return entries;
  };

  const rounds: Entry[][] = [];
  while (!remedies.every(isDone)) {
    const isAlone = ({ inTransaction }: RecipePart) => inTransaction === false;
    const alone = next((part) => isAlone(part) && !/^DROP INDEX/i.test(part.sql)) ?? next(isAlone);
    const scans = alone ? [alone] : all(true);
    rounds.push(scans.length > 0 ? scans : all(undefined));
    if (rounds.at(-1)?.length === 0) throw new Error("the remedies of one slot wait for each other");
  }
  return rounds;
}
