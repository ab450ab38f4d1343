// The clauses of ALTER TABLE that add, validate and drop constraints.

import { addConstraint, columnOrUnknown, freeConstraintName, newConstraint, removeConstraint } from "../model/edit.js";
import { generatedName, identifier } from "../model/names.js";
import {
  constraintsOn,
  deferralOf,
  family,
  holdsLiveRows,
  isCertain,
  type PgConstraint,
  type PgTable,
} from "../model/objects.js";
import type { Work } from "../step.js";
import { type AlterTableCmd, type Constraint, nodeAs, strings } from "../syntax/ast.js";
import { defineConstraint, isTableConstraint, requireKeyColumns, restate } from "./constraints.js";
import { describeKey, doubtViews, lockBothEnds, refuseDependents } from "./dependents.js";
import { needColumn, noteMissingPart } from "./needs.js";
import { dropNotNull, setNotNull } from "./not-null.js";
import type { Trace } from "./trace.js";

/** The work of checking a constraint against the rows of `checked`. */
export function checkingWork(trace: Trace, constraint: PgConstraint, checked: readonly PgTable[]): Work {
  const { table, referenced } = constraint;
  // The statement has taken its lock by now, and that is the one reported where it is stronger than SHARE.
  if (!referenced) return trace.work(table, "SHARE", checked);
  // Rows put in a new table are looked up in the referenced one, which is locked meanwhile. Where they were copied,
  // the scan of the new table is the slow part, and `work` notes that.
  const readsReferenced = !checked.some(holdsLiveRows) && checked.some((member) => member.filled === "listed");
  return trace.work(table, "SHARE ROW EXCLUSIVE", readsReferenced ? family(referenced) : checked);
}

export function addTableConstraint(trace: Trace, table: PgTable, command: AlterTableCmd, only: boolean): void {
  const node = nodeAs(command.def, "Constraint") ?? {};
  if (!isTableConstraint(node)) {
    addNotNullConstraint(trace, table, node);
    return;
  }
  if (trace.guarded && isCertain(table) && table.constraints.some(({ name }) => name === node.conname)) return;
  const { constraint, checked } = defineConstraint(trace, table, { node }, only);
  const checksRows = !node.skip_validation && !node.indexname;
  trace.change({ kind: "add-constraint", table, constraint, checksRows });
  if (checksRows) {
    const restated = restate(trace, { node }, constraint, trace.tokens(trace.clause).slice(1));
    trace.effect({ kind: "check-rows", column: undefined, ...restated, ...checkingWork(trace, constraint, checked) });
  }
  if (node.indexname && constraint.kind === "primary-key") {
    for (const name of constraint.columns) setNotNull(trace, table, name, "primary-key");
    if (!constraint.index) {
      const unknown = { column: `the columns of ${identifier(node.indexname)}`, checkName: "" };
      trace.effect({
        kind: "check-not-null",
        by: "primary-key",
        ...unknown,
        ...trace.work(table, "ACCESS EXCLUSIVE"),
      });
    }
  }
  requireKeyColumns(trace, constraint);
}

export function defineNotNull(trace: Trace, table: PgTable, column: string, node: Constraint): PgConstraint {
  const name = node.conname ?? freeConstraintName(table, [column], "not_null");
  const facts = { table, name, columns: [column], validated: !node.skip_validation };
  return trace.schema.created(addConstraint(trace.schema, newConstraint({ ...facts, kind: "not-null" })));
}

function addNotNullConstraint(trace: Trace, table: PgTable, node: Constraint): void {
  const [column = ""] = strings(node.keys);
  if (needColumn(trace, table, column).notNull) return;
  if (!node.skip_validation) setNotNull(trace, table, column, "constraint");
  const constraint = defineNotNull(trace, table, column, node);
  if (!constraint.validated) trace.change({ kind: "add-constraint", table, constraint, checksRows: false });
}

/** The model keeps PostgreSQL 18's NOT NULL constraints as a fact of the column until a statement names one. */
export function constraintNamed(trace: Trace, table: PgTable, name: string | undefined): PgConstraint | undefined {
  const listed = table.constraints.find((constraint) => constraint.name === name);
  if (listed || !name?.endsWith("not_null") || !trace.version.atLeast(18)) return listed;
  const column = table.columns.find(
    (each) => each.notNull && generatedName(table.name, [each.name], "not_null", () => false) === name,
  );
  return (
    column && addConstraint(trace.schema, newConstraint({ table, name, kind: "not-null", columns: [column.name] }))
  );
}

