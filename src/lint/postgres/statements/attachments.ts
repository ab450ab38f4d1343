// Triggers, policies and rules, which hold on to the columns and routines that they name.
import { removeAttachments } from "../model/edit.js";
import type { LockMode } from "../model/locks.js";
import { identifier } from "../model/names.js";
import { type Attachment, columnOf, deferralOf, type Firing, type PgTable } from "../model/objects.js";
import { typeText } from "../model/signatures.js";
import {
  type AlterPolicyStmt,
  type AlterTableCmd,
  type CreatePolicyStmt,
  type CreateTrigStmt,
  type Node,
  nodesAs,
  type RangeVar,
  type RuleStmt,
  relationName,
  strings,
  TRIGGER_EVENTS,
} from "../syntax/ast.js";
import { noteTaken } from "./claims.js";
import { needTableInPassing, noteMissingPart } from "./needs.js";
import { resolveOn } from "./queries/expressions.js";
import type { Trace } from "./trace.js";

export function lockSubject(trace: Trace, relation: RangeVar | undefined, mode: LockMode): PgTable {
  trace.table = needTableInPassing(trace, relationName(relation));
  trace.lock(trace.table, mode, trace.table.partitionKey !== undefined);
  return trace.table;
}

export const references = (names: readonly Node[] = []) =>
  names.map((name): Node => ({ ColumnRef: { fields: [name] } }));

/** The parser's bits for a trigger's timing. */
const BEFORE = 2;
const INSTEAD_OF = 64;

function firingOf(table: PgTable, statement: CreateTrigStmt): Firing {
  const { events = 0, timing, row = false, columns, whenClause, transitionRels } = statement;
  return {
    events: (["insert", "update", "delete", "truncate"] as const).filter((event) => events & TRIGGER_EVENTS[event]),
    columns: strings(columns).flatMap((name) => columnOf(table, name) ?? []),
    perRow: row,
    before: timing === BEFORE,
    instead: timing === INSTEAD_OF,
    conditional: whenClause !== undefined,
    deferral: deferralOf(statement),
    transitions: nodesAs(transitionRels, "TriggerTransition").map(({ name = "" }) => name),
    enabled: "origin",
  };
}

/** ENABLE or DISABLE TRIGGER, of one or, without a name, of all. */
export function switchTriggers(trace: Trace, table: PgTable, { subtype, name }: AlterTableCmd): void {
  if (name !== undefined) needAttachment(trace, table, "trigger", name);
  const mode = /Disable|Always|Replica/.exec(subtype ?? "")?.[0];
  const enabled = mode === "Disable" ? "never" : mode === "Always" ? "always" : mode ? "replica" : "origin";
  for (const { firing, name: own } of table.attachments) {
    if (firing && (name ?? own) === own) trace.schema.update(firing, { enabled });
  }
  if (subtype?.endsWith("All")) trace.schema.update(table, { skipsKeyChecks: enabled === "never" });
}

export function createTrigger(trace: Trace, statement: CreateTrigStmt): void {
  const { relation, trigname = "", columns, whenClause, funcname } = statement;
  const table = lockSubject(trace, relation, "SHARE ROW EXCLUSIVE");
  if (!statement.replace) claimAttachment(trace, table, "trigger", trigname);
  const replaced = detach(trace, table, "trigger", trigname);
  if (statement.replace && (replaced || !table.known))
    trace.effect({ kind: "replace", type: "trigger", name: identifier(trigname) });
  const query = resolveOn(trace, table, [references(columns), whenClause, { FuncCall: { funcname } }], "old", "new");
  attach(trace, table, { kind: "trigger", name: trigname, query, firing: firingOf(table, statement) });

  const [routine, other] = whenClause ? [] : query.routines;
  if (!routine?.result || other || typeText(routine.result.type) === "trigger") return;
  trace.invalid({
    operation: "Trigger on a function of another kind",
    problem: `${identifier(routine.name)} returns ${typeText(routine.result.type)}, so this statement fails.`,
    advice: "A trigger needs a function that is declared RETURNS trigger.",
    name: routine.name,
  });
}

export function createRule(trace: Trace, { relation, rulename: name = "", event }: RuleStmt): void {
  const table = lockSubject(trace, relation, "ACCESS EXCLUSIVE");
  detach(trace, table, "rule", name);
  if (event === "CMD_UPDATE") attach(trace, table, { kind: "rule", name, query: resolveOn(trace, table, []) });
}

export function definePolicy(trace: Trace, statement: CreatePolicyStmt | AlterPolicyStmt, creates: boolean): void {
  const { policy_name: name = "", qual, with_check } = statement;
  const table = lockSubject(trace, statement.table, "ACCESS EXCLUSIVE");
  if (creates) claimAttachment(trace, table, "policy", name);
  else needAttachment(trace, table, "policy", name);
  if (!creates && !qual && !with_check) return;
  detach(trace, table, "policy", name);
  attach(trace, table, { kind: "policy", name, query: resolveOn(trace, table, [qual, with_check]) });
}

export function attach({ schema }: Trace, table: PgTable, attachment: Attachment): void {
  schema.append(table.attachments, attachment);
  for (const read of attachment.query.tables) schema.include(read.watchers, table);
}

function find({ attachments }: PgTable, kind: string, name: string): Attachment | undefined {
  return attachments.find((each) => each.kind === kind && each.name === name);
}

export function claimAttachment(trace: Trace, table: PgTable, noun: string, name: string): void {
  if (find(table, noun, name)) noteTaken(trace, { noun, name, owner: table.name }, table);
}

/** A partition has its parent's triggers. */
export function needAttachment(trace: Trace, table: PgTable, noun: string, name: string): void {
  const all = [table, ...table.parents].flatMap(({ attachments }) => attachments.filter(({ kind }) => kind === noun));
  if (!all.some((each) => each.name === name)) noteMissingPart(trace, table, { noun, name }, all);
}

/** Takes a trigger or policy out of the model, and returns it. */
export function detach({ schema }: Trace, table: PgTable, kind: string, name: string): Attachment | undefined {
  const found = find(table, kind, name);
  removeAttachments(schema, [table], (each) => each === found);
  return found;
}
