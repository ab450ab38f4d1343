// SQLite looks at a foreign key's parent only when it compiles a write with foreign keys on.
import type { Fault } from "../../../api/fault.js";
import { primaryKeyOf, type SqliteConstraint, type SqliteTable } from "../../model/objects.js";
import { constraintSql } from "../../model/print.js";
import { invalid } from "../../model/resolve/faults.js";
import { foreignKeysTo, keyIn } from "../../model/schema.js";
import type { Write } from "../../syntax/ast.js";
import { hasName, named, spell } from "../../syntax/names.js";
import type { Trace } from "../trace.js";

/** Whether a primary key or unique index has just these columns, in any order. */
export function hasKey(table: SqliteTable, columns: readonly (string | undefined)[], orPartial = false): boolean {
  return [
    ...table.constraints.filter(({ kind }) => kind === "primary-key" || kind === "unique"),
    ...table.indexes.filter(({ unique, partial }) => unique && (orPartial || !partial)),
  ].some((key) => key.columns.length === columns.length && key.columns.every((name) => hasName(columns, name)));
}

export function faultOfForeignKeys(write: Write, table: SqliteTable, trace: Trace): Fault | undefined {
  const { schema, session } = trace;
  if (session.foreignKeys === "never") return undefined;
  const touches = (columns: readonly string[]) =>
    write.kind !== "update" || columns.some((name) => hasName(write.columns, name));
  const links = table.constraints
    .filter(({ foreignKey, columns }) => foreignKey && touches(columns))
    .map((key) => ({ child: table, key }));
  for (const child of write.kind === "insert" ? [] : schema.childrenOf(table.key)) {
    for (const key of foreignKeysTo(table.key, child)) {
      if (touches(key.foreignKey?.columns.length ? key.foreignKey.columns : primaryKeyOf(table)))
        links.push({ child, key });
    }
  }
  for (const { child, key } of links) {
    const flaw = flawOf(child, key, trace);
    if (!flaw) continue;
    const always = session.foreignKeys === "always";
    const problem = `${child.sqlName} has \`${constraintSql(key)}\`, and ${flaw.reason}. This statement fails ${always ? "since" : "where"} foreign keys are on.`;
    const fault = invalid("Foreign key without a parent key", problem, flaw.advice, write.table.at);
    return { ...fault, doubtful: !always || flaw.doubtful, name: key.foreignKey?.table };
  }
  return undefined;
}

function flawOf(child: SqliteTable, { foreignKey, columns }: SqliteConstraint, { schema }: Trace) {
  if (!foreignKey) return undefined;
  const key = keyIn(child.database, foreignKey.table);
  const parent = schema.tableAt(key);
  const name = spell(foreignKey.table);
  const flaw = (reason: string, advice: string, doubtful = false) => ({ reason, advice, doubtful });
  if (!parent) {
    // Foreign keys may be off, so this is no sign that the history relies on a table from outside.
    const entry = schema.get(key);
    const isGone = entry?.kind === "gone" && schema.isSureOf(entry);
    if (!isGone && !(schema.hasHistory && schema.isSelfContained && schema.blindSpots === 0)) return undefined;
    return flaw(
      `there is no table ${name} at this point`,
      `Create ${name} first, or correct the foreign key.`,
      !isGone,
    );
  }
  if (!parent.known) return undefined;
  const lacking = foreignKey.columns.find((column) => !named(parent.columns, column));
  if (lacking !== undefined) return flaw(`${name} has no column ${spell(lacking)}`, "Correct the foreign key.");
  const fits =
    foreignKey.columns.length > 0 ? hasKey(parent, foreignKey.columns) : primaryKeyOf(parent).length === columns.length;
  return fits
    ? undefined
    : flaw(
        `${name} has no key to match`,
        `Name the columns of a unique key of ${name}, or create a unique index first.`,
      );
}
