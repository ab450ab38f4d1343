// Shares the original down file out among the migrations that its up file becomes.
import { concurrently, definitionOf, nodeAs, rebuildSql } from "../lint/postgres/api.js";
import { memberKey, relationKey } from "./footprint.js";
import { namesKey, type Undoing, withInverses } from "./owed.js";
import { type Part, sqlOf } from "./parts.js";
import { reaches } from "./reach.js";
import type { DownReading, Reading } from "./reading.js";
import { Refusal } from "./refusal.js";
import { atFault, type Remedy } from "./remedy.js";
import { type Entry, type Stage, StageRefusal } from "./stages.js";

export function shareOut(
  up: Reading,
  down: DownReading,
  stages: readonly Stage[],
  remedies: readonly Remedy[],
): Undoing[][] {
  const taken = new Set<Part>();
  const take = (matches: (part: Part) => boolean) => {
    const found = down.parts.find((part) => !taken.has(part) && part.node !== "DoStmt" && matches(part));
    if (found) taken.add(found);
    return found ? [found] : [];
  };
  const ofEntry = ({ remedy, part }: Entry): Undoing => {
    if (part === remedy.reverses?.part) return reversed(remedy, part.down, take, up, down);
    const key = remedy.borrows?.get(part);
    const [borrowed] = key ? take(({ node, touches }) => node === "IndexStmt" && touches.includes(key)) : [];
    if (borrowed) return { sql: `${concurrently(sqlOf([borrowed]))};`, replaces: [borrowed] };
    const keys = part === remedy.recipe[0] ? (remedy.undoes ?? []) : [];
    const replaces = keys.flatMap((each) => take((other) => isCounterpart(other, each, remedy, down)));
    const opaque = down.parts.find((each) => each.opaque);
    const { subject } = atFault(remedy);
    const isUnclear =
      subject.kind === "command" &&
      !remedy.undoes &&
      up.parts.length > 1 &&
      down.parts.some((each) => each.touches.length === 0 && !each.reach);
    if (isUnclear || (opaque && replaces.length < keys.length)) {
      throw new Refusal(`it cannot be told what in the down file reverts ${subject.title}`, opaque?.place);
    }
    refuseEarlyWrites(remedy, replaces, down, stages);
    return { sql: part.down, replaces };
  };
  const fromRecipes = stages
    .toReversed()
    .map(({ entries }) => entries.toReversed().map(ofEntry))
    .reverse();
  const homes = assign(
    down.parts.filter((part) => !taken.has(part)),
    stages,
    down,
  );

  return stages.map((stage, index) => {
    const own = [...homes].filter(([, home]) => home === index).map(([part]) => part);
    const edited = remedies.filter(
      (remedy) => stage.statements.length > 0 && stage.parts.includes(atFault(remedy).part),
    );
    for (const remedy of edited) refuseUnreversed(remedy, own);
    const lines = (texts: readonly (string | undefined)[]) => texts.flatMap((sql) => (sql ? { sql } : []));
    return [
      ...lines(edited.map((remedy) => remedy.cleanup ?? revalidation(remedy, down)).reverse()),
      ...(fromRecipes[index] ?? []),
      ...withInverses(
        own,
        stages,
        index,
        new Set(edited.filter(({ cleanup }) => cleanup).map((each) => atFault(each).part)),
        up,
        down,
      ),
      ...lines([
        ...edited.map(({ restore }) => restore),
        ...stage.parts.map((part) => usedUpIndex(part, stage, up, taken)),
      ]),
    ];
  });
}

/** Only the original down file knows how to convert the values back. */
function reversed(
  remedy: Remedy,
  own: string,
  take: (matches: (part: Part) => boolean) => Part[],
  up: Reading,
  down: DownReading,
): Undoing {
  const {
    title,
    tables: [table = ""],
    columns,
  } = atFault(remedy).subject;
  const facets = columns.flatMap((name) => [memberKey("default", table, name), memberKey("not-null", table, name)]);
  const isOwnStep = (key: string) => facets.includes(key) && !up.parts.some(({ touches }) => touches.includes(key));
  const inTheWay = down.parts.find(
    ({ opaque, writes, touches }) => opaque || writes.some((each) => each.table === table) || touches.some(isOwnStep),
  );
  if (inTheWay)
    throw new Refusal(`this statement of the down file cannot be kept in step with undoing ${title}`, inTheWay.place);
  let sql = own;
  const replaces = [...(remedy.reverses?.clauses ?? [])].flatMap(([key, clause]) => {
    const found = take((each) => each.clause !== undefined && each.touches.includes(key));
    sql = sql.replace(clause, () => found[0]?.clause?.sql ?? clause);
    return found;
  });
  return { sql, replaces };
}

