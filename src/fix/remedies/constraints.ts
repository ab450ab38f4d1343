// Remedies for the clauses of ALTER TABLE that check every row.
import {
  addConstraintOnline,
  type Clause,
  type EffectOf,
  effectsOf,
  identifier,
  isCertain,
  NOT_NULL_SCANS,
  nodeAs,
  nodesAs,
  objectName,
  type PgStep,
  type PgTable,
  prepareKey,
  type Recipe,
  setNotNullOnline,
  validation,
  workOf,
} from "../../lint/postgres/api.js";
import { inlineConstraints } from "../../lint/postgres/statements/columns.js";
import { insertion, type Replacement } from "../draft.js";
import { memberKey } from "../footprint.js";
import { type Part, tokensIn } from "../parts.js";
import { wordFor } from "../reach.js";
import { Refusal } from "../refusal.js";
import { asWritten, atFault, orRefuse, type Remedy, rewritten, type Scene, subjectOf } from "../remedy.js";

type NewConstraint = EffectOf<"check-rows">;

const RULES: Readonly<Record<string, RegExp>> = {
  check: /^add-check-constraint$/,
  "foreign-key": /^add-foreign-key$/,
  unique: /^add-unique-constraint$/,
  "primary-key": /^add-primary-key$/,
};

export const isAt =
  ({ span }: Part) =>
  ({ at }: { at: { start: number } }) =>
    at.start === span.start;

/** The table of a clause that is to be taken apart. `canRepeat` if the pieces still run where it has run before. */
export function tableOf({ step, place, clause }: Part, table: PgTable, canRepeat = false): PgTable {
  const { missing_ok, relation } = nodeAs(step.ast, "AlterTableStmt") ?? {};
  if (!clause) throw new Refusal("only a clause of ALTER TABLE can be taken apart", place);
  if (missing_ok && (!table.known || table.doubtful)) throw new Refusal(`${table.sqlName} may not exist`, place);
  if (!relation?.inh && table.children.size > 0) throw new Refusal("this is for ONLY a parent table", place);
  if (clause.command.missing_ok && !(canRepeat && isCertain(table)))
    throw new Refusal("IF NOT EXISTS would no longer cover all of the column", place);
  return asWritten(step, table);
}

export function addConstraint(scene: Scene, part: Part): Remedy[] {
  const reported = workOf(scene.step, "check-rows")
    .filter(isAt(part))
    .filter(({ constraint }) => scene.reports(RULES[constraint.kind] ?? /^$/, part));
  return reported.map((added) => {
    const { name, named, definition, column, constraint, key, at } = added;
    const table = tableOf(part, added.table, !key);
    const recipe = orRefuse(addConstraintOnline(table, added, scene.version), part);
    const columns = [...(constraint.index?.uses ?? constraint.columns)];
    const facts = { name: constraint.name, columns };
    if (key) return addKey(scene, part, table, added, recipe);
    const subject = subjectOf(scene, part, added.table, { ...facts, kind: "validation", title: `validating ${name}` });
    const [add] = tokensIn(scene.step, at);
    // Where IF NOT EXISTS finds the column, its constraint is there too.
    const again = part.clause?.command.missing_ok ? `, DROP CONSTRAINT IF EXISTS ${name}` : "";
    const edits = column
      ? [
          withoutInline(part, added, definition),
          insertion(at.end, `${again}, ADD CONSTRAINT ${name} ${definition} NOT VALID`),
        ]
      : [insertion(add?.end ?? at.start, named ? "" : ` CONSTRAINT ${name}`), insertion(at.end, " NOT VALID")];
    return { claims: [{ part, subject, edits }], recipe: recipe.slice(1) };
  });
}

function addKey(scene: Scene, part: Part, table: PgTable, added: NewConstraint, recipe: Recipe): Remedy {
  const { name, column, constraint, key } = added;
  const isPrimary = constraint.kind === "primary-key";
  const columns = [...(constraint.index?.uses ?? constraint.columns)];
  const facts = { kind: "index", name: constraint.name, title: `adding ${name}`, columns } as const;
  const subject = subjectOf(scene, part, added.table, { ...facts, unique: isPrimary ? "primary" : "unique" });
  if (column && isPrimary) throw new Refusal("a primary key inside ADD COLUMN cannot be taken apart", part.place);
  const nullable = columns.filter((each) => key?.nullable.some((other) => other.column === identifier(each)));
  const undoes = [
    memberKey("constraint", table.name, constraint.name),
    ...nullable.map((each) => memberKey("not-null", table.name, each)),
  ];
  const edits = column ? [withoutInline(part, added, key?.index ?? "")] : "leaves";
  const after: Remedy = { claims: [{ part, subject, edits }], recipe, undoes };

  const overlaps = (old: Part["droppedKeys"][number]) => old.columns.some((each) => !each || columns.includes(each));
  const dropped = (matches: typeof overlaps) =>
    scene.earlier.filter(({ droppedKeys }) => droppedKeys.some((old) => old.table === table.name && matches(old)));
  const replaces = dropped((old) => overlaps(old) || old.name === constraint.name || (old.primary && isPrimary));
  if (replaces.length === 0 || column) return after;
  // The old key holds until the new one takes over, in the transaction that drops it.
  const prepared = prepareKey(table, added, scene.version, true);
  if (prepared.obstacle !== undefined) throw new Refusal(prepared.obstacle, part.place);
  const isPublished = table.attachments.some(({ kind }) => kind === "publication");
  return {
    claims: [{ part, subject, edits: [rewritten(scene, part, prepared.clause)] }],
    recipe: prepared.parts,
    leads: true,
    replaces: replaces.filter(
      (drop) => !drop.removes.some((each) => columns.some((own) => each === memberKey("column", table.name, own))),
    ),
    undoes: undoes.slice(1),
    restore: prepared.rebuild,
    ...(dropped(overlaps).length === 0 && !isPublished && { fallback: { ...after, mayLapse: true } }),
  };
}

