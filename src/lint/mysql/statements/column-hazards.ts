// What redefining or adding a column does to the data and to running code.
import { bytesPerCharacter } from "../model/collation.js";
import { type DataType, INTEGER_BYTES, isLob, maxCharacters, typeName } from "../model/data-type.js";
import type { ColumnSyntax } from "../syntax/ast.js";
import type { Edit, Modification } from "./edit.js";

export function noteColumnHazards(edit: Edit): void {
  const { table, outcome } = edit;
  for (const { column, syntax, clause } of edit.added) {
    if (!column.notNull || column.hasDefault || column.generated) continue;
    outcome.effects.push({ kind: "fills-column", table, column, syntax, at: clause.at });
  }
  for (const modification of edit.modified) {
    noteLostValues(edit, modification);
    if (modification.syntax) noteAttributes(edit, modification, modification.syntax);
  }
  for (const { index, clause } of edit.addedIndexes) {
    if (!edit.ignore || !index.unique) continue;
    const how = `deletes all but one of the rows that share a value of ${index.columns.join(", ")}`;
    outcome.effects.push({ kind: "loses-data", table, how, because: "ignore", at: clause.at });
  }
}

/** Why a value that does not fit is changed instead of raising an error, if it is. */
function leniency({ ignore, session }: Edit): "ignore" | "not strict" | undefined {
  return ignore ? "ignore" : session.strict ? undefined : "not strict";
}

function noteLostValues(edit: Edit, { column, was, syntax, clause: { at } }: Modification): void {
  const { table, outcome } = edit;
  const because = leniency(edit);
  const [from, to] = [was.dataType, column.dataType];
  if (from && to && because && cuts(from, to)) {
    const how = `cuts or blanks the values of ${was.name} that do not fit ${typeName(to)}`;
    outcome.effects.push({ kind: "loses-data", table, how, because, at });
  } else if (from && to && rounds(from, to) && !column.isNew) {
    const how = `rounds the values of ${was.name} from ${typeName(from)} to ${typeName(to)}`;
    outcome.effects.push({ kind: "loses-data", table, how, because: "rounding", at });
  }
  if (!column.notNull || was.notNull) return;
  if (because) {
    const how = `turns each NULL in ${was.name} into zero or an empty value`;
    outcome.effects.push({ kind: "loses-data", table, how, because, at });
  } else if (syntax) outcome.changes.push({ kind: "set-not-null", table, column, proven: column.numbered, at });
}

/** What the new definition gives up on purpose is a change of its own; what it just leaves out may be an oversight. */
function noteAttributes({ table, outcome }: Edit, modification: Modification, syntax: ColumnSyntax): void {
  const {
    column,
    was,
    clause: { at },
  } = modification;
  const attributes: string[] = [];
  if (was.notNull && !column.notNull) {
    const saysNull = syntax.notNull === false || (syntax.default !== undefined && column.default === undefined);
    if (saysNull) outcome.changes.push({ kind: "drop-not-null", table, column, at });
    else attributes.push("NOT NULL");
  }
  if (was.default !== undefined && !column.hasDefault && !column.generated) {
    if (syntax.default) outcome.changes.push({ kind: "drop-default", table, column, at });
    else attributes.push(`DEFAULT ${was.default}`);
  }
  if (was.generated && !column.generated) outcome.changes.push({ kind: "drop-default", table, column, at });
  if (was.numbered && !column.numbered) attributes.push("AUTO_INCREMENT");
  if (was.onUpdate && !column.onUpdate) attributes.push(`ON UPDATE ${was.onUpdate}`);
  if (attributes.length > 0) outcome.effects.push({ kind: "drops-attributes", table, column, syntax, attributes, at });
}

/** The digits that a number holds before and after the point. */
function digitsOf({ name, size }: DataType): { whole: number; fraction: number } | undefined {
  const bytes = INTEGER_BYTES[name];
  if (bytes) return { whole: bytes * 8 * Math.log10(2), fraction: 0 };
  const [precision = 0, scale] = size;
  if (name !== "decimal" && name !== "float" && name !== "double") return undefined;
  if (scale !== undefined) return { whole: precision - scale, fraction: scale };
  return name === "float" ? { whole: 38, fraction: 7 } : { whole: 308, fraction: 15 };
}

function isTemporal({ name }: DataType): boolean {
  return /date|time/.test(name);
}

/** Whether some value of the old type is out of the new one's range. */
function cuts(from: DataType, to: DataType): boolean {
  const [old, next] = [digitsOf(from), digitsOf(to)];
  if (old && next)
    return next.whole < old.whole || (to.unsigned ? !from.unsigned : from.unsigned && next.whole === old.whole);
  if (to.members.length > 0)
    return from.members.length === 0 || from.members.some((member) => !to.members.includes(member));
  if (from.collation && to.collation && bytesPerCharacter(to.collation) < bytesPerCharacter(from.collation))
    return true;
  if (isLob(from) && from.name === to.name) return false;
  const room = maxCharacters(to);
  if (room !== undefined) return room < longestText(from);
  return from.name !== to.name && !(isTemporal(from) && to.name === "datetime");
}

function longestText(type: DataType): number {
  const lengths = type.members.map((member) => member.length);
  if (type.name === "enum") return lengths.reduce((longest, length) => Math.max(longest, length), 0);
  const digits = digitsOf(type);
  return (
    maxCharacters(type) ?? (digits ? Math.ceil(digits.whole) + digits.fraction + 1 : type.members.join().length || 26)
  );
}

/** Whether values lose their fraction, which no SQL mode objects to. */
function rounds(from: DataType, to: DataType): boolean {
  const [old, next] = [digitsOf(from), digitsOf(to)];
  if (old && next) return next.fraction < old.fraction;
  if (!isTemporal(from) || !isTemporal(to)) return false;
  const losesHalf = from.name !== to.name && (to.name === "date" || to.name === "time");
  return losesHalf || (to.size[0] ?? 0) < (from.size[0] ?? 0);
}