/** What is put back after a type change that stays in place is made from the old values. */
function refuseUnreversed({ reverses, claims: [{ part, subject }] }: Remedy, undoing: readonly Part[]): void {
  const keys = [...(reverses?.clauses.keys() ?? [])];
  if (keys.every((key) => undoing.some(({ touches }) => touches.includes(key)))) return;
  throw new Refusal(`the down file does not change the type back, which undoing ${subject.title} needs`, part.place);
}

/** Whether a part of the down file undoes just what a remedy does to a key. */
function isCounterpart(part: Part, key: string, { claims }: Remedy, down: DownReading): boolean {
  const wasRemoved = claims.findLast((claim) => claim.part.touches.includes(key))?.part.removes.includes(key) ?? false;
  if (!key.startsWith("relation "))
    return part.touches.includes(key) && part.creates.includes(key) === wasRemoved && part.node !== "RenameStmt";
  // The down file may build an index of its own under the name.
  const earlier = down.parts.slice(0, down.parts.indexOf(part));
  if (earlier.some(({ node, creates }) => node === "IndexStmt" && creates.includes(key))) return false;
  return part.node === "DropStmt"
    ? part.removes.includes(key)
    : part.node === "AlterSeqStmt" && part.touches.includes(key);
}

/** A constraint that replaced another, and that the down file leaves in its place, has to stay validated. */
function revalidation(remedy: Remedy, { parts, reverted }: DownReading): string | undefined {
  const { kind, name, tables } = atFault(remedy).subject;
  const key = memberKey("constraint", tables[0] ?? "", name);
  const isLeft = kind === "validation" && reverted.has(key) && !parts.some(({ touches }) => touches.includes(key));
  return isLeft ? remedy.recipe[0]?.sql : undefined;
}

/** An index that an earlier migration builds has to outlast the down file of one that renames it or makes it a key. */
function usedUpIndex(part: Part, stage: Stage, { parts }: Reading, taken: ReadonlySet<Part>): string | undefined {
  const adopted = nodeAs(part.clause?.command.def, "Constraint")?.indexname;
  const [key] = adopted ? [relationKey(adopted)] : part.node === "RenameStmt" ? part.removes : [];
  const build = parts.find(({ node, creates }) => key && node === "IndexStmt" && creates.includes(key));
  if (!key || !build || stage.parts.includes(build) || build.span.start > part.span.start) return undefined;
  if (!adopted && [...taken].some(({ removes }) => removes.includes(key))) return undefined;
  return rebuildSql(
    build.shape.startsWith("CREATE UNIQUE"),
    key.slice(relationKey("").length),
    definitionOf(build.step.sql),
  );
}

/** A restriction that the down file lifted before it wrote rows must not be lifted after. */
function refuseEarlyWrites(remedy: Remedy, lifted: readonly Part[], down: DownReading, stages: readonly Stage[]): void {
  const { subject } = atFault(remedy);
  const stage = stages.find(({ entries }) => entries.some((entry) => entry.remedy === remedy));
  const [first] = lifted;
  if (!first || !stage || !(subject.unique || subject.kind === "not-null")) return;
  const writer = down.parts.find((part) => part.writes.length > 0 && reaches(part.reach, subject.tables[0] ?? ""));
  if (!writer) return;
  const isLiftedFirst = first.span.start < writer.span.start;
  const hostsFollow = stages.slice(stages.indexOf(stage)).some(({ parts }) => parts.length > 0);
  if (isLiftedFirst ? hostsFollow : writer.words.has("conflict")) {
    throw new StageRefusal(
      stage,
      `this statement of the down file cannot change places with undoing ${subject.title}`,
      writer.place,
    );
  }
}

