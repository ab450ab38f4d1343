// The foreign keys that the server refuses, and what it refuses because of one.
import type { Span } from "../../../text/source.js";
import { collationName } from "../model/collation.js";
import { type DataType, INTEGER_BYTES, isLob } from "../model/data-type.js";
import {
  findColumn,
  foreignKeys,
  type MysqlConstraint,
  type MysqlIndex,
  type MysqlTable,
  sameName,
  startsWith,
} from "../model/objects.js";
import type { Clause, ForeignKeySyntax } from "../syntax/ast.js";
import { clausesOf, type Edit } from "./edit.js";
import { invalid, isSettled, isTrusted, missingPart, onMysql, placeOf, takenPart } from "./faults.js";
import { expectObject } from "./lookup.js";
import type { Trace } from "./trace.js";

const OPERATION = "Invalid foreign key";

function checksKeys({ session, schema }: Trace): boolean {
  return session.checksForeignKeys && !schema.mayIgnoreForeignKeys;
}

/** Once the table has its new definition. */
export function checkReferences(edit: Edit): void {
  const { table, before } = edit;
  for (const { key, constraint, clause } of edit.addedReferences) checkReference(edit, key, constraint, clause);
  const [partitioning] = clausesOf(edit, "partition-by");
  const [options] = clausesOf(edit, "options");
  const change = partitioning?.method ? partitioning : table.engine !== before.engine ? options : undefined;
  if (!change || !isSettled(table) || !checksKeys(edit)) return;
  const constraint =
    foreignKeys(table)[0] ?? edit.schema.referencing(table).find(({ child }) => isSettled(child))?.constraint;
  if (!constraint || (change === options && table.engine === "innodb")) return;
  const why = `${table.sqlName} takes part in the foreign key ${constraint.name}, which needs an InnoDB table without partitions`;
  invalid(edit, change.at, OPERATION, why, "Drop the foreign key first.");
}

function checkReference(edit: Edit, key: ForeignKeySyntax, constraint: MysqlConstraint, { at }: Clause): void {
  const { table, schema, session } = edit;
  const reject = (why: string, advice: string, details = {}) => invalid(edit, at, OPERATION, why, advice, details);
  const { columns, parentColumns } = key;
  if (columns.length !== parentColumns.length) {
    return void reject("The two lists of the foreign key differ in length", "List as many columns on each side.");
  }
  if (table.temporary) return void reject("A temporary table cannot have a foreign key", "Leave the key out.");
  if (table.partitioning && isSettled(table))
    return void reject("A partitioned table cannot have a foreign key", "Leave the key out.");
  const required = columns.find((name) => findColumn(table, name)?.notNull && isTrusted(table, "column", name));
  if (required && key.actions.includes("SET NULL")) {
    reject(`${required} is NOT NULL, which SET NULL contradicts`, "Let the column be NULL, or choose another action.");
  }
  if (!key.ifNotExists) checkKeyName(edit, constraint, at);

  const reference = { start: placeOf(edit, "REFERENCES", at).start, end: at.end };
  // Without checks, the parent may come later. One that is there has to fit all the same.
  if (checksKeys(edit)) expectObject(edit, "table", key.parent, reference);
  const parent = schema.find(key.parent);
  if (!parent || parent.temporary || schema.isUnsure(key.parent)) return;
  for (const [n, name] of parentColumns.entries()) {
    const [own, other] = [findColumn(table, columns[n]), findColumn(parent, name)];
    if (!other) return void missingPart(edit, parent, "column", name, parent.columns, reference);
    if (
      !own?.dataType ||
      !other.dataType ||
      !isTrusted(table, "column", own.name) ||
      !isTrusted(parent, "column", name)
    )
      continue;
    const clash = clashOf(own.dataType, other.dataType);
    if (!clash) continue;
    const [mine, theirs] =
      clash === "type"
        ? [own.type, other.type]
        : [own, other].map(({ dataType }) => dataType?.collation && collationName(dataType.collation));
    const why = `${own.name} is ${mine} and ${parent.sqlName}.${other.name} is ${theirs}`;
    reject(
      why,
      `Give both columns the same ${clash === "type" ? "type" : "collation"}.`,
      clash === "order" ? onMysql(edit) : {},
    );
  }
  if (!isSettled(parent)) return;
  const target = `${parent.sqlName} (${parentColumns.join(", ")})`;
  const isExact = (index: MysqlIndex) =>
    index.unique && index.parts.length === parentColumns.length && startsWith(index, parentColumns);
  if (parent.partitioning || parent.engine !== "innodb") {
    if (checksKeys(edit))
      reject(
        `${parent.sqlName} is not an InnoDB table without partitions`,
        "Leave the key out, or convert that table first.",
      );
  } else if (!parent.indexes.some((index) => startsWith(withRowKey(parent, index), parentColumns))) {
    reject(`No index starts with ${target}`, "Add a unique index on those columns first.", { name: parent.name });
  } else if (
    edit.server.has.uniqueReferences &&
    session.setting("restrict_fk_on_non_standard_key") === undefined &&
    !parent.indexes.some(isExact)
  ) {
    const advice = "Add a unique index on just those columns, or SET restrict_fk_on_non_standard_key = OFF.";
    reject(`${edit.server.name} needs a unique key on ${target}`, advice, { doubtful: true });
  }
}

