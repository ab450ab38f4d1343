import type { Span } from "../../../text/source.js";
import type { LockMode } from "../model/locks.js";
import { family, type PgIndex, type PgTable } from "../model/objects.js";
import { type AlterTableCmd, type AlterTableStmt, nodeAs, nodesAs, objectType, relationName } from "../syntax/ast.js";
import { spanOf, splitAtCommas } from "../syntax/tokens.js";
import { changeDefault, changeType, dropColumn, dropGeneration, setExpression, setIdentity } from "./alter-columns.js";
import { addTableConstraint, alterConstraint, dropConstraint, validateConstraint } from "./alter-constraints.js";
import { switchTriggers } from "./attachments.js";
import { addColumn } from "./columns.js";
import { needIndexOf } from "./indexes.js";
import { checkColumn, existingTable, needRelation, refuseKind } from "./needs.js";
import { dropNotNull, setNotNull } from "./not-null.js";
import { attachPartition, changeInheritance, detachPartition } from "./partitions.js";
import { setReplicaIdentity } from "./publications.js";
import type { Trace } from "./trace.js";

type Subtype = NonNullable<AlterTableCmd["subtype"]>;
type Handler = (trace: Trace, table: PgTable, command: AlterTableCmd, only: boolean) => void;

const reach = (table: PgTable, only: boolean) => (only ? [table] : family(table));

const namesColumn: Handler = (trace, table, { name }) => name !== undefined && checkColumn(trace, table, name);
/** What only a table takes, although ALTER TABLE may name a view. */
const TABLE_CLAUSES = /^AT_(?:(?:Add|Drop)(?:Column|Constraint)|AlterColumnType|(?:Set|Drop)NotNull)$/;

/** The server runs the clauses in these passes, whatever order they are written in. */
const PASSES: readonly Partial<Record<Subtype, Handler>>[] = [
  {
    AT_DropColumn: dropColumn,
    AT_DropConstraint: dropConstraint,
    AT_DropNotNull: (trace, table, { name = "" }, only) => dropNotNull(trace, table, name, reach(table, only)),
    AT_ColumnDefault: (trace, table, command) => command.def || changeDefault(trace, table, command),
    AT_DropIdentity: dropGeneration,
    AT_DropExpression: dropGeneration,
  },
  { AT_AlterColumnType: changeType },
  { AT_AddColumn: addColumn },
  {
    AT_SetExpression: setExpression,
    AT_SetNotNull: (trace, table, { name = "" }, only) => setNotNull(trace, table, name, "column", reach(table, only)),
  },
  {
    AT_AddConstraint: addTableConstraint,
    AT_ColumnDefault: (trace, table, command) => command.def && changeDefault(trace, table, command),
    AT_AddIdentity: setIdentity,
    AT_SetIdentity: setIdentity,
  },
  {
    AT_ValidateConstraint: (trace, table, { name }) => validateConstraint(trace, table, name),
    AT_AlterConstraint: alterConstraint,
    AT_SetStatistics: namesColumn,
    AT_SetStorage: namesColumn,
    AT_SetCompression: namesColumn,
    AT_SetOptions: namesColumn,
    AT_EnableTrig: switchTriggers,
    AT_EnableAlwaysTrig: switchTriggers,
    AT_EnableReplicaTrig: switchTriggers,
    AT_DisableTrig: switchTriggers,
    AT_EnableTrigAll: switchTriggers,
    AT_EnableTrigUser: switchTriggers,
    AT_DisableTrigAll: switchTriggers,
    AT_DisableTrigUser: switchTriggers,
    AT_ClusterOn: (trace, table, { name }) => needIndexOf(trace, table, name),
    AT_ReplicaIdentity: setReplicaIdentity,
    AT_AttachPartition: attachPartition,
    AT_DetachPartition: detachPartition,
    AT_AddInherit: changeInheritance,
    AT_DropInherit: changeInheritance,
    AT_SetLogged: (trace, table) => setStorage(trace, table, "SET LOGGED", "unlogged", false),
    AT_SetUnLogged: (trace, table) => setStorage(trace, table, "SET UNLOGGED", "unlogged", true),
    AT_SetTableSpace: (trace, table, { name }) => setStorage(trace, table, "SET TABLESPACE", "tablespace", name),
    AT_SetAccessMethod: (trace, table, { name = "heap" }) =>
      setStorage(trace, table, "SET ACCESS METHOD", "accessMethod", name),
  },
];

const WEAK_LOCK =
  /^AT_(?:ValidateConstraint|SetStatistics|(?:Set|Reset)Options|ClusterOn|DropCluster|DetachPartition(?:Finalize)?)$/;
const STRONG_OPTIONS = /^(?:user_catalog_table|security_barrier|security_invoker|check_option)$/;

