// Sends each kind of statement to the code that knows what it does.

import { identifier, written } from "../model/names.js";
import {
  type CreateExtensionStmt,
  type CreateSchemaStmt,
  callsIn,
  kindOf,
  type Node,
  type NodeKind,
  type NodeOf,
  nameOf,
  nodeAs,
  objectType,
  option,
  type QualifiedName,
  relationName,
} from "../syntax/ast.js";
import { alterTable } from "./alter-table.js";
import { createTrigger, definePolicy, lockSubject } from "./attachments.js";
import { createCompositeType, createFromQuery, createTable, createView } from "./create-table.js";
import { deleteRows, fill, insert, merge, select, truncate, update } from "./data.js";
import { drop, dropOwned } from "./drop.js";
import { noteUncommittedValues } from "./enum-values.js";
import { createIndex, reindex } from "./indexes.js";
import { cluster, lockTables, refreshView, vacuum } from "./maintenance.js";
import { rename, setSchema } from "./rename.js";
import { alterRoutine, createRoutine } from "./routines.js";
import { createSequence, followOwner } from "./sequences.js";
import { followSetConfig, setVariable } from "./settings.js";
import type { Trace } from "./trace.js";
import { alterDomain, alterEnum, createDomain, createEnum, createType } from "./types.js";
import { doubtCalls } from "./unreadable.js";

type Handlers = { readonly [Kind in NodeKind]?: (trace: Trace, statement: NodeOf<Kind>) => unknown };

const outsideTransactions = (command: string) => (trace: Trace) =>
  trace.effect({ kind: "refuse-transaction", command, concurrently: false });

/** Statements that are not listed change nothing that the model holds and take no lock that stops writes. */
const HANDLERS: Handlers = {
  CreateStmt: (trace, statement) => createTable(trace, statement),
  CreateForeignTableStmt: (trace, { base = {} }) => createTable(trace, base, "foreign table"),
  CreateTableAsStmt: (trace, { objtype, into, query, if_not_exists }) =>
    createFromQuery(trace, objtype === "OBJECT_MATVIEW" ? "materialized view" : "table", into, query, if_not_exists),
  ViewStmt: createView,
  AlterTableStmt: alterTable,
  AlterTableMoveAllStmt: (trace) => {
    const work = trace.work(trace.schema.standIn("each table of the tablespace"), "ACCESS EXCLUSIVE");
    trace.effect({ kind: "rewrite-table", command: "SET TABLESPACE", ...work });
  },
  IndexStmt: createIndex,
  ReindexStmt: reindex,
  DropStmt: drop,
  DropOwnedStmt: dropOwned,
  RenameStmt: rename,
  AlterObjectSchemaStmt: setSchema,

  CreateEnumStmt: createEnum,
  AlterEnumStmt: alterEnum,
  CreateDomainStmt: createDomain,
  AlterDomainStmt: alterDomain,
  CreateRangeStmt: (trace, { typeName }) => createType(trace, nameOf(typeName), { kind: "other" }),
  CompositeTypeStmt: (trace, statement) =>
    createCompositeType(trace, statement) && createType(trace, relationName(statement.typevar), { kind: "other" }),
  CreateFunctionStmt: createRoutine,
  AlterFunctionStmt: alterRoutine,
  DefineStmt: (trace, { kind, defnames }) => {
    const name = nameOf(defnames);
    const object = {
      type: objectType(kind),
      name: kind === "OBJECT_OPERATOR" ? name.name : written(name),
      isNew: true,
    };
    trace.change({ kind: "create-object", object });
  },
  CreateSchemaStmt: createSchema,
  CreateSeqStmt: createSequence,
  AlterSeqStmt: followOwner,
  CreateExtensionStmt: createExtension,
  CreateTrigStmt: createTrigger,
  CreatePolicyStmt: definePolicy,
  AlterPolicyStmt: definePolicy,
  RuleStmt: (trace, { relation }) => lockSubject(trace, relation, "ACCESS EXCLUSIVE"),

  InsertStmt: (trace, statement) => insert(trace, statement),
  UpdateStmt: update,
  DeleteStmt: deleteRows,
  MergeStmt: merge,
  TruncateStmt: truncate,
  CopyStmt: (trace, { relation, is_from }) =>
    is_from && fill(trace, trace.schema.tableInPassing(relationName(relation))),
  SelectStmt: (trace, statement) => {
    const into = statement.intoClause ?? statement.larg?.intoClause;
    if (into) createFromQuery(trace, "table", into, { SelectStmt: statement });
    else select(trace, statement);
    followSetConfig(trace, { SelectStmt: statement });
    noteCalls(trace, callsIn(statement));
  },
  CallStmt: (trace, { funccall }) => {
    const name = nameOf(funccall?.funcname);
    doubtCalls(trace, [name]);
    trace.change({ kind: "opaque", reason: `it calls the procedure ${written(name)}` });
  },

  LockStmt: lockTables,
  VacuumStmt: vacuum,
  ClusterStmt: cluster,
  RefreshMatViewStmt: refreshView,
  VariableSetStmt: setVariable,
  DiscardStmt: (trace, { target }) => {
    if (target !== "DISCARD_ALL") return;
    trace.session.resetAll();
    outsideTransactions("DISCARD ALL")(trace);
  },
  CreatedbStmt: outsideTransactions("CREATE DATABASE"),
  DropdbStmt: (trace, { dbname = "" }) => {
    outsideTransactions("DROP DATABASE")(trace);
    trace.change({ kind: "drop-database", name: identifier(dbname) });
  },
  AlterDatabaseStmt: (trace, { options }) =>
    option(options, "tablespace") && outsideTransactions("ALTER DATABASE SET TABLESPACE")(trace),
  CreateTableSpaceStmt: outsideTransactions("CREATE TABLESPACE"),
  DropTableSpaceStmt: outsideTransactions("DROP TABLESPACE"),
  AlterSystemStmt: outsideTransactions("ALTER SYSTEM"),
};

