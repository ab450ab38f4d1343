// Remedies for statements that write or copy many rows.
import {
  addColumnOnline,
  bareClauses,
  batched,
  columnsIn,
  effectsOf,
  isObstacle,
  nodeAs,
  nodesAs,
  syncLike,
  workOf,
} from "../../lint/postgres/api.js";
import { memberKey } from "../footprint.js";
import type { Part } from "../parts.js";
import { Refusal } from "../refusal.js";
import { atFault, orRefuse, type Remedy, rewritten, type Scene, subjectOf } from "../remedy.js";
import { isAt, keysOfCopy, tableOf } from "./constraints.js";

const UNDER_LOCK = /^slow-statement-under-lock$/;
const MANY_ROWS = /^(?:update-all-rows|delete-many-rows)$/;
const RESTATED = /^CONSTR_(?:NULL|NOTNULL|DEFAULT|CHECK|UNIQUE|PRIMARY|FOREIGN|ATTR_(?!NOT_ENFORCED)\w+)$/;

/** ADD COLUMN with a volatile default or a serial type. */
export function addColumn(scene: Scene, part: Part): Remedy | undefined {
  const added = workOf(scene.step, "add-column").find(isAt(part));
  if (!added || !scene.reports(/^(?:add-column-default-rewrite|add-serial-column)$/, part)) return undefined;
  const table = tableOf(part, added.table);
  const { constraints, compression, storage_name } = nodeAs(part.clause?.command.def, "ColumnDef") ?? {};
  const isLost = nodesAs(constraints, "Constraint").some(
    ({ contype = "", conname }) => !RESTATED.test(contype) || (contype === "CONSTR_NOTNULL" && conname),
  );
  if (isLost || compression || storage_name)
    throw new Refusal(`not all of ${added.name}'s definition can be added in steps`, part.place);
  const recipe = orRefuse(addColumnOnline(table, added, scene), part);
  const { name } = added.column;
  const unique = added.constraints.some(({ key }) => key) ? "unique" : undefined;
  const subject = subjectOf(scene, part, added.table, {
    kind: "column",
    title: `filling ${added.name}`,
    columns: [name],
    unique,
  });
  return {
    claims: [{ part, subject, edits: [rewritten(scene, part, bareClauses(added))] }],
    recipe: recipe.slice(1),
    undoes: added.constraints.map(({ constraint }) => memberKey("constraint", table.name, constraint.name)),
  };
}

/** An UPDATE or DELETE in batches. One that cannot be cut up is at least taken from under the lock. */
export function changeRows(scene: Scene, part: Part): (Remedy | Refusal)[] {
  const { step } = scene;
  if (part.node !== "UpdateStmt" && part.node !== "DeleteStmt") return [];
  const isReported = scene.reports(MANY_ROWS) || scene.reports(UNDER_LOCK);
  if (!isReported && (effectsOf(step, "slow").length === 0 || !scene.heeds("update-all-rows"))) return [];
  // In batches it would no longer show that it empties the table.
  if (step.changes.some((change) => change.kind === "delete" && change.allRows)) return [];
  const recipe = batched(step, scene);
  if (isObstacle(recipe)) {
    const refusal = new Refusal(recipe.obstacle, part.place);
    // With a commit before it, running code could write values that it then converts a second time.
    const converts = /so a batch that ran twice would change it twice$/.test(recipe.obstacle);
    if (!scene.reports(UNDER_LOCK) || converts) return isReported ? [refusal] : [];
    return [...(scene.reports(MANY_ROWS) ? [refusal] : []), releasing(scene, part)];
  }
  const columns = part.writes.filter(({ table }) => table === part.table).flatMap((write) => write.columns);
  const catchUps = columns.map((name) => [name, orRefuse(batched(step, scene, name), part)] as const);
  scene.catchUps.set(part, new Map(catchUps));
  const subject = subjectOf(scene, part, step.table, {
    kind: "rows",
    title: "working in batches",
    columns,
    backfill: part,
  });
  const remedy: Remedy = { claims: [{ part, subject, edits: "leaves" }], recipe };
  const isTouched = (each: Part) =>
    each.writes.some(({ table }) => table === part.table) ||
    columns.some((name) => each.touches.includes(memberKey("default", part.table ?? "", name)));
  const sync = isReported && !scene.earlier.some(isTouched) ? syncLike(step, scene) : undefined;
  if (sync) scene.syncs.set(remedy, sync);
  if (!isReported) scene.spare.push(remedy);
  return isReported ? [remedy] : [];
}

/** Where the source of a backfill is dropped after it, a trigger keeps the copy current until then. */
export function dropSource({ step, earlier, syncs }: Scene, part: Part): Remedy[] {
  if (part.clause?.command.subtype !== "AT_DropColumn") return [];
  const dropped = part.clause.command.name ?? "";
  const leavesAlone = (each: Part) =>
    each.step === step ||
    each.node === "IndexStmt" ||
    each.node === "CommentStmt" ||
    /^AT_(?:AddColumn|AddConstraint|(?:Set|Drop)NotNull|ColumnDefault)$/.test(each.clause?.command.subtype ?? "");
  return [...syncs].flatMap(([plain, sync]): Remedy | [] => {
    const { part: copy, subject } = atFault(plain);
    if (copy.table !== part.table || !columnsIn(copy.step.ast).includes(dropped)) return [];
    syncs.delete(plain);
    if (!earlier.slice(earlier.indexOf(copy) + 1).every(leavesAlone)) return [];
    const end: Remedy = {
      claims: [{ part, subject, edits: [] }],
      recipe: [],
      prelude: `${sync.down}\n\n`,
      restore: sync.sql,
    };
    return { ...plain, recipe: [sync, ...plain.recipe], absorbs: [plain], sequels: [end], bridges: part };
  });
}

/** Any other slow statement stays as it is, after a commit that releases the lock. */
export function releaseLock(scene: Scene, part: Part): Remedy | undefined {
  const isOwnLock = keysOfCopy(scene.step).length > 0;
  return scene.reports(UNDER_LOCK) && part.cut.index === 0 && !isOwnLock ? releasing(scene, part) : undefined;
}

function releasing(scene: Scene, part: Part): Remedy {
  const subject = subjectOf(scene, part, scene.step.table, { kind: "command", title: "releasing the lock" });
  return { claims: [{ part, subject, edits: [] }], recipe: [], leads: true };
}
