// The indexes and checks that the server refuses.
import { bytesPerCharacter } from "../model/collation.js";
import { type DataType, isLob, isSpatial, leastBytes } from "../model/data-type.js";
import { findColumn, indexesOn, MAX_KEY_BYTES, type MysqlIndex, sameName } from "../model/objects.js";
import type { Clause, KeyPart } from "../syntax/ast.js";
import { checkExpression } from "./column-faults.js";
import { clausesOf, type Edit, remove } from "./edit.js";
import { invalid, isSettled, isTrusted, missingPart, onMysql, takenPart } from "./faults.js";

const MAX_PARTS = { mysql: 16, mariadb: 32 };
/** Of one column, in the row formats from before DYNAMIC. */
const MAX_COMPACT_BYTES = 767;

/** Once the table has its new definition. */
export function checkKeys(edit: Edit): void {
  const { table, before, server } = edit;
  for (const { index, clause } of edit.addedIndexes) {
    for (const name of index.columns) {
      if (name === undefined || findColumn(table, name)) continue;
      missingPart(edit, table, "column", name, table.columns, clause.at);
    }
    checkName(edit, index, clause);
    checkParts(edit, index, clause);
  }
  for (const clause of clausesOf(edit, "rename-index")) {
    const index = before.indexes.find(({ name }) => name === clause.to);
    if (index) checkName(edit, index, clause);
  }
  for (const { index, at } of clausesOf(edit, "cosmetic")) {
    if (index === undefined || table.indexes.some(({ name }) => sameName(name, index))) continue;
    missingPart(edit, table, "index", index, table.indexes, at);
  }
  for (const { column, syntax, clause } of edit.modified) {
    if (syntax && !table.blur.keys) for (const index of indexesOn(table, column)) checkParts(edit, index, clause, true);
  }
  for (const clause of edit.clauses) {
    const isColumn = clause.kind === "add-column" || clause.kind === "modify-column";
    const keys = clause.kind === "add-key" ? [clause.key] : isColumn ? clause.column.keys : [];
    for (const key of keys)
      if (key.kind === "check" && server.has.checks) checkExpression(edit, key.condition, clause, true);
  }
  if (isSettled(table)) {
    checkNumbering(edit);
    if (server.mariadb) checkShortened(edit);
  }
}

function checkName(edit: Edit, index: MysqlIndex, { at }: Clause): void {
  const { table } = edit;
  if (index.kind !== "primary" && sameName(index.name, "PRIMARY")) {
    return void invalid(
      edit,
      at,
      "Invalid index name",
      "Only the primary key may be named PRIMARY",
      "Choose another name.",
    );
  }
  const rival = table.indexes.find((other) => other !== index && sameName(other.name, index.name));
  if (!rival || !table.indexes.includes(index)) return;
  remove(table.indexes, rival);
  // Whether a foreign key needed an index of its own is a guess for a table that is only partly known.
  if ((index.implicit || rival.implicit) && !isSettled(table)) return;
  if (index.kind !== "primary") return void takenPart(edit, table, "index", index.name, at);
  if (table.unsure.includes("primary")) return;
  const advice = "Drop the old one in the same statement, or list all the columns in one PRIMARY KEY (…).";
  const doubtful = table.blur.keys;
  invalid(edit, at, "Second primary key", `${table.sqlName} already has a primary key`, advice, { doubtful });
}