const isIdle = ({ shape }: Part) => /^SELECT \S+$/.test(shape);

/** The stage that each statement of the down file belongs to. */
function assign(parts: readonly Part[], stages: readonly Stage[], down: DownReading): Map<Part, number> {
  const hosts = stages.flatMap((stage, index) => (stage.parts.length > 0 ? index : []));
  const texts = hosts.filter((index) => stages[index]?.statements.length);
  const homes = new Map<Part, number>();
  const firstWith = (matches: (part: Part) => boolean) => hosts.find((index) => stages[index]?.parts.some(matches));
  const counterpartOf = (part: Part) => firstWith(({ touches }) => touches.some((key) => part.touches.includes(key)));
  for (const part of parts) {
    const fallback =
      texts.at(-1) ??
      hosts.at(-1) ??
      stages.findLastIndex(({ entries }) => entries.every((each) => each.part.inTransaction !== false));
    if (isIdle(part) && texts.length === 0 && (stages.length > 1 || hosts.length === 0)) continue;
    if (fallback < 0)
      throw new Refusal("this statement of the down file belongs to none of the new migrations", part.place);
    const placed = [...homes].reverse();
    const next = parts.slice(parts.indexOf(part) + 1).find(({ table, reach }) => !reach && table === part.table);
    const home =
      counterpartOf(part) ??
      // What a dropped column or table took along comes back with it.
      placed.find(([other]) => other.creates.some((key) => namesKey(part, key)))?.[1] ??
      firstWith(({ writes }) =>
        writes.some((a) =>
          part.writes.some(
            (b) =>
              a.table === b.table &&
              (a.kind !== "update" || b.kind !== "update" || a.columns.some((name) => b.columns.includes(name))),
          ),
        ),
      ) ??
      // Rows are removed or mended to make way for what follows on their table.
      (part.writes.length > 0 && next ? counterpartOf(next) : undefined) ??
      (part.removes.length > 0 ? firstWith(({ creates }) => creates.some((key) => namesKey(part, key))) : undefined) ??
      placed.find(([, index]) => texts.includes(index))?.[1] ??
      fallback;
    // The stages are reverted from last to first.
    const crossed = placed
      .filter(([other, index]) => index < home && (other.reach ?? part.reach) && shareTable(other, part))
      .map(([, index]) => index);
    const stage = stages[home];
    // Batches can run again over their own result, so what takes their rows back may wait for an earlier stage.
    const mayWait =
      part.touches.length === 0 && stage?.entries.some(({ remedy }) => atFault(remedy).subject.kind === "rows");
    if (crossed.length > 0 && stage && !mayWait)
      throw new StageRefusal(stage, "the down file would have to run in another order", part.place);
    homes.set(part, Math.min(home, ...crossed));
  }
  const [opaque] = down.parts.filter((part) => part.opaque);
  const [, second] = stages.filter((stage) => stage.parts.length > 0);
  if (opaque && second)
    throw new StageRefusal(second, "it cannot be told what this statement of the down file reverts", opaque.place);
  return homes;
}

/** The clauses that decide which rows a table takes. */
const RESTRICTS = /^AT_(?:(?:Add|Drop)Constraint|(?:Set|Drop)NotNull)$/;

function shareTable(a: Part, b: Part): boolean {
  const touches = (code: Part, other: Part) => {
    if (!code.reach) return false;
    if (other.reach)
      return [...code.writes, ...other.writes].some(
        ({ table }) => reaches(code.reach, table) && reaches(other.reach, table),
      );
    if (RESTRICTS.test(other.clause?.command.subtype ?? "") && code.writes.some(({ table }) => table === other.table))
      return true;
    const isElsewhere = other.clause !== undefined && !reaches(code.reach, other.table ?? "");
    if (isElsewhere && !other.shape.includes("REFERENCES")) return false;
    return other.touches.some(
      (key) => key.startsWith("firing ") || reaches(code.reach, key.replace(/^\S+ (?:[^.]*\.)?/, "")),
    );
  };
  return touches(a, b) || touches(b, a);
}