/** Takes a constraint out of its column's definition. Comments in it stay, unless `restated` has them. */
function withoutInline(
  { step, clause, span }: Part,
  { column, constraint }: NewConstraint,
  restated: string,
): Replacement {
  const definition = nodeAs(clause?.command.def, "ColumnDef") ?? {};
  const position = column?.constraints.findIndex((each) => each.constraint === constraint) ?? 0;
  const own = inlineConstraints(definition)[position]?.node.location ?? 0;
  const others = nodesAs(definition.constraints, "Constraint").filter(({ contype }) => !contype?.includes("_ATTR_"));
  const later = [...others, definition.collClause].map((each) => each?.location ?? 0).filter((start) => start > own);
  const offsetOf = (bytes: number) => step.span.start + Buffer.from(step.sql).toString("utf8", 0, bytes).length;

  const tokens = tokensIn(step, span);
  const limit = later.length > 0 ? offsetOf(Math.min(...later)) : span.end;
  const first = tokens.findIndex(({ start }) => start >= offsetOf(own));
  const last = tokens.findLastIndex(({ end }) => end <= limit);
  const gaps = tokens
    .slice(first, last + 1)
    .map(({ start }, index) => step.statement.source.slice({ start: tokens[first + index - 1]?.end ?? 0, end: start }));
  const text = gaps.filter((gap) => gap.trim() !== "" && !restated.includes(gap)).join("");
  return { start: tokens[first - 1]?.end ?? 0, end: tokens[last]?.end ?? 0, text };
}

/**
 * The foreign keys of a table that the migration has filled. They lock the tables that they refer to, so they are added
 * NOT VALID, and after whatever else the statement does to the rows.
 */
export function linkCopy(scene: Scene, part: Part): Remedy | undefined {
  const { step, earlier } = scene;
  const keys = keysOfCopy(step);
  const parts = [...earlier.filter((each) => each.step === step), part];
  if (!keys[0] || parts.length < step.clauses.length || !scene.reports(/^slow-statement-under-lock$/)) return undefined;
  const table = tableOf(part, keys[0].table);
  const others = step.clauses.filter(({ at }) => !keys.some((key) => key.at.start === at.start));
  const isLate = ({ command }: Clause) => /^AT_(?:Alter|Validate)Constraint$/.test(command.subtype ?? "");
  const statements = [
    others.filter((each) => !isLate(each)).map(({ sql }) => sql),
    keys.map(({ name, definition }) => `ADD CONSTRAINT ${name} ${definition} NOT VALID`),
    others.filter(isLate).map(({ sql }) => sql),
  ].flatMap((clauses) => (clauses.length > 0 ? `\n  ${clauses.join(",\n  ")}` : []));
  const text = statements.map((clauses) => `ALTER TABLE ${table.sqlName}${clauses}`).join(";\n");
  const edit = rewritten(scene, { ...part, span: step.span }, text);
  const [first, ...sequels] = keys.map((key, index): Remedy => {
    const own = parts.find((each) => isAt(each)(key)) ?? part;
    const { name, columns } = key.constraint;
    const subject = subjectOf(scene, own, key.table, {
      kind: "validation",
      name,
      columns,
      title: `validating ${key.name}`,
    });
    return {
      claims: [{ part, subject, edits: index === 0 ? [edit] : [] }],
      recipe: [validation(table, key.name, key.definition)],
    };
  });
  return first && { ...first, sequels };
}

export function keysOfCopy(step: PgStep): NewConstraint[] {
  return effectsOf(step, "check-rows").filter(
    ({ table, constraint, column }) =>
      table.filled === "copied" && constraint.referenced && !column && !table.partitionKey,
  );
}

