// A trigger that keeps new columns current while they are filled from old ones.
import { generatedName, identifier, qualified } from "../model/names.js";
import { columnOf, type PgTable } from "../model/objects.js";
import { spell } from "../model/wording.js";
import type { PgStep } from "../step.js";
import { findAll, nodeAs, nodesAs } from "../syntax/ast.js";
import { splitAtCommas } from "../syntax/tokens.js";
import { dollarQuoted, fieldName, outerWords } from "./batches.js";
import { alterSql, type RecipeContext, type RecipePart } from "./recipe.js";
import { readsClock, whyCallsDiffer } from "./repeatable.js";

export interface SyncNames {
  readonly trigger: string;
  /** The trigger's function, as SQL. */
  readonly routine: string;
}

/** What a conversion may depend on. The trigger runs in the application's sessions, and must convert as this one does. */
const SETTINGS = ["search_path", "TimeZone", "DateStyle", "IntervalStyle", "extra_float_digits", "bytea_output"];

/** Triggers fire in the order of their names, and this one has to see what the others make of the row. */
export function lastTriggerName({ attachments }: PgTable, columns: readonly string[]): string | undefined {
  const others = attachments.filter(({ kind }) => kind === "trigger").map(({ name }) => Buffer.from(name));
  return ["zz", "~"]
    .map((prefix) => generatedName(prefix, columns, "sync", () => false))
    .find((name) => others.every((other) => other.compare(Buffer.from(name)) < 0));
}

/** `expression` on the row that is being written. */
export function ofNewRow(expression: string, alias: string): string {
  return `(SELECT ${expression} FROM (SELECT NEW.*) AS ${identifier(alias)})`;
}

export function createSync(table: PgTable, { trigger, routine }: SyncNames, body: readonly string[], isPlain: boolean) {
  const name = identifier(trigger);
  const code = ["#variable_conflict use_column", "BEGIN", ...body.map((line) => `  ${line}`), "  RETURN NEW;", "END"];
  return [
    `CREATE FUNCTION ${routine}() RETURNS trigger LANGUAGE plpgsql`,
    ...(isPlain ? [] : SETTINGS).map((setting) => `SET ${setting} FROM CURRENT`),
    `AS ${dollarQuoted(code.join("\n"))};`,
    "-- Triggers fire in the order of their names, and this one has to be the last.",
    `CREATE TRIGGER ${name} BEFORE INSERT OR UPDATE ON ${table.sqlName} FOR EACH ROW EXECUTE FUNCTION ${routine}();`,
    alterSql(table, `ENABLE ALWAYS TRIGGER ${name}`),
  ].join("\n");
}

export function dropSync(table: PgTable, { trigger, routine }: SyncNames): string {
  return `DROP TRIGGER ${identifier(trigger)} ON ${table.sqlName};\nDROP FUNCTION ${routine}();`;
}

/**
 * Does to each row that is written what an UPDATE does, which sets only new columns that still have their defaults.
 * `undefined` unless their values follow from the row alone.
 */
export function syncLike({ ast, sql, table }: PgStep, { schema, version }: RecipeContext): RecipePart | undefined {
  const { relation, targetList, whereClause, fromClause, withClause } = nodeAs(ast, "UpdateStmt") ?? {};
  if (!table || !targetList || fromClause || withClause || !version.atLeast(11)) return undefined;
  if (table.partitionKey || table.children.size > 0 || table.columns.some(({ generated }) => generated))
    return undefined;
  const targets = nodesAs(targetList, "ResTarget");
  const names = targets.map(({ name = "" }) => name);
  const has = (kind: "SubLink" | "MultiAssignRef" | "SetToDefault") =>
    findAll([targetList, whereClause], kind).length > 0;
  const isUnfit = (references: unknown, assigned: readonly string[]) =>
    findAll(references, "ColumnRef").some(({ fields = [] }) => {
      const name = nodeAs(fields.at(-1), "String")?.sval;
      return fields.length > 2 || !columnOf(table, name) || assigned.includes(name ?? "");
    });
  if (has("SubLink") || has("MultiAssignRef") || has("SetToDefault") || targets.some(({ indirection }) => indirection))
    return undefined;
  if (isUnfit(targetList, names) || isUnfit([whereClause], []) || readsClock([targetList, whereClause]))
    return undefined;
  const trigger = lastTriggerName(table, names);
  if (!trigger || whyCallsDiffer([targetList, whereClause], false, table, schema)) return undefined;
  const defaults = names.map((name) => {
    const column = columnOf(table, name);
    const value = column?.hasDefault ? spell(column.value?.wording, table) : "NULL";
    return column?.isNew && value !== undefined && CONSTANT.test(value) ? value : undefined;
  });
  if (defaults.includes(undefined)) return undefined;

  const words = outerWords(sql);
  const indexOf = (key: string) => words.findIndex((word) => word.key === key);
  const end = indexOf("RETURNING") < 0 ? words.length : indexOf("RETURNING");
  const where = whereClause ? indexOf("WHERE") : end;
  const text = (part: typeof words) => sql.slice(part[0]?.start, part.at(-1)?.end);
  const alias = relation?.alias?.aliasname ?? table.name;
  const assign = (values: readonly (string | undefined)[]) =>
    names.map((name, index) => `NEW.${fieldName(name)} := ${values[index]};`);
  const values = splitAtCommas(words.slice(indexOf("SET") + 1, where)).map((item) =>
    ofNewRow(text(item.slice(2)), alias),
  );
  const body = whereClause
    ? [
        ...assign(defaults),
        `IF ${ofNewRow(text(words.slice(where + 1, end)), alias)} THEN`,
        ...assign(values).map((line) => `  ${line}`),
        "END IF;",
      ]
    : assign(values);
  const { namespace } = table;
  const routine = qualified({
    namespace,
    name: generatedName(table.name, names, "sync", (name) => namespace.routines.has(name)),
  });
  return {
    label: "sync",
    sql: createSync(table, { trigger, routine }, body, false),
    down: dropSync(table, { trigger, routine }),
  };
}

/** A default that is the same for every row, old or new. */
const CONSTANT = /^(?:'(?:[^']|'')*'|-?[\d.]+|true|false|null)(?:\s*::[\w\s."[\]]+)?$/i;
