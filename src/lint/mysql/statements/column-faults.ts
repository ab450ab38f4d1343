// The column definitions that the server refuses.
import type { Span } from "../../../text/source.js";
import { nearMiss } from "../../model/near-miss.js";
import { CHARSETS } from "../model/builtins.js";
import { bytesPerCharacter } from "../model/collation.js";
import { type DataType, INTEGER_BYTES, isLob, isSpatial, leastBytes, typeName } from "../model/data-type.js";
import { findColumn, type MysqlColumn, sameName } from "../model/objects.js";
import type { CharsetSyntax, Clause, ColumnSyntax, Fragment } from "../syntax/ast.js";
import { TYPE_WORDS } from "../syntax/data-type.js";
import type { Word } from "../syntax/query-ast.js";
import { clausesOf, type Edit } from "./edit.js";
import { invalid, isTrusted, onMysql, placeOf, refuse } from "./faults.js";
import { QUOTE_IT } from "./inserts.js";
import { relationOf, resolveColumn } from "./scope.js";
import type { Trace } from "./trace.js";
import { whyUnfit } from "./values.js";

const MAX_ROW_BYTES = 65_535;
/** The greatest length or precision. */
const MAX_SIZES: Readonly<Record<string, number>> = {
  char: 255,
  binary: 255,
  bit: 64,
  decimal: 65,
  time: 6,
  datetime: 6,
  timestamp: 6,
};
/** Other engines' types, and what stands for them here. */
const FOREIGN_TYPES: Readonly<Record<string, string>> = {
  bigserial: "bigint AUTO_INCREMENT",
  smallserial: "smallint AUTO_INCREMENT",
  bytea: "blob",
  citext: "text",
  jsonb: "json",
  money: "decimal(19,4)",
  string: "varchar(255)",
  timestamptz: "timestamp",
  datetime2: "datetime(6)",
  uniqueidentifier: "char(36)",
};
const ENGINES = ["InnoDB", "MyISAM"];
/** No other collation is a slip away from one of these. */
const COMMON_COLLATIONS = ["utf8mb3", "utf8mb4"].flatMap((charset) =>
  ["bin", "general_ci", "unicode_ci", "unicode_520_ci"].map((order) => `${charset}_${order}`),
);
const CLOCK = /^(?:NOW|CURRENT_TIMESTAMP|LOCALTIME|LOCALTIMESTAMP)\b(?: ?\( ?(\d*) ?\))?$/i;
const VOLATILE =
  /^(?:NOW|SYSDATE|CUR(?:DATE|TIME)|RAND|UUID(?:_SHORT)?|CONNECTION_ID|USER|UTC_\w+|CURRENT_(?:DATE|TIME|TIMESTAMP|USER))$/;

/** A word that is nothing like a known type may be a plug-in's. */
export function checkUnknownType(trace: Trace, { name, at }: Word): void {
  const instead = Object.hasOwn(FOREIGN_TYPES, name.toLowerCase()) ? FOREIGN_TYPES[name.toLowerCase()] : undefined;
  if (!instead && !nearMiss(name, TYPE_WORDS)) return;
  const advice = instead ? `Use ${instead}.` : "Correct the name.";
  const candidates = () => (instead ? [] : TYPE_WORDS);
  refuse(trace, { kind: "missing", noun: "data type", name, certainty: "sure", candidates, advice, at });
}

function misspelt(trace: Trace, noun: string, name: string, known: readonly string[], within?: Span): void {
  const search = { noun, name, candidates: () => known, at: placeOf(trace, name, within) };
  refuse(trace, { kind: "missing", ...search, certainty: "sure", advice: "Correct the name." });
}

export function checkEngine(trace: Trace, name: string, within: Span): void {
  const meant = nearMiss(name, ENGINES);
  const substitutes = !/NO_ENGINE_SUBSTITUTION|TRADITIONAL/.test(trace.session.setting("sql_mode") ?? "TRADITIONAL");
  if (meant && !sameName(meant, name) && !substitutes) misspelt(trace, "storage engine", name, ENGINES, within);
}

