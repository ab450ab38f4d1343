// Finds the relation that a column's name refers to, as SQLite does.
import { listOf } from "../../../../text/words.js";
import type { Fault } from "../../../api/fault.js";
import { nearMiss } from "../../../model/near-miss.js";
import type { ColumnName } from "../../syntax/ast.js";
import { hasName, sameName, spell } from "../../syntax/names.js";
import { absent, invalid } from "./faults.js";
import type { Relation } from "./relations.js";

/** One query's relations, and the names that it gives its results. */
export interface Level {
  readonly relations: readonly Relation[];
  readonly aliases?: readonly string[];
}

/** Innermost first. */
export type Scope = readonly Level[];

export function reachedBy(table: string | undefined, { relations }: Level): readonly Relation[] {
  return relations.filter(({ alias, byAliasOnly }) => (table === undefined ? !byAliasOnly : sameName(alias, table)));
}

/** The relations that have the column; none if it is a result's name or may be in one that is not known in full. */
export function lookUp({ table, column }: ColumnName, scope: Scope): readonly Relation[] | undefined {
  for (const level of scope) {
    const relations = reachedBy(table, level);
    const holders = relations.filter(({ columns }) => hasName(columns, column));
    if (holders.length > 0) return holders;
    const mayHold = ({ complete, hidden = [], table }: Relation) =>
      complete ? hasName(hidden, column) : !hasName(table?.formerColumns ?? [], column);
    if (relations.some(mayHold) || (table === undefined && hasName(level.aliases ?? [], column))) return [];
  }
  return undefined;
}

export function faultOfAmbiguity(
  { table, column, text, at }: ColumnName,
  holders: readonly Relation[],
): Fault | undefined {
  const rivals = holders.filter(({ merged = [] }, index) => index === 0 || !hasName(merged, column));
  if (table !== undefined || rivals.length < 2) return undefined;
  const names = rivals.map(({ alias }) => (alias === undefined ? "a subquery" : spell(alias)));
  const problem = `${listOf(names)} each have a column ${spell(column)}, so this statement fails.`;
  return invalid("Ambiguous column", `The tables ${problem}`, `Say which is meant, as in ${names[0]}.${text}.`, at);
}

export function faultOfUnresolved({ table, column, at, tableAt }: ColumnName, scope: Scope): Fault {
  const relations = scope.flatMap((level) => reachedBy(table, level));
  if (table !== undefined && relations.length === 0) return faultOfQualifier(table, scope, tableAt);
  const owners = [...new Set(relations.map(({ name }) => name))];
  const names = relations.flatMap(({ columns }) => columns);
  const fault = absent("column", column, names, at, owners[0]);
  if (owners.length === 1 && owners[0] !== undefined) return fault;
  if (owners.length === 0) return { ...fault, within: "reach", advice: "If text is meant, put it in single quotes." };
  return {
    ...fault,
    within: listOf(
      owners.map((name) => (name === undefined ? "the subquery" : spell(name))),
      "or",
    ),
  };
}

export function faultOfQualifier(name: string, scope: Scope, at: ColumnName["at"]): Fault {
  const relations = scope.flatMap(({ relations }) => relations);
  const aliases = relations.flatMap(({ alias }) => alias ?? []);
  const renamed = relations.find((relation) => sameName(relation.name, name) && !relation.byAliasOnly)?.alias;
  const advice = renamed === undefined ? "Name one of the tables that it reads." : `Here it goes by ${spell(renamed)}.`;
  return { ...absent("table or alias", name, aliases, at), within: "this query", advice };
}

/**
 * Most builds of SQLite take a double-quoted word for text if it names no column. Two signs that a name was meant make
 * it a fault: it resembles a column, the statement quotes other names too, or it stands where no constant would.
 */
export function faultOfQuoted(
  name: ColumnName,
  scope: Scope,
  quotesNames: boolean,
  targets: readonly string[],
): Fault | undefined {
  const relations = scope.flatMap((level) => reachedBy(undefined, level));
  const columns = relations.flatMap(({ columns }) => columns);
  const former = relations.flatMap(({ table }) => table?.formerColumns ?? []);
  const resembles = hasName([...targets, ...former], name.column) || nearMiss(name.column, columns) !== undefined;
  const signs = [resembles, quotesNames, name.leads].filter(Boolean).length;
  if (relations.length === 0 || !(resembles || signs > 1)) return undefined;
  const advice = "Correct the name, or use single quotes if text is meant.";
  if (signs > 1) {
    const otherwise = `A SQLite that allows double-quoted strings uses the text ${name.text} in place of the column's value instead.`;
    return { ...faultOfUnresolved(name, scope), advice: `${advice} ${otherwise}` };
  }
  const problem = `${name.text} names no column, so SQLite takes it for text, or fails if it was built without double-quoted strings.`;
  return { ...invalid("Double-quoted string", problem, advice, name.at), doubtful: true, name: name.column };
}
