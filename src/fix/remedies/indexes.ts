// Remedies for whole statements that have to run outside a transaction.
import {
  alone,
  buildIndex,
  createIndexOnline,
  definitionOf,
  detachOnline,
  dropIndexOnline,
  effectsOf,
  identifier,
  nodeAs,
  objectName,
  type PgIndex,
  reindexOnline,
  replaceIndexOnline,
  written,
} from "../../lint/postgres/api.js";
import { relationKey } from "../footprint.js";
import { type Part, sqlOf, writesCatalogue } from "../parts.js";
import { attempt, Refusal } from "../refusal.js";
import { atFault, orRefuse, type Remedy, type Scene, type Subject, subjectOf } from "../remedy.js";

/** The rules whose findings are about a statement that is in a transaction which it refuses. */
const MISPLACED = /^(?:concurrently-in-transaction|concurrently-not-alone|forbidden-in-transaction)$/;
export const DROP_INDEX_RULE = "drop-index-blocking";

function indexSubject(
  scene: Scene,
  part: Part,
  kind: "index" | "dropped-index",
  name: string,
  index?: PgIndex,
): Subject {
  const title = `${kind === "index" ? "building" : "dropping"} ${identifier(name)}`;
  const unique = index && (index.unique || index.table.name === "") ? "unique" : undefined;
  const routines = (index?.routines ?? []).map((each) => each.name);
  return subjectOf(
    scene,
    part,
    index?.table,
    { kind, name, title, unique, columns: [...(index?.uses ?? [])] },
    routines,
  );
}

export function createIndex(scene: Scene, part: Part): Remedy | undefined {
  const { step } = scene;
  const statement = nodeAs(step.ast, "IndexStmt");
  if (!statement || !(scene.reports(/^create-index-blocking$/) || scene.reports(MISPLACED))) return undefined;
  const made = step.changes.flatMap((change) => (change.kind === "create-index" ? (change.index as PgIndex) : []))[0];
  const index = made ?? step.table?.indexes.find((each) => each.name === statement.idxname);
  if (!index) throw new Refusal("another relation has this name", part.place);
  const claim = { part, subject: indexSubject(scene, part, "index", index.name, index), edits: "leaves" } as const;
  const recipe = orRefuse(createIndexOnline(step.sql, index, effectsOf(step, "build-index")[0]?.tables ?? []), part);
  // IF NOT EXISTS has found it, so it is not this migration's to drop.
  if (!made) return { claims: [claim], recipe: recipe.map((each) => ({ ...each, down: "" })) };
  const plain: Remedy = { claims: [claim], recipe, undoes: [relationKey(index.name)] };
  return index.table.partitionKey ? plain : (replacing(scene, plain, index) ?? plain);
}

/** The index is built before those that it takes over from are dropped, so that queries and keys never lack one. */
function replacing({ remedies, spare, step }: Scene, plain: Remedy, index: PgIndex): Remedy | undefined {
  const absorbed = new Set(remedies.flatMap(({ absorbs = [] }) => absorbs));
  const { subject } = atFault(plain);
  const drops = [...new Set([...remedies, ...spare])].filter((remedy) => {
    const { kind, name, tables, columns, unique } = atFault(remedy).subject;
    if (kind !== "dropped-index" || absorbed.has(remedy)) return false;
    const overlaps =
      unique && index.unique ? columns.some((each) => index.uses.includes(each)) : columns[0] === index.uses[0];
    return name === index.name || (tables[0] === index.table.name && overlaps);
  });
  const [first, ...others] = drops
    .flatMap(({ claims }) => claims)
    .sort((a, b) => a.part.span.start - b.part.span.start);
  if (!first) return undefined;
  const namesake = drops.find((drop) => atFault(drop).subject.name === index.name);
  const [old] = namesake?.recipe ?? [];
  // Where the down file does not bring the old index back, the original left one of that name too.
  const drop = old && { ...old, down: buildIndex(index.table, index.unique, index.name, definitionOf(step.sql)).sql };
  const own = drop ? replaceIndexOnline(step.sql, index, drop) : plain.recipe;
  const borrows = new Map(drops.flatMap((each) => [...(each.borrows ?? [])]));
  if (drop) borrows.set(drop, relationKey(index.name));
  const isKey = subject.unique && drops.some((each) => atFault(each).subject.unique);
  return {
    ...plain,
    claims: [first, ...others, ...plain.claims],
    recipe: [...own, ...drops.filter((each) => each !== namesake).flatMap(({ recipe }) => recipe)],
    borrows,
    absorbs: drops,
    // Running code cannot be counting on an index of a column that is new.
    ...(!isKey &&
      (!namesake || index.uses.some((name) => index.table.columns.find((each) => each.name === name)?.isNew)) && {
        fallback: { ...plain, mayLapse: true },
      }),
  };
}