export function checkCharset(trace: Trace, { charset, collation }: CharsetSyntax, within?: Span): void {
  const [set, order] = [charset, collation].map((name) => name?.toLowerCase().replace(/^utf8(?=_|$)/, "utf8mb3"));
  const ofOrder = order?.split("_")[0];
  const isKnown = (name = "default") => CHARSETS.has(name) || /^(?:default|uca\d+)$/.test(name);
  const [noun, name] = isKnown(set) ? ["collation", collation] : ["character set", charset];
  if (name !== undefined && !(isKnown(set) && isKnown(ofOrder))) {
    misspelt(trace, noun, name, [...CHARSETS], within);
  } else if (order && !COMMON_COLLATIONS.includes(order) && nearMiss(order, COMMON_COLLATIONS)) {
    misspelt(trace, "collation", collation ?? order, COMMON_COLLATIONS, within);
  } else if (set && ofOrder && CHARSETS.has(set) && CHARSETS.has(ofOrder) && set !== ofOrder) {
    const why = `${collation} is no collation of ${charset}`;
    invalid(trace, within, "Mismatched collation", why, "Name a collation of that character set, or leave one out.");
  }
}

/** Once the table has its new definition. */
export function checkColumns(edit: Edit): void {
  const { table } = edit;
  for (const { column, syntax, clause } of [...edit.added, ...edit.modified]) {
    if (!syntax || !column.dataType) continue;
    checkCharset(edit, syntax.type, clause.at);
    const why = whyInvalid(edit, column.dataType, syntax);
    if (why) invalid(edit, clause.at, "Invalid column", why[0], why[1]);
    if (syntax.default)
      checkDefault(
        edit,
        column,
        syntax.default,
        clause,
        syntax.notNull === true || syntax.keys.some(({ kind }) => kind === "primary"),
      );
    if (syntax.generated) checkExpression(edit, syntax.generated.expression, clause, syntax.generated.stored);
    if (!edit.server.mariadb && syntax.notNull === false && column.notNull && !column.numbered) {
      const why = `${column.name} is declared NULL and is part of the primary key`;
      invalid(edit, clause.at, "Invalid column", why, "Make it NOT NULL.", onMysql(edit));
    }
  }
  for (const clause of clausesOf(edit, "set-default")) {
    const column = findColumn(table, clause.name);
    if (!clause.default || !column || !isTrusted(table, "column", column.name)) continue;
    checkDefault(edit, column, clause.default, clause, column.notNull === true);
  }
  checkDependents(edit);

  const last = [...edit.added, ...edit.modified].at(-1);
  if (!last || table.blur.columns || table.unsure.length > 0) return;
  const sizes = table.columns.map(({ dataType, generated }) =>
    dataType && !generated && !isLob(dataType) ? leastBytes(dataType) : 0,
  );
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  if (bytes > MAX_ROW_BYTES && edit.session.strict) {
    const why = `A row of ${table.sqlName} would take ${bytes} bytes, and the most is ${MAX_ROW_BYTES}`;
    invalid(edit, last.clause.at, "Row too large", why, "Use TEXT or BLOB for the longest columns.");
  }
}

function whyInvalid(
  { session }: Edit,
  type: DataType,
  syntax: ColumnSyntax,
): [why: string, advice: string] | undefined {
  const { name, size, members, collation } = type;
  const [length, scale = 0] = size;
  const isVarying = name === "varchar" || name === "varbinary";
  if (isVarying && length === undefined) return [`${name} needs a length`, `Write one, as in ${name}(255).`];
  const width = collation && !collation.assumed ? bytesPerCharacter(collation) : 1;
  const limit = isVarying && session.strict ? Math.floor(MAX_ROW_BYTES / width) : MAX_SIZES[name];
  if (length !== undefined && limit !== undefined && length > limit) {
    return [`${typeName(type)} is over the limit of ${limit}`, "Use a smaller size, or a type that holds more."];
  }
  if (length && scale > length)
    return [`${typeName(type)} has more decimals than digits`, "Put the number of all digits first."];
  if (new Set(members).size < members.length && session.strict) {
    return [`${syntax.name} lists a member twice`, "List each member once."];
  }
  if (syntax.autoIncrement && !INTEGER_BYTES[name] && !/float|double|year/.test(name)) {
    return [`A ${name} column cannot be AUTO_INCREMENT`, "Use an integer type."];
  }
  if (syntax.onUpdate && name !== "datetime" && name !== "timestamp") {
    return [`A ${name} column cannot have ON UPDATE`, "Use datetime or timestamp."];
  }
  return undefined;
}