export function setNotNull(scene: Scene, part: Part): Remedy[] {
  const scan = workOf(scene.step, "check-not-null").find(isAt(part));
  if (!scan || !scene.reports(/^set-not-null$/, part)) return [];
  const { version, earlier } = scene;
  const table = tableOf(part, scan.table);
  const name = part.clause?.command.name ?? "";
  if (scan.by !== "column") throw new Refusal("only SET NOT NULL can be proved by a CHECK first", part.place);
  if (!version.atLeast(12)) throw new Refusal(NOT_NULL_SCANS, part.place);
  const title = `making ${scan.column} NOT NULL`;
  const facts = { kind: "not-null", name: scan.checkName, title, columns: [name] } as const;
  const subject = subjectOf(scene, part, scan.table, facts);
  const undoes = [memberKey("not-null", table.name, name)];
  const recipe = setNotNullOnline(table, scan, version);
  const [check, ...rest] = recipe;
  if (!check || scan.pending) return [{ claims: [{ part, subject, edits: "leaves" }], recipe }];
  const text = check.sql.slice(`ALTER TABLE ${table.sqlName} `.length, -1);
  const inPlace: Remedy = {
    claims: [{ part, subject, edits: [rewritten(scene, part, text)] }],
    recipe: rest,
    undoes,
    cleanup: check.down,
  };

  const [fill, other] = earlier.filter(({ writes }) =>
    writes.some((each) => each.table === table.name && each.columns.includes(name)),
  );
  const catchUp = fill && !other ? scene.catchUps.get(fill)?.get(name) : undefined;
  const backfill = [...scene.remedies, ...scene.spare].find(
    (each) => atFault(each).part === fill && each.recipe.length > 0,
  );
  if (!fill || !catchUp || !backfill) return [inPlace];
  const disturbs = ({ removes, touches }: Part) =>
    [...removes, ...touches.filter((key) => key.startsWith("type "))].some(
      (key) =>
        /^(?:relation|object|column|type) /.test(key) && fill.words.has(wordFor(key.replace(/^\S+ (?:[^.]*\.)?/, ""))),
    );
  if (earlier.slice(earlier.indexOf(fill)).some(disturbs)) return [inPlace];
  const words = new Set([...subject.words, ...fill.words]);
  const caughtUp: Remedy = {
    claims: [{ part, subject: { ...subject, words, backfill: fill }, edits: "leaves" }],
    recipe: setNotNullOnline(table, scan, version, catchUp),
    undoes,
    needs: backfill,
    fallback: inPlace,
  };
  return [...(scene.remedies.includes(backfill) ? [] : [backfill]), caughtUp];
}

/** Moves a VALIDATE CONSTRAINT out from under the lock that an earlier statement took. */
export function validate(scene: Scene, part: Part): Remedy | undefined {
  const scan = workOf(scene.step, "validate").find(isAt(part));
  if (!scan || !scene.reports(/^validate-under-lock$/, part)) return undefined;
  const table = tableOf(part, scan.table);
  if (part.clause?.command.subtype !== "AT_ValidateConstraint")
    throw new Refusal("this clause validates by itself", part.place);
  const { name, columns } = scan.constraint;
  const added = scene.earlier.findLast(({ creates }) => creates.includes(memberKey("constraint", table.name, name)));
  const tokens = added?.clause && /NOT VALID$/.test(added.shape) ? tokensIn(added.step, added.span) : [];
  const [first, last] = [tokens[tokens[1]?.key === "CONSTRAINT" ? 3 : 1], tokens.at(-3)];
  const definition = first && last && scene.step.statement.source.slice({ start: first.start, end: last.end });
  const facts = { kind: "validation", name, title: `validating ${identifier(name)}`, columns: [...columns] } as const;
  const subject = subjectOf(scene, part, scan.table, facts, [...(added?.words ?? [])]);
  return { claims: [{ part, subject, edits: "leaves" }], recipe: [validation(table, identifier(name), definition)] };
}

/** COMMENT ON an index or a constraint follows the migrations that make it. */
export function comment({ step, remedies }: Scene, part: Part): Remedy | undefined {
  const { objtype, object } = nodeAs(step.ast, "CommentStmt") ?? {};
  if (objtype !== "OBJECT_INDEX" && objtype !== "OBJECT_TABCONSTRAINT") return undefined;
  const { name } = objectName(object);
  const owner = remedies.findLast((each) => atFault(each).subject.name === name && !each.leads && !each.needs);
  if (!owner || atFault(owner).subject.kind === "dropped-index") return undefined;
  const end = tokensIn(step, step.span).findLast(({ key }) => key === "IS")?.end ?? 0;
  const down = `${step.statement.source.slice({ start: step.span.start, end })} NULL;`;
  return {
    claims: [{ part, subject: { ...atFault(owner).subject, kind: "validation", unique: undefined }, edits: "leaves" }],
    recipe: [{ label: "comment", sql: `${step.sql};`, down }],
    undoes: part.touches,
    needs: owner,
  };
}
