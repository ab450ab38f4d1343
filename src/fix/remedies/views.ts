// The remedy for a materialized view that is dropped and made again, with its readers waiting all the while.
import {
  earlyIndex,
  earlyView,
  effectsOf,
  namesPlainly,
  nodeAs,
  type PgIndex,
  type PgTable,
  type Understudy,
  unchecked,
} from "../../lint/postgres/api.js";
import type { Part } from "../parts.js";
import { atFault, type Claim, type Remedy, type Scene, type Subject, subjectOf } from "../remedy.js";

/** It is built before the old one goes, with those of the views under it that the migration makes again too. */
export function replaceView(scene: Scene, part: Part): Remedy | undefined {
  const { step, earlier, schema, remedies } = scene;
  const view = step.table;
  if (part.node !== "CreateTableAsStmt" || view?.kind !== "materialized view") return undefined;
  const dropsIt = (each: Part) =>
    effectsOf(each.step, "drop-relation").some(({ table }) => table.sqlName === view.sqlName);
  if (!scene.reports(/^slow-statement-under-lock$/) || !earlier.some(dropsIt)) return undefined;

  const read = new Set([view]);
  for (const each of read) for (const source of each.query?.tables ?? []) read.add(source);
  const isRead = ({ step: { table } }: Part) => table !== undefined && read.has(table);
  const isTaken = (each: Part) => remedies.some(({ claims }) => claims.some((claim) => claim.part === each));
  const isInTheWay = (each: Part) =>
    !onlyMakesViews(each) || (isRead(each) && !(each.node === "ViewStmt" && each.step.table?.isNew && !isTaken(each)));
  const passed = earlier.slice(earlier.findLastIndex(isInTheWay) + 1);
  const own = [...passed.filter(isRead), part];
  const early = own.flatMap((each) => each.step.table ?? []);
  if (!own.every((each) => namesPlainly(each.step, early, schema))) return undefined;

  const subject = subjectOf(scene, part, view, { kind: "command", title: `building ${view.sqlName} beforehand` });
  const made = own.map((each) => ({ part: each, ...earlyView(each.step, each.step.table ?? view, early) }));
  const [first, ...rest] = made.map((each) => renaming(each.part, subject, each));
  const down = made.map(({ drop }) => drop).reverse();
  return first && building([first, ...rest], made.map(({ build }) => build).join("\n\n"), down.join("\n"), passed);
}

/** An index of such a view is built along with it. */
export function indexView({ step, earlier, remedies }: Scene, part: Part): Remedy | undefined {
  const view: PgTable | undefined = step.table;
  if (part.node !== "IndexStmt" || view?.kind !== "materialized view") return undefined;
  const base = remedies.findLast(
    (each) =>
      each.leads &&
      each.claims.some((claim) => claim.part.node === "CreateTableAsStmt" && claim.part.step.table === view),
  );
  const [build] = base?.recipe ?? [];
  const [index] = step.changes.flatMap((change) => (change.kind === "create-index" ? (change.index as PgIndex) : []));
  if (!base || !build || !index || nodeAs(step.ast, "IndexStmt")?.concurrent) return undefined;
  const between = earlier.slice(earlier.indexOf(atFault(base).part) + 1);
  if (!between.every(onlyMakesViews)) return undefined;
  const early = earlyIndex(index);
  const claims = [...base.claims, renaming(part, atFault(base).subject, early)] as const;
  return {
    ...building(claims, `${build.sql}\n\n${early.build}`, build.down, [...(base.replaces ?? []), ...between]),
    absorbs: [base, ...(base.absorbs ?? [])],
  };
}

function building(claims: Remedy["claims"], sql: string, down: string, replaces: readonly Part[]): Remedy {
  return {
    claims,
    recipe: [{ label: "build", sql, down, scans: true }],
    leads: true,
    replaces,
    undoes: [],
    restore: unchecked("The migration before this one leaves these built.", sql),
  };
}

function renaming(part: Part, subject: Subject, { rename }: Understudy): Claim {
  return { part, subject, edits: [{ start: part.span.start, end: part.span.end, text: rename }] };
}

/** Such a part changes no rows, and nothing that a view reads except other views. */
function onlyMakesViews({ node, step: { ast, table }, opaque }: Part): boolean {
  if (opaque) return false;
  if (node === "CreateTableAsStmt" || node === "IndexStmt") return table?.kind === "materialized view";
  const isNote = node === "CommentStmt" || nodeAs(ast, "GrantStmt")?.is_grant === true;
  return isNote || node === "ViewStmt" || /^OBJECT_(?:MAT)?VIEW$/.test(nodeAs(ast, "DropStmt")?.removeType ?? "");
}