/** `isKept` is for an index whose column is redefined: the server then shortens or drops a prefix as it needs to. */
function checkParts(edit: Edit, index: MysqlIndex, { at }: Clause, isKept = false): void {
  const { table, server } = edit;
  const { kind, parts } = index;
  const reject = (why: string, advice: string, details = {}) =>
    invalid(edit, at, "Invalid index", why, advice, details);
  const twice = parts.find(({ column }, n) => parts.slice(0, n).some((other) => sameName(other.column, column)));
  if (twice) return void reject(`The index lists ${twice.column} twice`, "List it once.");
  const most = MAX_PARTS[server.mariadb ? "mariadb" : "mysql"];
  if (parts.length > most) return void reject(`An index has at most ${most} columns`, "List fewer.", onMysql(edit));

  // MariaDB hashes a long unique key, and cuts a plain index on one column down to a prefix.
  const isForgiven =
    (kind === "unique" && server.has.longUnique) || (kind === "plain" && parts.length === 1 && server.mariadb);
  const lengthDetails = kind === "primary" || (kind === "plain" && parts.length > 1) ? {} : onMysql(edit);
  let total = 0;
  for (const part of parts) {
    const column = findColumn(table, part.column);
    const type = column && isTrusted(table, "column", column.name) ? column.dataType : undefined;
    if (!column || !type || kind === "vector") continue;
    const { name } = column;
    if (kind === "fulltext") {
      if (!/char|text|json/.test(type.name))
        reject(`A FULLTEXT index cannot hold ${name}, which is ${type.name}`, "Index only text columns.");
    } else if (kind === "spatial") {
      if (!isSpatial(type) || column.notNull === false)
        reject(`A SPATIAL index needs ${name} to be a geometry and NOT NULL`, "Redefine the column first.");
    } else if (type.name === "json" && !server.mariadb) {
      reject(
        `MySQL cannot index the JSON column ${name}`,
        "Index a generated column that extracts a value.",
        onMysql(edit),
      );
    } else if (part.prefix && !isKept && !takesPrefix(type, part.prefix)) {
      reject(`${name} is ${column.type}, which has no prefix of ${part.prefix}`, "Leave the length out.");
    } else if (isLob(type) && !part.prefix && !isForgiven && !(server.mariadb && type.name.startsWith("tiny"))) {
      reject(
        `${name} is ${type.name}, which an index holds only the start of`,
        `Give a length, as in ${name}(191), or use varchar.`,
        lengthDetails,
      );
    } else {
      const bytes = bytesOf(type, part);
      total += bytes;
      if (
        bytes > MAX_COMPACT_BYTES &&
        /^(?:compact|redundant)$/.test(table.rowFormat) &&
        !isForgiven &&
        table.engine === "innodb"
      ) {
        reject(
          `${name} takes ${bytes} bytes, and this row format indexes at most ${MAX_COMPACT_BYTES}`,
          "Use ROW_FORMAT=DYNAMIC, or index a prefix.",
          lengthDetails,
        );
      }
    }
  }
  if (total > MAX_KEY_BYTES && !isForgiven && (edit.session.strict || kind !== "plain")) {
    reject(
      `The index takes ${total} bytes, and the most is ${MAX_KEY_BYTES}`,
      "Index a prefix of the longest columns, or shorten them.",
      lengthDetails,
    );
  }
}

function takesPrefix(type: DataType, prefix: number): boolean {
  if (isLob(type) || isSpatial(type)) return true;
  if (/char|binary/.test(type.name)) return prefix <= (type.size[0] ?? prefix);
  return prefix === leastBytes(type);
}

function bytesOf(type: DataType, { prefix }: KeyPart): number {
  if (!prefix) return isLob(type) ? 0 : leastBytes(type);
  const characters = isLob(type) ? prefix : Math.min(prefix, type.size[0] ?? 0);
  return characters * (type.collation?.assumed === false ? bytesPerCharacter(type.collation) : 1);
}

function checkNumbering(edit: Edit): void {
  const { table } = edit;
  const numbered = table.columns.filter((column) => column.numbered);
  const [column, second] = numbered;
  const defining = [...edit.added, ...edit.modified].findLast((entry) => entry.column.numbered);
  const at = (defining ?? edit.droppedIndexes[0])?.clause.at;
  if (!column || !at) return;
  const leads = (index: MysqlIndex) => table.engine !== "innodb" || sameName(index.columns[0], column.name);
  if (second) {
    const why = `Both ${column.name} and ${second.name} would be AUTO_INCREMENT`;
    invalid(edit, at, "Second AUTO_INCREMENT column", why, "Keep it on one of them.");
  } else if (!indexesOn(table, column).some(leads)) {
    const why = `No index would start with the AUTO_INCREMENT column ${column.name}`;
    const advice = `In the same statement make it the primary key, or add INDEX (${column.name}).`;
    invalid(edit, at, "AUTO_INCREMENT without a key", why, advice);
  }
}

/** MariaDB does not make a unique key stricter by taking a column out of it. */
function checkShortened(edit: Edit): void {
  for (const { index, clause } of edit.addedIndexes) {
    if (clause.kind !== "drop-column" || !index.unique || findColumn(edit.table, clause.name)) continue;
    const key = index.kind === "primary" ? "the primary key" : `the unique index ${index.name}`;
    const why = `${clause.name} is one of several columns of ${key}`;
    invalid(edit, clause.at, "Column in use", why, "Drop or replace that key in the same statement.");
  }
}
