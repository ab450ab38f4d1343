// The remedies for a type change that rewrites or scans its table.
import {
  absorbedClauses,
  alterSql,
  type Clause,
  columnsIn,
  effectsOf,
  identifier,
  isUnproved,
  nodeAs,
  type PgConstraint,
  type PgTable,
  type RecipePart,
  reliesOnOrder,
  reverseClause,
  slowChanges,
  swapColumns,
  swapInPlace,
  type TypeChange,
  workOf,
} from "../../lint/postgres/api.js";
import { memberKey } from "../footprint.js";
import type { Part } from "../parts.js";
import { attempt, Refusal } from "../refusal.js";
import { atFault, type Claim, orRefuse, type Remedy, rewritten, type Scene, subjectOf } from "../remedy.js";

/** The slow clauses of a statement are swapped together, when the last of those and of the clauses that go with them comes up. */
export function changeTypes(scene: Scene, part: Part): Remedy | undefined {
  const { step, swapping } = scene;
  const changes = slowChanges(step);
  const table = changes[0]?.table;
  if (!swapping || !table || !scene.reports(/^column-type-(?:rewrite|recheck)$/)) return undefined;
  const absorbed = absorbedClauses(step, changes);
  const parts = [...scene.earlier.filter((each) => each.step === step), part];
  const own = parts.filter(({ span }) => [...changes, ...absorbed].some(({ at }) => at.start === span.start));
  if (own.at(-1) !== part || own.length < changes.length + absorbed.length) return undefined;
  const recipe = orRefuse(swapColumns(step, table, scene), part);

  const { source, end } = step.statement;
  const moves = changes.some(({ column }, index) => table.columns.at(index - changes.length) !== column);
  const following = [{ path: source.path, text: source.text.slice(end) }, ...swapping.later];
  const positional = moves && following.find(({ text }) => reliesOnOrder(text, table));
  if (positional) {
    throw new Refusal(`a statement in this file relies on the order of the columns of ${table.sqlName}`, {
      file: positional.path,
    });
  }

  const columns = changes.map(({ column }) => column.name);
  const subject = subjectOf(scene, part, table, { kind: "command", title: "the column swap", columns });
  const [first = part, ...rest] = own;
  const claim = (each: Part): Claim => ({ part: each, subject, edits: "leaves" });
  const clauses = new Map(
    changes.map((change) => [memberKey("type", table.name, change.column.name), reverseClause(change)]),
  );
  const alone: Remedy = {
    claims: [claim(first), ...rest.map(claim)],
    recipe,
    undoes: [],
    reverses: { part: recipe.find(({ label }) => label === "swap"), clauses },
  };
  const changesMore = ({ command, at }: Clause) =>
    command.subtype === "AT_ColumnDefault" || step.changes.some((change) => change.at?.start === at.start);
  // Only the original down file puts those back.
  if (absorbed.some(changesMore)) return inPlace(scene, alone, table, changes);
  const fallback = attempt(() => inPlace(scene, alone, table, changes));
  return fallback instanceof Refusal ? alone : { ...alone, fallback };
}

/** The new column is made ready first, and the swap takes the statement's place among those that belong with it. */
function inPlace(scene: Scene, alone: Remedy, table: PgTable, changes: readonly TypeChange[]): Remedy {
  const { step, earlier } = scene;
  const { part, subject } = atFault(alone);
  const isOwn = (start: number) => alone.claims.some((claim) => claim.part.span.start === start);
  const others = step.clauses.filter(({ at }) => !isOwn(at.start));
  // Its own remedy would edit the statement too.
  const scans = [...workOf(step, "check-not-null"), ...workOf(step, "add-column")];
  const slow = others.find(({ at }) => scans.some((scan) => scan.at.start === at.start));
  if (slow) throw new Refusal(`\`${slow.sql}\` needs an ALTER TABLE of its own`, part.place);
  const absorbs = scene.remedies.filter((remedy) => isOwn(atFault(remedy).part.span.start));

  const { preparation, locked, sql, validations, restore } = orRefuse(swapInPlace(step, table, scene), part);
  const kept = others.length > 0 ? [alterSql(table, others.map((each) => each.sql).join(", "))] : [];
  const { start, terminatorEnd: end } = step.statement;
  const edit = rewritten(scene, { ...part, span: { start, end } }, [...kept, sql].join("\n\n"));
  const [first, ...rest] = alone.claims;
  const stay = (claim: Claim): Claim => ({ ...claim, edits: claim.part === part ? [edit] : [] });
  const passed = earlier.slice(
    earlier.findLastIndex((each) => each.step !== step && !makesWay(each, table, changes)) + 1,
  );
  return {
    claims: [stay(first), ...rest.map(stay)],
    recipe: preparation,
    leads: true,
    replaces: passed,
    absorbs,
    locks: new Map([...passed.map((each) => [each, lockedBy(each)] as const), [part, locked]]),
    sequels: validations.map((each) => revalidation(scene, { part, subject, edits: [] }, each.key, each.part)),
    undoes: [],
    reverses: { part: undefined, clauses: alone.reverses?.clauses ?? new Map() },
    restore,
  };
}

/** Whether a part only clears the way for the type change, so that the new column can be filled before it. */
function makesWay({ step, clause, opaque, removes }: Part, table: PgTable, changes: readonly TypeChange[]): boolean {
  if (opaque) return false;
  if (!clause)
    return /^OBJECT_(?:VIEW|MATVIEW|TRIGGER|POLICY|INDEX)$/.test(nodeAs(step.ast, "DropStmt")?.removeType ?? "");
  const { subtype, name = "" } = clause.command;
  if (subtype === "AT_DropConstraint") {
    // The backfill would fail on an old row that breaks such a check.
    return !step.changes.some(
      (change) => change.kind === "drop-constraint" && isUnproved(change.constraint as PgConstraint),
    );
  }
  if (subtype === "AT_ColumnDefault") return removes.length > 0 || step.table !== table;
  if (subtype !== "AT_AlterColumnType") return false;
  // An index or a check that has both columns would be copied with the other's old one.
  const names = changes.map(({ column }) => column.name);
  const groups = [
    ...table.indexes.map(({ uses }) => uses),
    ...table.constraints.flatMap(({ kind, columns }) => (kind === "check" ? [columns] : [])),
    changes.flatMap(({ column, using }) => [column.name, ...columnsIn([using])]),
  ];
  return (
    step.table !== table || !groups.some((used) => used.includes(name) && used.some((each) => names.includes(each)))
  );
}

/** What a part locks, of the tables and views that LOCK takes and that are sure to be there. */
function lockedBy({ step }: Part): string[] {
  const dropped = effectsOf(step, "drop-relation").map(({ table }) => table);
  const linked = step.changes.flatMap((change) =>
    change.kind === "drop-constraint" ? ((change.constraint as PgConstraint).referenced ?? []) : [],
  );
  return [...dropped, ...(step.table ? [step.table] : []), ...linked]
    .filter(({ kind, known, doubtful }) => known && !doubtful && (kind === "table" || kind === "view"))
    .map(({ sqlName }) => sqlName);
}

function revalidation(scene: Scene, claim: Claim, key: PgConstraint, validation: RecipePart): Remedy {
  const { name, table, columns, references, referenced } = key;
  const subject = subjectOf(
    scene,
    { ...claim.part, words: new Set(["references"]) },
    table,
    { kind: "validation", name, title: `validating ${identifier(name)}`, columns },
    [referenced?.name ?? "", ...(references?.columns ?? [])],
  );
  return { claims: [{ ...claim, subject }], recipe: [validation] };
}
