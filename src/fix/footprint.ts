// What a statement or a clause does to the schema, as keys such as `column users.email` that can be compared.
import type { Change } from "../lint/api/change.js";
import {
  type Clause,
  identifier,
  nodeAs,
  objectName,
  type PgConstraint,
  type PgStep,
  type PgTable,
  relationName,
} from "../lint/postgres/api.js";
import { fingerprint, type Node } from "../lint/postgres/syntax/ast.js";
import { wordsIn } from "./reach.js";

export interface UniqueKey {
  readonly table: string;
  readonly name: string;
  readonly columns: readonly (string | undefined)[];
  readonly primary: boolean;
}

export interface Write {
  readonly kind: "insert" | "update" | "delete" | "truncate";
  readonly table: string;
  readonly columns: readonly string[];
}

export interface Footprint {
  readonly creates: readonly string[];
  readonly removes: readonly string[];
  /** Those two and what it changes in other ways, also under the names that things had when the migration began. */
  readonly touches: readonly string[];
  readonly writes: readonly Write[];
  readonly droppedKeys: readonly UniqueKey[];
  /** The words in the body of the trigger that it creates or redefines. */
  readonly triggerWords: readonly string[];
  /** Whether it takes a lock that stops writes, unless the transaction has that already. */
  readonly locks: boolean;
  /** The constraints that it may break for the time being, since they are checked only at the commit. */
  readonly defers: readonly PgConstraint[];
  readonly opaque: boolean;
}

/** What is carried from one statement to the next, through a migration's up file and then its down file. */
export interface Notes {
  /** The first key of each thing that has been renamed. */
  readonly aliases: Map<string, string>;
  /** The unique keys that there were when the migration began. */
  readonly keys: readonly UniqueKey[];
}

/** Tables, views, indexes and sequences share their names. Schemas are left out, which can only find more in common. */
export const relationKey = (name: string) => `relation ${name}`;
export const objectKey = (name: string) => `object ${name}`;
export const memberKey = (
  facet: "column" | "type" | "default" | "not-null" | "constraint" | "trigger" | "policy" | "firing" | "partition",
  table: string,
  name: string,
) => `${facet} ${identifier(table)}.${name}`;

const RELATIONS = /^OBJECT_(?:TABLE|VIEW|MATVIEW|INDEX|SEQUENCE|FOREIGN_TABLE)$/;

export function merged(all: readonly Footprint[]): Footprint {
  return {
    creates: all.flatMap(({ creates }) => creates),
    removes: all.flatMap(({ removes }) => removes),
    touches: all.flatMap(({ touches }) => touches),
    writes: all.flatMap(({ writes }) => writes),
    droppedKeys: all.flatMap(({ droppedKeys }) => droppedKeys),
    triggerWords: all.flatMap(({ triggerWords }) => triggerWords),
    locks: all.some(({ locks }) => locks),
    defers: all.flatMap(({ defers }) => defers),
    opaque: all.some(({ opaque }) => opaque),
  };
}

interface Keys {
  readonly creates?: readonly string[];
  readonly removes?: readonly string[];
  readonly alters?: readonly string[];
}

/** `position` picks one name of a DROP. */
export function footprintOf(
  step: PgStep,
  item: { clause: Clause | undefined; position: number },
  notes: Notes,
): Footprint {
  const { clause, position } = item;
  const isOwn = ({ at }: Change) => !clause || step.inDoBlock || at?.start === clause.at.start;
  const changes = step.changes.filter(isOwn);
  const isSpelledOut = ["DropStmt", "RenameStmt", "CreateTrigStmt", "CreatePolicyStmt"].some(
    (kind) => step.ast && kind in step.ast,
  );
  const all = [
    clause ? ofClause(step, clause) : ofStatement(step, position),
    ...(isSpelledOut ? [] : changes.map(ofChange)),
  ];
  const creates = all.flatMap((each) => each.creates ?? []);
  const removes = all.flatMap((each) => each.removes ?? []);
  const own = [...creates, ...removes, ...all.flatMap((each) => each.alters ?? [])];
  const touches = [...new Set([...own, ...own.map((key) => originOf(key, notes))])];
  if (nodeAs(step.ast, "RenameStmt")) notes.aliases.set(creates[0] ?? "", originOf(removes[0] ?? "", notes));
  return {
    creates,
    removes,
    touches,
    writes: changes.flatMap(writesIn),
    droppedKeys: notes.keys.filter(
      ({ table, name, columns }) =>
        removes.includes(relationKey(name)) ||
        removes.includes(memberKey("constraint", table, name)) ||
        columns.some((column) => clause && removes.includes(memberKey("column", table, column ?? ""))),
    ),
    triggerWords: wordsIn(triggerBody(step)),
    locks: step.changes.some(({ kind }) => kind === "lock") || /^(?:ALTER|DROP)$/.test(step.statement.keyword),
    defers: changes.flatMap(deferredBy),
    opaque: step.syntaxError !== undefined || changes.some(({ kind }) => kind === "opaque"),
  };
}

