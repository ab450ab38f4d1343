// What a new down file has to undo although the original undid it only along with something else.
import { identifier, nodeAs } from "../lint/postgres/api.js";
import { memberKey, relationKey } from "./footprint.js";
import type { Part } from "./parts.js";
import { wordFor } from "./reach.js";
import type { DownReading, Reading } from "./reading.js";
import { type Stage, StageRefusal } from "./stages.js";

/** A statement of a new down file: one of the original's, or SQL that takes the place of `replaces`. */
export type Undoing = { readonly part: Part } | { readonly sql: string; readonly replaces?: readonly Part[] };

export function namesKey({ words, table }: Part, key: string): boolean {
  const name = key.replace(/^(?:relation |object |column (?:"(?:[^"]|"")*"|[^.]*)\.)/, "");
  const isColumn = key.startsWith("column ");
  return words.has(wordFor(name)) && (!isColumn || key === memberKey("column", table ?? "", name));
}

/** The down file's statements for one stage, and inverses for what they leave to the down file of another. */
export function withInverses(
  own: readonly Part[],
  stages: readonly Stage[],
  index: number,
  handled: ReadonlySet<Part>,
  up: Reading,
  down: DownReading,
): Undoing[] {
  const stage = stages[index];
  const result: Undoing[] = own.map((part) => ({ part }));
  if (!stage?.statements.length) return result;
  const earlier = up.parts.filter(
    (part) => !stage.parts.includes(part) && part.span.start < (stage.parts.at(-1)?.span.start ?? 0),
  );
  const madeEarlier = earlier.flatMap(({ creates }) => creates).filter((key) => !up.before.has(key));
  const madeHere = new Set(
    stage.parts
      .flatMap(({ creates }) => creates)
      .filter((key) => /^(?:relation|column) /.test(key) && !up.before.has(key)),
  );
  const elsewhere = new Set(up.parts.filter((part) => !stage.parts.includes(part)).flatMap(({ touches }) => touches));
  const undoes = (undoing: Undoing, { touches }: Part) =>
    "part" in undoing && undoing.part.touches.some((key) => touches.includes(key));
  const emptied = new Set<string>();

  for (const [position, part] of [...stage.parts.entries()].reverse()) {
    if (handled.has(part) || result.some((each) => undoes(each, part))) continue;
    const goesAlong = [...madeHere].some((key) => !part.creates.includes(key) && isAbout(part, key));
    const isOwed =
      madeEarlier.some((key) => isAbout(part, key)) ||
      part.touches.some((key) => elsewhere.has(key)) ||
      (index > stages.findIndex(({ statements }) => statements.length > 0) &&
        part.creates.some((key) => down.applied.has(key) && !down.reverted.has(key)));
    if (goesAlong || !isOwed) continue;
    const sql =
      part.reach && part.creates.length === 0 ? ofRows(part, earlier, madeEarlier, emptied) : up.inverses.get(part);
    if (sql === undefined && part.touches.length + part.writes.length > 0) {
      throw new StageRefusal(stage, "the down file has no statement that undoes just this", part.place);
    }
    const at = result.findIndex((each) => stage.parts.slice(0, position).some((other) => undoes(each, other)));
    if (sql) result.splice(at < 0 ? result.length : at, 0, { sql });
  }
  return result;
}

/** Whether a part only alters the table, index or column of that key. */
function isAbout(part: Part, key: string): boolean {
  const table = part.table ?? "";
  if (part.node === "CommentStmt" && key.startsWith("not-null "))
    return [...part.words].some((word) => word.endsWith("_not_null"));
  if (part.node === "CommentStmt" || part.node === "GrantStmt")
    return part.words.has(wordFor(key.replace(/^\S+ (?:[^.]*\.)?/, "")));
  if (key === relationKey(table)) return true;
  return key.startsWith("column ") && part.node !== "CreateTrigStmt" && namesKey(part, key);
}

/** Rows that were put in a new table have to go, or running the migration again would put them in twice. */
function ofRows(
  part: Part,
  earlier: readonly Part[],
  made: readonly string[],
  emptied: Set<string>,
): string | undefined {
  const { table } = part.step;
  if (part.node !== "InsertStmt" || part.shape.includes("ON CONFLICT") || !made.includes(relationKey(part.table ?? "")))
    return "";
  const fills = ({ writes, node, creates }: Part) =>
    writes.some((each) => each.table === part.table) ||
    (node === "CreateTableAsStmt" && creates.includes(relationKey(part.table ?? "")));
  if (!table || earlier.some(fills)) return undefined;
  if (emptied.has(table.name)) return "";
  emptied.add(table.name);
  const name = nodeAs(part.step.ast, "InsertStmt")?.relation?.schemaname;
  const target = `${name ? `${identifier(name)}.` : ""}${identifier(part.table ?? "")}`;
  return `-- migrate:allow delete-all-rows -- this migration is the one that fills it\nDELETE FROM ${target};`;
}
