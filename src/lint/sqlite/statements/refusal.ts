// Which ALTER TABLE statements SQLite refuses, whatever the table holds.
import type { ServerVersion } from "../../../sql/server-version.js";
import type { SqliteTable } from "../model/objects.js";
import type { Effect, Refusal } from "../step.js";
import type { AlterAction, AlterTable, ColumnDefinition } from "../syntax/ast.js";
import { named } from "../syntax/names.js";

export const STRICT_TYPES = ["INT", "INTEGER", "REAL", "TEXT", "BLOB", "ANY"];

export function refusalOf(command: AlterTable, table: SqliteTable, version: ServerVersion): Effect | undefined {
  const { actions, foreignWords } = command;
  const refused = { kind: "alter-refused", table, actions } as const;
  for (const action of actions) {
    const refusal = refusalOfAction(action, table, version);
    if (refusal) return { ...refused, refusal, at: actions.length === 1 ? action.span : undefined };
  }
  if (foreignWords) return { ...refused, refusal: { cause: "foreign-words", words: foreignWords } };
  if (actions.some(({ conditional }) => conditional)) return { ...refused, refusal: { cause: "conditional" } };
  return actions.length > 1 ? { ...refused, refusal: { cause: "several-actions" } } : undefined;
}

function refusalOfAction(action: AlterAction, table: SqliteTable, version: ServerVersion): Refusal | undefined {
  const needs = (minor: number): Refusal | undefined =>
    version.atLeast(3, minor) ? undefined : { cause: "version", needs: `3.${minor}` };
  if (action.kind === "rename-table") return undefined;
  if (table.virtual) return { cause: "virtual-table" };
  switch (action.kind) {
    case "add-column":
      return refusalOfColumn(action.definition, table) ?? (action.definition.computed && needs(31));
    case "rename-column":
      return needs(25);
    case "drop-column":
      return needs(35);
    case "set-not-null":
    case "drop-not-null":
      return needs(53);
    case "add-constraint":
      return action.definition.kind === "check" ? needs(53) : { cause: "no-such-form" };
    case "drop-constraint":
      return (named(table.constraints, action.name)?.kind ?? "check") === "check"
        ? needs(53)
        : { cause: "no-such-form" };
    default:
      return { cause: "no-such-form" };
  }
}

function refusalOfColumn({ type, constraints }: ColumnDefinition, table: SqliteTable): Refusal | undefined {
  if (constraints.some(({ kind }) => kind === "primary-key" || kind === "unique")) return { cause: "key-column" };
  return table.strict && !STRICT_TYPES.includes(type.toUpperCase()) ? { cause: "strict-type" } : undefined;
}