/** The original down file supplies what reverts it. */
export function dropIndex(scene: Scene, part: Part): Remedy | undefined {
  const { step } = scene;
  const { objects = [], behavior, removeType } = nodeAs(step.ast, "DropStmt") ?? {};
  if (removeType !== "OBJECT_INDEX") return undefined;
  const name = objectName(objects[part.cut.index]);
  const index = effectsOf(step, "drop-index").find((each) => each.index.name === name.name)?.index;
  const remedy = attempt((): Remedy => {
    const refuse = (reason: string) => new Refusal(`${reason}, which rules out CONCURRENTLY`, part.place);
    if (index?.table.partitionKey) throw refuse(`${index.table.sqlName} is partitioned`);
    if (index?.table.hypertable) throw refuse(`${index.table.sqlName} is a TimescaleDB hypertable`);
    // Nothing can depend on an index that is not unique.
    if (behavior === "DROP_CASCADE" && (!index?.table.known || index.unique)) throw refuse("the drop has CASCADE");
    // With IF EXISTS, a run that died just after the drop can be repeated.
    const online = dropIndexOnline(written(name), true);
    const maker = scene.earlier.findLast(
      ({ node, creates }) => node === "IndexStmt" && creates.includes(relationKey(name.name)),
    );
    const down =
      maker && index ? buildIndex(index.table, index.unique, index.name, definitionOf(sqlOf([maker]))).sql : "";
    const drop = { label: `drop_${name.name}`, ...online, down };
    return {
      claims: [{ part, subject: indexSubject(scene, part, "dropped-index", name.name, index), edits: "leaves" }],
      recipe: [drop],
      borrows: new Map(maker ? [] : [[drop, relationKey(name.name)]]),
    };
  });
  if (scene.reports(new RegExp(`^${DROP_INDEX_RULE}$`)) || scene.reports(MISPLACED)) {
    if (remedy instanceof Refusal) throw remedy;
    return remedy;
  }
  if (!(remedy instanceof Refusal) && index && !index.isNew && scene.heeds(DROP_INDEX_RULE)) scene.spare.push(remedy);
  return undefined;
}

export function reindex(scene: Scene, part: Part): Remedy | undefined {
  const { step, version } = scene;
  const [effect] = effectsOf(step, "reindex");
  if (!effect || !scene.reports(/^reindex-blocking$/)) return undefined;
  const edit = scene.earlier.find(writesCatalogue);
  if (edit)
    throw new Refusal("the indexes cannot be used between this edit of the catalogue and the REINDEX", edit.place);
  const subject = subjectOf(scene, part, step.table, { kind: step.table ? "upkeep" : "command", title: "REINDEX" });
  return {
    claims: [{ part, subject, edits: "leaves" }],
    recipe: orRefuse(reindexOnline(step.sql, effect, version), part),
  };
}

export function detach(scene: Scene, part: Part): Remedy | undefined {
  const [effect] = effectsOf(scene.step, "detach-partition");
  if (!effect || !scene.reports(/^detach-partition-blocking$/)) return undefined;
  const subject = subjectOf(scene, part, effect.table, {
    kind: "command",
    title: `detaching ${effect.partition.sqlName}`,
  });
  return {
    claims: [{ part, subject, edits: "leaves" }],
    recipe: orRefuse(detachOnline(effect), part),
    undoes: part.removes,
  };
}

/** For any other statement that refuses transactions, such as VACUUM. */
export function command(scene: Scene, part: Part): Remedy | undefined {
  const { step } = scene;
  if (!scene.reports(MISPLACED) || part.cut.items.length > 1) return undefined;
  const { keyword } = step.statement;
  const kind = /^(?:VACUUM|REINDEX|CLUSTER)$/.test(keyword) && step.table ? "upkeep" : "command";
  const title = effectsOf(step, "refuse-transaction")[0]?.command ?? keyword;
  return {
    claims: [{ part, subject: subjectOf(scene, part, step.table, { kind, title }), edits: "leaves" }],
    recipe: [{ label: keyword.toLowerCase(), ...alone(step.sql), down: "" }],
  };
}