function checkDefault(edit: Edit, column: MysqlColumn, value: Fragment, { at }: Clause, notNull: boolean): void {
  const { server, session } = edit;
  const { name, dataType: type } = column;
  const reject = (why: string, advice: string, details = {}) =>
    invalid(edit, at, "Invalid default", `The default of ${name} ${why}`, advice, details);
  for (const use of value.uses.columns) resolveColumn(edit, { relations: [relationOf(edit.table)] }, use, QUOTE_IT);
  if (!type) return;
  if (/^NULL$/i.test(value.sql)) {
    if (notNull && !column.numbered) reject("is NULL, which the column does not allow", "Leave the default out.");
    return;
  }
  if (column.numbered) return void reject("is of no use beside AUTO_INCREMENT", "Leave the default out.");
  const unfit = whyUnfit(value.sql, type);
  if (unfit) return void reject(`is ${value.sql}, ${unfit}`, "Give a value that the column can hold.");
  if (server.mariadb || value.sql.startsWith("(")) return;

  const clock = CLOCK.exec(value.sql);
  const takesClock = /^(?:datetime|timestamp)$/.test(type.name);
  if (clock && takesClock && Number(clock[1] ?? 0) !== (type.size[0] ?? 0)) {
    reject("has another precision than the column", `Write CURRENT_TIMESTAMP(${type.size[0] ?? ""}).`, onMysql(edit));
  } else if (
    clock
      ? !takesClock
      : value.calls.length === 0 && (isLob(type) || isSpatial(type)) && (session.strict || value.sql !== "''")
  ) {
    const advice = `Put it in brackets, which MySQL allows from 8.0.13: DEFAULT (${value.sql}).`;
    reject(`is not one that MySQL allows for ${type.name}`, advice, onMysql(edit));
  }
}

/** That of a check or a generated column. `isKept` says that its result has to stay true. */
export function checkExpression(edit: Edit, { uses, calls, names }: Fragment, { at }: Clause, isKept: boolean): void {
  const scope = { relations: [relationOf(edit.table)] };
  for (const use of uses.columns) resolveColumn(edit, scope, { ...use, qualifier: undefined });
  const constants = names
    .map((name) => name.toUpperCase())
    .filter((name) => /^(?:CURRENT|UTC)_/.test(name) && !findColumn(edit.table, name));
  const volatile = [...calls, ...constants].find((name) => VOLATILE.test(name));
  const numbered = uses.columns.find(({ name }) => findColumn(edit.table, name)?.numbered);
  const advice = "Use only the row's own values here, or do this in a trigger.";
  const reject = (what: string, details = {}) =>
    invalid(edit, at, "Invalid expression", `This expression may not use ${what}`, advice, details);
  if (uses.queries.length > 0) reject("a subquery");
  else if (numbered && isKept) reject(`the AUTO_INCREMENT column ${numbered.name}`);
  else if (volatile && (isKept || !edit.server.mariadb))
    reject(`${volatile}, whose result varies`, isKept ? {} : onMysql(edit));
}

/** MariaDB follows a renamed column into expressions, and MySQL refuses to. */
function checkDependents(edit: Edit): void {
  const { table, before, server, dropped, modified } = edit;
  const renames = server.mariadb ? [] : modified.filter(({ was, column }) => was.key !== column.key);
  const losses = [...dropped, ...renames.map(({ was, clause }) => ({ column: was, clause }))];
  const isDropped = (name: string) => dropped.some(({ column }) => sameName(column.name, name));
  const dropsKey = (name: string) => clausesOf(edit, "drop-key").some((clause) => sameName(clause.name, name));
  for (const { column, clause } of losses) {
    if (findColumn(table, column.name) || table.blur.columns || table.unsure.length > 0) continue;
    const user = table.columns.find(({ uses }) => uses?.includes(column.key));
    const check = before.constraints.find(({ kind, name, columns }) => {
      if (kind !== "check" || table.blur.keys || dropsKey(name)) return false;
      return columns.some((each) => sameName(each, column.name)) && !columns.every(isDropped);
    });
    if (!user && !check) continue;
    const dependent = user ? `column ${user.name}` : `check ${check?.name}`;
    const advice = `Drop or redefine the ${dependent} first.`;
    const details = isDropped(column.name) ? {} : onMysql(edit);
    invalid(edit, clause.at, "Column in use", `The ${dependent} uses ${column.name}`, advice, details);
  }
}