/** InnoDB ends every index with the primary key. */
function withRowKey({ indexes }: MysqlTable, index: MysqlIndex): MysqlIndex {
  const primary = indexes.find(({ kind }) => kind === "primary")?.parts ?? [];
  const extra = primary.filter(({ column }) => !index.columns.some((name) => sameName(name, column)));
  return { ...index, parts: [...index.parts, ...extra] };
}

/** A foreign key's name is its own in the whole database, and stays so until the end of a statement that drops it. */
function checkKeyName(edit: Edit, constraint: MysqlConstraint, at: Span): void {
  const { table, before, schema, server } = edit;
  const { name } = constraint;
  const isRival = (other: MysqlConstraint) => other !== constraint && sameName(other.name, name);
  const other = server.has.localKeyNames
    ? undefined
    : schema.holdersOfKey(table, name).find((each) => each.key !== table.key);
  if (foreignKeys(table).some(isRival)) takenPart(edit, table, "constraint", name, at);
  else if (other) takenPart(edit, other, "constraint", name, at);
  else if (foreignKeys(before).some(isRival) && checksKeys(edit) && isTrusted(table, "constraint", name)) {
    const why = `The name ${name} is not free until the statement that drops it has ended`;
    const doubtful = server.has.localKeyNames || (!server.mariadb && server.has.plainTimestamps);
    invalid(edit, placeOf(edit, name, at), OPERATION, why, "Use a new name, or two statements.", { doubtful });
  }
}

/** InnoDB compares the kinds of storage, so that many pairs of unlike types pass. Only those that never do count. */
function clashOf(a: DataType, b: DataType): "type" | "charset" | "order" | undefined {
  if (isLob(a) || isLob(b)) return "type";
  const kindOf = ({ name }: DataType) =>
    INTEGER_BYTES[name]
      ? "integer"
      : /char/.test(name)
        ? "text"
        : /binary|^uuid|^decimal/.test(name)
          ? "bytes"
          : undefined;
  const [kind, other] = [kindOf(a), kindOf(b)];
  if (!kind || !other) return undefined;
  if (kind !== other || (kind === "integer" && (a.name !== b.name || a.unsigned !== b.unsigned))) return "type";
  if (!a.collation || !b.collation || a.collation.assumed || b.collation.assumed) return undefined;
  if (a.collation.charset !== b.collation.charset) return "charset";
  return a.collation.order === b.collation.order ? undefined : "order";
}

/** DROP TABLE and TRUNCATE. `along` are the tables that go at the same moment. */
export function checkUnreferenced(trace: Trace, table: MysqlTable, verb: string, along: readonly string[] = []): void {
  const { schema } = trace;
  if (table.temporary || !checksKeys(trace)) return;
  const found = schema.referencing(table).find(({ child, constraint }) => {
    if (child.key === table.key || along.includes(child.key) || child.blur.name || schema.isUnsure(child)) return false;
    return isTrusted(child, "constraint", constraint.name);
  });
  if (!found) return;
  const { child, constraint } = found;
  const why = `The foreign key ${constraint.name} of ${child.sqlName} references ${table.sqlName}`;
  const advice =
    verb === "TRUNCATE"
      ? "Use DELETE, or drop that foreign key first."
      : `Drop that foreign key or ${child.sqlName} first.`;
  invalid(trace, placeOf(trace, table.name), `${verb} of a referenced table`, why, advice, { name: constraint.name });
}
