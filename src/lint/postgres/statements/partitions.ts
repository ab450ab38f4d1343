import { partitionBounds, provesOutside, provesWithin } from "../model/bounds.js";
import { copyConstraint, disinherit, inherit, spreadIndex } from "../model/edit.js";
import { constraintsOn, family, hasForeignKey, type PgTable } from "../model/objects.js";
import { type AlterTableCmd, nodeAs, type PartitionBoundSpec, relationName } from "../syntax/ast.js";
import { needTable } from "./needs.js";
import { checkAttachedColumns, checkDetached, checkPartition, partitioningOf } from "./refusals/partitions.js";
import type { Trace } from "./trace.js";

/** Makes `partition` part of `parent`, and returns the tables on which that builds an index. */
export function joinParent(trace: Trace, parent: PgTable, partition: PgTable, spec?: PartitionBoundSpec): PgTable[] {
  const { defaultPartition } = parent;
  const partitioning = partitioningOf(parent, spec);
  checkPartition(trace, parent, partition, partitioning);
  trace.schema.update(partition, { partitioning, bound: spec });
  if (defaultPartition) {
    // Rows that belong in the new partition must not be in the default one.
    const bounds = partitionBounds(parent, spec);
    const unproven = family(defaultPartition).filter((member) => !(bounds && provesOutside(member, bounds)));
    trace.lock(defaultPartition, "ACCESS EXCLUSIVE", true);
    const work = trace.work(defaultPartition, "ACCESS EXCLUSIVE", unproven);
    trace.effect({ kind: "scan-partition", isDefault: true, ...(bounds && { bounds }), ...work });
  }
  for (const { referenced } of constraintsOn(parent)) if (referenced) trace.lock(referenced, "SHARE ROW EXCLUSIVE");
  if (!parent.partitionKey) trace.schema.update(parent, { partitionKey: [undefined] });
  if (spec?.is_default) trace.schema.update(parent, { defaultPartition: partition });
  inherit(trace.schema, partition, parent);
  return parent.indexes.flatMap((index) => spreadIndex(trace.schema, index, [partition]));
}

export function attachPartition(trace: Trace, parent: PgTable, command: AlterTableCmd): void {
  const { name, bound } = nodeAs(command.def, "PartitionCmd") ?? {};
  const partition = needTable(trace, relationName(name));
  if (family(partition).includes(parent)) return;
  checkAttachedColumns(trace, parent, partition);
  const bounds = partitionBounds(parent, bound);
  // A lone default partition takes any row.
  const takesAll = bound?.is_default && parent.known && parent.children.size === 0;
  const lacksForeignKey = constraintsOn(parent).some((key) => key.referenced && !hasForeignKey(partition, key));
  trace.lock(partition, "ACCESS EXCLUSIVE", true);
  const indexed = joinParent(trace, parent, partition, bound);
  const scanned = family(partition).filter(
    (member) => lacksForeignKey || indexed.includes(member) || !(takesAll || (bounds && provesWithin(member, bounds))),
  );
  const onlyBounds = bounds && !lacksForeignKey && indexed.length === 0;
  const work = trace.work(partition, "ACCESS EXCLUSIVE", scanned);
  trace.effect({ kind: "scan-partition", isDefault: false, ...(onlyBounds && { bounds }), ...work });
}

/** A table that leaves its parent keeps what it had inherited. */
function leaveParent(trace: Trace, child: PgTable, parent: PgTable): void {
  for (const constraint of constraintsOn(parent))
    if (constraint.inheritable) copyConstraint(trace.schema, constraint, child);
  for (const index of child.indexes) trace.schema.update(index, { parent: undefined });
  trace.schema.update(child, { partitioning: undefined, bound: undefined });
  disinherit(trace.schema, child, parent);
}

export function detachPartition(trace: Trace, parent: PgTable, command: AlterTableCmd): void {
  const { name, concurrent } = nodeAs(command.def, "PartitionCmd") ?? {};
  const partition = needTable(trace, relationName(name));
  checkDetached(trace, parent, partition);
  if (concurrent) {
    const command = "DETACH PARTITION CONCURRENTLY";
    trace.effect({ kind: "refuse-transaction", command, concurrently: true });
    if (parent.defaultPartition && !parent.doubtful) {
      const reason = `${parent.sqlName} has the default partition ${parent.defaultPartition.sqlName}`;
      const advice = "Leave out CONCURRENTLY, and set a lock_timeout first.";
      trace.effect({ kind: "refuse-concurrently", command, reason, advice });
    }
  } else {
    if (!parent.defaultPartition)
      trace.effect({ kind: "detach-partition", table: parent, partition, bound: partition.bound });
    const locksPartition = trace.version.atLeast(14) || parent.referencedBy.size > 0;
    const locked = [parent, locksPartition ? partition : undefined, parent.defaultPartition];
    for (const table of locked) if (table) trace.lock(table, "ACCESS EXCLUSIVE");
  }
  for (const { table } of parent.referencedBy) {
    trace.lock(table, "ACCESS EXCLUSIVE");
    trace.effect({ kind: "scan-references", partition, ...trace.work(table, "ACCESS EXCLUSIVE") });
  }
  leaveParent(trace, partition, parent);
}

export function changeInheritance(trace: Trace, child: PgTable, { subtype, def }: AlterTableCmd): void {
  const parent = needTable(trace, relationName(nodeAs(def, "RangeVar")));
  if (subtype === "AT_DropInherit") leaveParent(trace, child, parent);
  else if (!family(child).includes(parent)) inherit(trace.schema, child, parent);
}