export function needConstraint(trace: Trace, table: PgTable, name: string): PgConstraint | undefined {
  const constraint = constraintNamed(trace, table, name);
  const inherited = constraintsOn(table);
  // A NOT NULL constraint keeps its generated name when its table or column is renamed.
  const mayBeNotNull = /not_null\d*$/.test(name) || table.namesNotNull;
  const mayBeUnlisted = mayBeNotNull && (trace.version.atLeast(18) || !trace.knowsVersion);
  const isTrigger = table.attachments.some((each) => each.name === name);
  if (constraint || mayBeUnlisted || isTrigger || inherited.some((each) => each.name === name)) return constraint;
  noteMissingPart(trace, table, { noun: "constraint", name }, inherited);
  return undefined;
}

export function validateConstraint(trace: Trace, table: PgTable, name = ""): void {
  const unknown = () => newConstraint({ table, name, kind: "unknown", validated: false, inheritable: true });
  const constraint = needConstraint(trace, table, name) ?? unknown();
  if (constraint.validated) return;
  trace.schema.update(constraint, { validated: true });
  const checked = constraint.inheritable || constraint.kind === "not-null" ? family(table) : [table];
  if (constraint.kind === "not-null") {
    for (const member of checked)
      trace.schema.update(columnOrUnknown(trace.schema, member, constraint.columns[0] ?? ""), { notNull: true });
  }

  // Validation takes no lock that stops writes, so what matters is what the transaction holds already.
  const { locks } = trace.session;
  const hasRows = checked.some((member) => holdsLiveRows(member) || member.filled === "listed");
  const read = [...checked, ...(constraint.referenced && hasRows ? family(constraint.referenced) : [])];
  const tables = read.filter(
    (member) => holdsLiveRows(member) && (locks.has(member) || (checked.includes(member) && locks.has(table))),
  );
  const lock = locks.get(tables[0] ?? table) ?? locks.get(table);
  if (lock && tables.length > 0) trace.effect({ kind: "validate", constraint, table, tables, lock });
  else if (checked.some((member) => holdsLiveRows(member) || member.filled === "copied")) {
    trace.effect({ kind: "slow", work: "reads every row of", tables: [table] });
  }
}

export function dropConstraint(trace: Trace, table: PgTable, { name = "", missing_ok, behavior }: AlterTableCmd) {
  const constraint = (missing_ok ? constraintNamed : needConstraint)(trace, table, name);
  if (!constraint) {
    if ((missing_ok || trace.guarded) && isCertain(table)) return;
    // It may be one of those that the model knows under another name.
    trace.schema.update(table, { doubtful: true });
    trace.change({ kind: "drop-constraint", table, constraint: newConstraint({ table, name, kind: "unknown" }) });
    return;
  }
  if (constraint.kind === "not-null") {
    dropNotNull(trace, table, constraint.columns[0] ?? "");
    return;
  }
  const keys = [...table.referencedBy].filter((key) => constraint.index && key.referencedIndex === constraint.index);
  if (behavior !== "DROP_CASCADE") {
    const dependents = keys.filter((key) => !key.table.doubtful).map(describeKey);
    refuseDependents(trace, `drop the constraint ${identifier(name)}`, dependents);
  } else if (constraint.kind === "primary-key") doubtViews(trace.schema, table.readers);

  for (const dropped of [...keys, constraint]) {
    lockBothEnds(trace, dropped);
    removeConstraint(trace.schema, dropped);
    if (dropped !== constraint && behavior !== "DROP_CASCADE") continue;
    trace.change({ kind: "drop-constraint", table: dropped.table, constraint: dropped });
  }
}

export function alterConstraint(trace: Trace, table: PgTable, command: AlterTableCmd): void {
  const { conname = "", alterEnforceability, is_enforced } = nodeAs(command.def, "ATAlterConstraint") ?? {};
  const named = needConstraint(trace, table, conname);
  const altered = nodeAs(command.def, "ATAlterConstraint");
  if (named && altered?.alterDeferrability) trace.schema.update(named, { deferral: deferralOf(altered) });
  if (!alterEnforceability) return;
  const unknown = () => newConstraint({ table, name: conname, kind: "foreign-key", validated: !is_enforced });
  const constraint = constraintNamed(trace, table, conname) ?? unknown();
  if (is_enforced) {
    validateConstraint(trace, table, conname);
    return;
  }
  lockBothEnds(trace, constraint);
  trace.schema.update(constraint, { validated: false });
  trace.change({ kind: "drop-constraint", table, constraint });
}