/** A key as it would have been before any table or column was renamed. */
function originOf(key: string, { aliases }: Notes): string {
  const [, facet, table = "", name = ""] =
    /^(?!relation|object|other)(\S+) ("(?:[^"]|"")*"|[^.]*)\.(.*)$/s.exec(key) ?? [];
  if (!facet || aliases.size === 0) return aliases.get(key) ?? key;
  const bare = table.startsWith('"') ? table.slice(1, -1).replaceAll('""', '"') : table;
  const first = identifier(aliases.get(relationKey(bare))?.replace("relation ", "") ?? bare);
  const group = /^(?:type|default|not-null)$/.test(facet) ? "column" : facet;
  const member = aliases.get(`${group} ${table}.${name}`) ?? aliases.get(`${group} ${first}.${name}`);
  return member?.replace(group, facet) ?? `${facet} ${first}.${name}`;
}

function bareName(sql: string): string {
  const last = sql.replace(/\([^"]*$/s, "").match(/"(?:[^"]|"")*"$|[^.]*$/)?.[0] ?? "";
  return last.startsWith('"') ? last.slice(1, -1).replaceAll('""', '"') : last;
}

function ofChange(change: Change): Keys {
  if (change.kind === "create-table") return { creates: [relationKey(change.table.name)] };
  if (change.kind === "create-index") return { creates: [relationKey(change.index.name ?? "")] };
  if (change.kind === "add-constraint") {
    return { creates: [memberKey("constraint", change.table.name, change.constraint.name ?? "")] };
  }
  if (change.kind === "rename-table") return { alters: [relationKey(change.table.name)] };
  if (change.kind !== "create-object") return {};
  const { type, name } = change.object;
  return { creates: [(/view|sequence/.test(type) ? relationKey : objectKey)(bareName(name))] };
}

function ofClause(step: PgStep, { command: { subtype = "AT_AddColumn", name = "", def } }: Clause): Keys {
  const key = (facet: Parameters<typeof memberKey>[0], member = name) => [
    memberKey(facet, step.table?.name ?? "", member),
  ];
  const partition = () => key("partition", nodeAs(def, "PartitionCmd")?.name?.relname);
  if (subtype === "AT_AddColumn") return { creates: key("column", nodeAs(def, "ColumnDef")?.colname) };
  if (subtype === "AT_DropColumn") return { removes: key("column") };
  if (subtype === "AT_AlterColumnType") return { alters: key("type") };
  if (subtype === "AT_ColumnDefault") return def ? { creates: key("default") } : { removes: key("default") };
  if (subtype === "AT_AddIdentity") return { creates: key("default") };
  if (subtype === "AT_DropIdentity" || subtype === "AT_DropExpression") return { removes: key("default") };
  if (subtype === "AT_SetNotNull") return { creates: key("not-null") };
  if (subtype === "AT_DropNotNull") return { removes: key("not-null") };
  if (subtype === "AT_DropConstraint") return { removes: key("constraint") };
  if (subtype === "AT_ValidateConstraint") return { alters: key("constraint") };
  if (subtype === "AT_AlterConstraint") return { alters: key("constraint", alteredName(def)) };
  if (subtype === "AT_AttachPartition") return { creates: partition() };
  if (subtype === "AT_DetachPartition") return { removes: partition() };
  if (subtype.startsWith("AT_Disable")) return { removes: key("firing", "") };
  if (subtype.startsWith("AT_Enable")) return { creates: key("firing", "") };
  if (subtype !== "AT_AddConstraint")
    return { alters: [`other ${step.table?.name} ${subtype.replace(/Reset|Set/, "")}`] };
  const { indexname } = nodeAs(def, "Constraint") ?? {};
  return indexname ? { alters: [relationKey(indexname)] } : {};
}

/** The constraint of an ALTER CONSTRAINT. */
export function alteredName(definition: Node | undefined): string | undefined {
  return nodeAs(definition, "ATAlterConstraint")?.conname;
}

function ofStatement({ ast, table }: PgStep, position: number): Keys {
  const member = (facet: "column" | "constraint" | "trigger" | "policy", name = "", owner = table?.name ?? "") => [
    memberKey(facet, owner, name),
  ];
  if (!ast) return {};
  if ("DropStmt" in ast) {
    const { removeType = "OBJECT_TABLE", objects } = ast.DropStmt;
    const { name, schema: owner } = objectName(objects?.[position]);
    if (removeType === "OBJECT_TRIGGER") return { removes: member("trigger", name, owner) };
    if (removeType === "OBJECT_POLICY") return { removes: member("policy", name, owner) };
    return { removes: [(RELATIONS.test(removeType) ? relationKey : objectKey)(name)] };
  }
  if ("RenameStmt" in ast) {
    const { renameType = "OBJECT_TABLE", relation, object, subname, newname = "" } = ast.RenameStmt;
    const { name } = relation ? relationName(relation) : objectName(object);
    const facet = (["column", "constraint", "trigger", "policy"] as const).find((each) =>
      renameType.endsWith(each.toUpperCase()),
    );
    if (facet) return { removes: member(facet, subname, name), creates: member(facet, newname, name) };
    const key = RELATIONS.test(renameType) ? relationKey : objectKey;
    return { removes: [key(name || (subname ?? ""))], creates: [key(newname)] };
  }
  if ("CreateTrigStmt" in ast) return { creates: member("trigger", ast.CreateTrigStmt.trigname) };
  if ("CreatePolicyStmt" in ast) return { creates: member("policy", ast.CreatePolicyStmt.policy_name) };
  if ("IndexStmt" in ast)
    return { alters: [relationKey(ast.IndexStmt.idxname ?? "")].filter(() => ast.IndexStmt.idxname) };
  if ("ViewStmt" in ast) return { alters: [relationKey(ast.ViewStmt.view?.relname ?? "")] };
  if ("AlterSeqStmt" in ast) return { alters: [relationKey(ast.AlterSeqStmt.sequence?.relname ?? "")] };
  if ("AlterEnumStmt" in ast) return { alters: [objectKey(lastOf(ast.AlterEnumStmt.typeName))] };
  if ("CreateFunctionStmt" in ast) return { alters: [objectKey(lastOf(ast.CreateFunctionStmt.funcname))] };
  if ("CreateExtensionStmt" in ast) return { alters: [objectKey(ast.CreateExtensionStmt.extname ?? "")] };
  if ("CommentStmt" in ast) return { alters: [`other comment ${fingerprint(ast.CommentStmt.object)}`] };
  if ("GrantStmt" in ast)
    return { alters: (ast.GrantStmt.objects ?? []).map((each) => `other grant ${fingerprint(each)}`) };
  return {};
}

function lastOf(names: readonly Node[] | undefined): string {
  return nodeAs(names?.at(-1), "String")?.sval ?? "";
}

function writesIn(change: Change): Write[] {
  const { kind } = change;
  if (kind === "update") return [{ kind, table: change.table.name, columns: change.columns }];
  return kind === "insert" || kind === "delete" || kind === "truncate"
    ? [{ kind, table: change.table.name, columns: [] }]
    : [];
}

function deferredBy(change: Change): PgConstraint[] {
  const [write] = writesIn(change);
  if (!write || !("table" in change)) return [];
  const { constraints, referencedBy } = change.table as PgTable;
  const sets = (columns: readonly string[] = []) =>
    write.kind === "update" && columns.some((name) => write.columns.includes(name));
  return [
    ...constraints.filter(({ columns }) => write.kind === "insert" || sets(columns)),
    ...[...referencedBy].filter(({ references }) => write.kind === "delete" || sets(references?.columns)),
  ].filter(({ deferral }) => deferral === "deferred");
}

function triggerBody({ ast, table, sql }: PgStep): string {
  if (lastOf(nodeAs(ast, "CreateFunctionStmt")?.returnType?.names) === "trigger") {
    return nodeAs(ast, "CreateFunctionStmt")?.replace ? sql : "";
  }
  const name = nodeAs(ast, "CreateTrigStmt")?.trigname;
  const trigger = table?.attachments.find((each) => each.kind === "trigger" && each.name === name);
  return trigger ? [sql, ...[...trigger.query.routines].map(({ body }) => body)].join(" ") : "";
}
