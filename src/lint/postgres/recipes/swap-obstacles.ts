// What a column swap cannot carry over, or would disturb while it goes on.

import { identifier, qualified } from "../model/names.js";
import { columnOf, type DataType, type PgConstraint, type PgIndex, type PgTable } from "../model/objects.js";
import { publicationOf } from "../model/replication.js";
import type { PgSchema } from "../model/schema.js";
import { baseType, domainsOf, formatType, isConstrained } from "../model/types.js";
import { volatileCall } from "../model/volatility.js";
import { piecesOf } from "../model/wording.js";
import { inlineConstraints } from "../statements/columns.js";
import { effectsOf, type PgStep } from "../step.js";
import { columnsIn, nodeAs } from "../syntax/ast.js";
import type { RecipeContext } from "./recipe.js";
import { absorbedClauses, foreignKeysOn, type TypeChange } from "./swap-plan.js";

const NAME = String.raw`(?:"(?:[^"]|"")+"|[\w$\u0080-\uffff]+)`;
/** An INSERT with no list of columns. */
const POSITIONAL_INSERT = new RegExp(
  String.raw`\binsert\s+into\s+(?:${NAME}\s*\.\s*)?(${NAME})\s*(?:as\s+${NAME}\s*)?(?:overriding\s+\w+\s+value\s*)?[(\s]*(?<![\w$])(?:values|select|table|with)\b([^;]*)`,
  "gi",
);

/** Whether `sql` puts values into `table`, or takes all of its columns into another, by their position. */
export function reliesOnOrder(sql: string, table: PgTable, isItsTrigger = false): boolean {
  const own = table.name.toLowerCase();
  const plain = (name: string) => name.replace(/^"|"$/g, "").replaceAll('""', '"').toLowerCase();
  return [...sql.matchAll(POSITIONAL_INSERT)].some(([whole, target = "", source = ""]) => {
    if (plain(target) === own) return true;
    if (isItsTrigger && /\b(?:new|old)\s*\)?\s*\.\s*\*/i.test(source)) return true;
    const takesAll = /(?:^|[,.]|\bselect)\s*\*/i.test(source) || /\btable\b/i.test(whole);
    return takesAll && (isItsTrigger || (source.match(new RegExp(NAME, "g")) ?? []).map(plain).includes(own));
  });
}

export function swapObstacle(
  step: PgStep,
  table: PgTable,
  changes: readonly TypeChange[],
  { schema, version }: RecipeContext,
) {
  if (!version.atLeast(12)) return "a column swap needs PostgreSQL 12";
  const [dependent] = effectsOf(step, "refuse-dependents").flatMap(({ dependents }) => dependents);
  if (dependent) return `${dependent} depends on the column`;
  return (
    ofTable(table, schema) ??
    ofClauses(step, changes) ??
    changes
      .map((change) => ofColumn(table, change, schema) ?? ofKeys(table, change) ?? ofExpressions(table, change))
      .find(Boolean)
  );
}

/** Whether an old row may break the constraint, so that a backfill could fail on it. */
export function isUnproved({ kind, validated }: PgConstraint): boolean {
  return !validated && kind !== "foreign-key";
}

function ofTable(table: PgTable, schema: PgSchema): string | undefined {
  const { sqlName, attachments } = table;
  if (!table.known || table.doubtful) return `the history does not show all that ${sqlName} has`;
  if (table.kind !== "table") return `${sqlName} is a ${table.kind}`;
  if (table.partitionKey) return `${sqlName} is partitioned`;
  const [relative] = [...table.parents, ...table.children];
  if (relative) return `${sqlName} shares its columns with ${relative.sqlName}`;

  const publication = publicationOf(schema, table) ?? attachments.find(({ kind }) => kind === "publication");
  if (publication) return `the subscribers of publication ${identifier(publication.name)} would lack the shadow column`;
  const rule = attachments.find(({ kind }) => kind === "rule");
  if (rule) return `the backfill would set off rule ${identifier(rule.name)}`;
  const unproved = table.constraints.find(isUnproved);
  if (unproved)
    return `the backfill would fail on any old row that breaks ${identifier(unproved.name)}, which is NOT VALID`;

  const triggered = new Set(attachments.flatMap(({ kind, query }) => (kind === "trigger" ? [...query.routines] : [])));
  const positional = schema
    .allRoutines()
    .find((routine) => reliesOnOrder(routine.body ?? "", table, triggered.has(routine)));
  return positional && `${positional.kind} ${qualified(positional)} relies on the order of the columns of ${sqlName}`;
}