export function apply(trace: Trace, ast: Node): void {
  const kind = kindOf(ast);
  const handler = HANDLERS[kind] as ((trace: Trace, statement: unknown) => unknown) | undefined;
  handler?.(trace, nodeAs(ast, kind));
  trace.clause = { start: trace.statement.start, end: trace.statement.end };
  noteUncommittedValues(trace, ast);
}

/** Reports calls of the history's own functions that change tables. */
export function noteCalls(trace: Trace, calls: readonly QualifiedName[]): void {
  const name = doubtCalls(trace, calls);
  if (name) trace.change({ kind: "opaque", reason: `it calls ${identifier(name)}, which runs DDL` });
}

function createSchema(trace: Trace, { schemaname, authrole, schemaElts = [], if_not_exists }: CreateSchemaStmt): void {
  const { schema } = trace;
  const name = schemaname ?? authrole?.rolename ?? "";
  // IF NOT EXISTS may find a schema that was made outside the history, so what that holds stays unknown.
  const isEmpty = schema.isGone("schema", name) || !(if_not_exists || trace.guarded);
  const namespace = schema.namespace(name);
  if (isEmpty) schema.update(schema.created(namespace), { known: true });
  trace.effect({ kind: "name", type: "schema", name });
  schema.searchPath = [name, ...schema.searchPath];
  for (const element of schemaElts) apply(trace, element);
}

function createExtension(trace: Trace, { extname = "" }: CreateExtensionStmt): void {
  const { schema } = trace;
  if (schema.extensions.has(extname) || extname === "plpgsql") return;
  schema.extensions.set(extname, schema.created({ isNew: true }));
  trace.change({ kind: "create-object", object: { type: "extension", name: identifier(extname), isNew: true } });
}
