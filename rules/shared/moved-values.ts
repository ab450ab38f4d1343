// Follows a column's values through a migration that copies them into new columns.
import {
  type Assignment,
  assignmentsOf,
  type Change,
  type Dialect,
  type Step,
  type Table,
} from "../../src/lint/api/index.js";

interface Content {
  /** The name that the values had before the migration. */
  readonly origin: string;
  readonly converted: boolean;
}

/** A value that keeps all that its one column holds, or else makes the statement fail. */
const KEEPS_ALL = /^(?:(?:CAST|COALESCE|IFNULL) \( )*(?:@ \. )?@(?: : : [^:|+*/%-]+| AS [^|+*/%-]+| , [^@|+*/%-]+)*$/;

/**
 * What becomes of the values of a dropped column: `undefined` unless they are back under their old name after `steps`,
 * which are all that the file has about its table.
 */
export function fateOf(
  drop: Change & { table: Table },
  steps: readonly Step[],
  dialect: Dialect,
): "kept" | "converted" | undefined {
  /** `null` for a new column that holds nothing of an old one. */
  const contents = new Map<string, Content | null>();
  const contentOf = (name: string) => (contents.has(name) ? contents.get(name) : { origin: name, converted: false });
  const names = namesAtTheTime(drop.table, steps);
  let dropped: Content | null | undefined;
  for (const step of steps) {
    const copies = assignmentsOf(step, drop.table, dialect).map((assignment) => {
      const sources = assignment.reads.filter((name) => name !== assignment.column && names.all.has(name));
      const source =
        new Set(sources).size === 1 && reachesAll(assignment, sources[0]) ? contentOf(sources[0] ?? "") : null;
      const before = contentOf(assignment.column);
      if (!source) return [assignment.column, before && { ...before, converted: true }] as const;
      return [
        assignment.column,
        { ...source, converted: source.converted || !keepsAll(assignment, sources[0]) },
      ] as const;
    });
    for (const [name, content] of copies) contents.set(name, content ?? null);
    for (const change of step.changes) {
      const name = names.of.get(change);
      if (name === undefined) continue;
      if (change === drop) dropped = contentOf(name);
      if (change.kind === "rename-column") contents.set(change.to.toLowerCase(), contentOf(name) ?? null);
      contents.set(name, null);
    }
  }
  const heir = dropped && contentOf(dropped.origin);
  if (!heir || heir.origin !== dropped?.origin) return undefined;
  return heir.converted ? "converted" : "kept";
}

/** The model's columns carry their last names, so those that they had at each change are worked out backwards. */
function namesAtTheTime(table: Table, steps: readonly Step[]) {
  const of = new Map<Change, string>();
  const earlier = new Map<object, string>();
  for (const change of steps.flatMap(({ changes }) => changes).reverse()) {
    if (!("column" in change) || change.table !== table || !/^(?:add|drop|rename)-column$/.test(change.kind)) continue;
    if (change.kind === "rename-column") earlier.set(change.column, change.from);
    of.set(change, (earlier.get(change.column) ?? change.column.name).toLowerCase());
  }
  return { of, all: new Set([...of.values(), ...table.columns.map(({ name }) => name.toLowerCase())]) };
}

function reachesAll({ column, condition }: Assignment, source: string | undefined): boolean {
  return ["", `where ${source} is not null`, `where ${column} is null`].includes(condition);
}

function keepsAll({ value }: Assignment, source: string | undefined): boolean {
  const outline = value.map(({ kind, key, text }, at) => {
    const isName = (kind === "word" || kind === "name") && text.replace(/["`[\]]/g, "").toLowerCase() === source;
    return isName || value[at + 1]?.key === "." ? "@" : key || "?";
  });
  return KEEPS_ALL.test(outline.join(" "));
}