/** The model shows the table after all of the statement, so its other clauses must not touch what the swap copies. */
function ofClauses(step: PgStep, changes: readonly TypeChange[]): string | undefined {
  const own = [...changes, ...absorbedClauses(step, changes)];
  const involved = changes.flatMap(({ column, using }) => [column.name, ...columnsIn([using])]);
  const other = step.clauses.find(({ at, command: { subtype = "", name = "", def } }) => {
    if (own.some((each) => each.at.start === at.start)) return false;
    if (subtype === "AT_AddColumn") return inlineConstraints(nodeAs(def, "ColumnDef") ?? {}).length > 0;
    return !/^AT_(?:AlterColumnType|ColumnDefault|DropNotNull|SetNotNull)$/.test(subtype) || involved.includes(name);
  });
  return other && `\`${other.sql.replace(/\s+/g, " ").slice(0, 60)}\` needs an ALTER TABLE of its own`;
}

function ofColumn(table: PgTable, { column, from, to, using }: TypeChange, schema: PgSchema): string | undefined {
  const name = identifier(column.name);
  if (!from || column.notNull === undefined) return `the history does not show how ${name} is defined`;
  if (column.generated) return `${name} is a generated column`;
  if (isConstrained(to) || domainsOf(to).some((domain) => domain.default)) {
    return `the domain ${formatType(to)} has a constraint or a default, which a shadow column would get too`;
  }
  const composite = [from, to].find(isComposite);
  if (composite) return `${formatType(composite)} is a composite type, of which NULL cannot be told from NULL fields`;
  const statistics = table.attachments.find(({ kind, covers }) => kind === "statistics" && covers?.includes(column));
  if (statistics) return `the statistics object ${identifier(statistics.name)} cannot be carried over`;

  const volatile = volatileCall(schema, using);
  if (volatile) return `USING calls ${identifier(volatile.name)}(), which may give another value each time`;
  const input = columnsIn([using]).find((each) => columnOf(table, each)?.generated !== false);
  if (input !== undefined) return `USING reads ${identifier(input)}, which a trigger does not see`;

  const { sequence } = column;
  if (!column.identity) return undefined;
  if (!sequence) return `the history does not show the sequence of ${name}`;
  const sharer = schema
    .tablesAndViews()
    .find(({ columns, query }) =>
      [query, ...columns.map(({ value }) => value?.query)].some((each) => each?.sequences.has(sequence)),
    );
  return sharer && `${sharer.sqlName} uses the sequence of ${name}, which an identity column cannot hand on`;
}

function isComposite(declared: DataType): boolean {
  const { array, row, user } = baseType(declared);
  return !array && (row !== undefined || user?.namespace.relations.has(user.name) === true);
}

function ofKeys(table: PgTable, { column, onlyCasts }: TypeChange): string | undefined {
  for (const { kind, name, index, deferral } of table.constraints) {
    if (!index?.uses.includes(column.name)) continue;
    if (kind === "exclusion" || index.excludes) return `the index of ${identifier(name)} cannot be built concurrently`;
    if (deferral) return `${identifier(name)} is deferrable, and its new index would not be until the swap`;
  }
  for (const { key } of foreignKeysOn(table, [column.name])) {
    const name = `foreign key ${identifier(key.name)}`;
    if (key.table.doubtful) return `the history does not show whether ${key.table.sqlName} still has ${name}`;
    if (key.table.partitionKey) return `${name} is on the partitioned table ${key.table.sqlName}`;
    if (key.referenced?.partitionKey) return `${name} points at the partitioned table ${key.referenced.sqlName}`;
    if (!onlyCasts) return `USING changes the values, and ${name} could be checked only after the swap`;
  }
  return undefined;
}

const INTEGER = /^int[248]$/;
const NUMBER = /^(?:int[248]|numeric|float[48])$/;
const STRING = /^(?:text|varchar)$/;

/** ALTER TABLE keeps the types that an expression's constants got from the old column, and a copy would not. */
function ofExpressions(table: PgTable, { column, from, to }: TypeChange): string | undefined {
  const names = [from, to].map((type) => (type ? baseType(type).name : ""));
  const [old = "", now = ""] = names;
  if (old === now || INTEGER.test(old) || names.every((name) => STRING.test(name))) return undefined;
  const differs = ({ wording }: PgIndex | PgConstraint, keys: number) => {
    const pieces = piecesOf(wording ?? []);
    const isNullTest = (next: unknown) => typeof next === "string" && /^\s*IS\s+(?:NOT\s+)?NULL\b/i.test(next);
    const uses = pieces.filter((piece, at) => piece === column && !isNullTest(pieces[at + 1])).length - keys;
    const divides = pieces.some((piece) => typeof piece === "string" && piece.includes("/"));
    return uses > 0 && (divides || !names.every((name) => NUMBER.test(name)));
  };
  const computed = table.indexes.filter(({ partial, columns }) => partial || columns.includes(undefined));
  const found =
    table.constraints.find((each) => each.kind === "check" && differs(each, 0)) ??
    computed.find((each) => differs(each, each.columns.filter((name) => name === column.name).length));
  return found && `${identifier(found.name)} could mean something else for ${formatType(to)}`;
}