function lockFor(trace: Trace, { subtype = "AT_AddColumn", def }: AlterTableCmd): LockMode | undefined {
  if (WEAK_LOCK.test(subtype) || (subtype === "AT_AttachPartition" && trace.version.atLeast(12))) return undefined;
  if (/^AT_(?:Set|Reset)RelOptions$/.test(subtype)) {
    const options = nodesAs(nodeAs(def, "List")?.items, "DefElem");
    return options.some(({ defname = "" }) => STRONG_OPTIONS.test(defname)) ? "ACCESS EXCLUSIVE" : undefined;
  }
  const isForeignKey = nodeAs(def, "Constraint")?.contype === "CONSTR_FOREIGN";
  return isForeignKey || subtype.includes("Trig") ? "SHARE ROW EXCLUSIVE" : "ACCESS EXCLUSIVE";
}

/** Before 17, a unique constraint locks partitions only as an index build does. */
function addsKeyAlone(trace: Trace, { def }: AlterTableCmd): boolean {
  return nodeAs(def, "Constraint")?.contype === "CONSTR_UNIQUE" && !trace.version.atLeast(17);
}

function setStorage<Key extends "unlogged" | "tablespace" | "accessMethod">(
  trace: Trace,
  table: PgTable,
  command: string,
  key: Key,
  value: PgTable[Key],
): void {
  if (table[key] === value) return;
  trace.schema.update(table, { [key]: value });
  if (table.partitionKey) return;
  trace.effect({ kind: "rewrite-table", command, ...trace.work(table, "ACCESS EXCLUSIVE", [table]) });
}

/** Where each clause is: after the table's name, between the commas. */
function clauseSpans(trace: Trace, { relation, cmds = [] }: AlterTableStmt): Span[] {
  const tokens = trace.tokens({ start: trace.offset(relation?.location), end: trace.statement.end });
  let first = 1;
  while (tokens[first]?.key === ".") first += 2;
  if (/^[*)]$/.test(tokens[first]?.key ?? "")) first++;
  const parts = splitAtCommas(tokens.slice(first));
  return cmds.map((_, index) => spanOf(parts[index], trace.clause));
}

const KINDS: Readonly<Record<string, PgTable["kind"]>> = {
  OBJECT_TABLE: "table",
  OBJECT_VIEW: "view",
  OBJECT_MATVIEW: "materialized view",
  OBJECT_FOREIGN_TABLE: "foreign table",
  OBJECT_TYPE: "composite type",
};

export function tableKind(objectType: string | undefined): PgTable["kind"] | undefined {
  return KINDS[objectType ?? ""];
}

export function alterTable(trace: Trace, statement: AlterTableStmt): void {
  const name = relationName(statement.relation);
  const commands = nodesAs(statement.cmds, "AlterTableCmd");
  const kind = tableKind(statement.objtype);
  const relation = trace.schema.relation(name);
  if (!kind || relation?.kind === "index" || relation?.kind === "sequence") {
    if (!relation && !statement.missing_ok) needRelation(trace, objectType(statement.objtype), name);
    if (relation?.kind === "index") alterIndex(trace, relation, commands);
    return;
  }
  const table = existingTable(trace, name, statement.missing_ok, kind);
  if (!table) return;
  const only = !statement.relation?.inh && kind === "table";
  trace.table = table;
  const needsTable = table.query && commands.some(({ subtype = "" }) => TABLE_CLAUSES.test(subtype));
  if (kind === "table" ? needsTable : kind !== table.kind) refuseKind(trace, table, kind, name.location);

  const spans = clauseSpans(trace, statement);
  const modes = commands.map((command) => lockFor(trace, command));
  const mode = modes.find((each) => each === "ACCESS EXCLUSIVE") ?? modes.find((each) => each !== undefined);
  if (mode && commands.every((command) => addsKeyAlone(trace, command))) {
    trace.lock(table, mode);
    trace.lock(table, "SHARE", !only && table.partitionKey !== undefined);
  } else if (mode) trace.lock(table, mode, !only);
  const visit = (action: (command: AlterTableCmd) => void) =>
    commands.forEach((command, index) => {
      trace.clause = spans[index] ?? trace.clause;
      action(command);
    });
  visit((command) => trace.clauses.push({ command, at: trace.at, sql: trace.statement.source.slice(trace.clause) }));
  for (const pass of PASSES)
    visit((command) => command.subtype && pass[command.subtype]?.(trace, table, command, only));
}

function alterIndex(trace: Trace, index: PgIndex, commands: readonly AlterTableCmd[]): void {
  for (const { subtype, def } of commands) {
    if (subtype === "AT_SetTableSpace" && !index.table.partitionKey) {
      // Every query of the table opens its indexes, so locking one stops them all.
      const work = trace.work(index.table, "ACCESS EXCLUSIVE", [index.table]);
      trace.effect({ kind: "rewrite-table", command: "ALTER INDEX SET TABLESPACE", ...work });
    }
    const part = trace.schema.relation(relationName(nodeAs(def, "PartitionCmd")?.name));
    if (part?.kind === "index") trace.schema.update(part, { parent: index });
  }
}
