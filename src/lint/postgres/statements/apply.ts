// Sends each kind of statement to the code that knows what it does.

import { noteMayNotHaveRun } from "../model/doubt.js";
import { identifier, written } from "../model/names.js";
import {
  kindOf,
  type Node,
  type NodeKind,
  type NodeOf,
  nameOf,
  nodeAs,
  objectType,
  option,
  relationName,
  strings,
} from "../syntax/ast.js";
import { alterTable } from "./alter-table.js";
import { createRule, createTrigger, definePolicy } from "./attachments.js";
import { createCompositeType, createTable } from "./create-table.js";
import { fill, runQuery, truncate } from "./data.js";
import { drop } from "./drop.js";
import { dropOwned } from "./drop-schemas.js";
import { noteUncommittedValues } from "./enum-values.js";
import { followDefaultGrant, followGrant } from "./grants.js";
import { createIndex, reindex } from "./indexes.js";
import { cluster, lockTables, refreshView, vacuum } from "./maintenance.js";
import { createStatistics, grant, needObject } from "./mentions.js";
import { checkColumn, needTableInPassing } from "./needs.js";
import { definePublication } from "./publications.js";
import { needRoutines } from "./queries/calls.js";
import { checkQuery, DATA_STATEMENT } from "./queries/writes.js";
import { rename, setSchema } from "./rename.js";
import { alterRoutine, createAggregate, createRoutine } from "./routines.js";
import { setConstraints } from "./rows/pending.js";
import { createExtension, createSchema } from "./schemas.js";
import { createSequence, followOwner } from "./sequences.js";
import { followSetConfig, setDefault, setVariable } from "./settings.js";
import type { Trace } from "./trace.js";
import {
  alterDomain,
  alterEnum,
  createCollation,
  createDomain,
  createEnum,
  createType,
  typeOrUnknown,
} from "./types.js";
import { doubtCatalogue } from "./unreadable.js";
import { createFromQuery, createView } from "./views.js";

type Handlers = { readonly [Kind in NodeKind]?: (trace: Trace, statement: NodeOf<Kind>) => unknown };

const outsideTransactions = (command: string) => (trace: Trace) =>
  trace.effect({ kind: "refuse-transaction", command, concurrently: false });

const noteOwnCasts = ({ schema }: Trace) => schema.update(schema.database, { hasOwnCasts: true });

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
  CreateCastStmt: noteOwnCasts,
  CreateOpClassStmt: noteOwnCasts,
  DefineStmt: (trace, statement) => {
    const { kind, defnames } = statement;
    const name = nameOf(defnames);
    if (kind === "OBJECT_AGGREGATE") createAggregate(trace, statement);
    else if (kind === "OBJECT_COLLATION") createCollation(trace, name.name, statement.if_not_exists);
    else if (kind === "OBJECT_TYPE") typeOrUnknown(trace, name, "other", true);
    else if (kind === "OBJECT_OPERATOR") noteOwnCasts(trace);
    const object = {
      type: objectType(kind),
      name: kind === "OBJECT_OPERATOR" ? name.name : written(name),
      isNew: true,
    };
    trace.change({ kind: "create-object", object });
  },
  CreateSchemaStmt: (trace, statement) => {
    createSchema(trace, statement);
    for (const element of statement.schemaElts ?? []) apply(trace, element);
  },
  CreateSeqStmt: createSequence,
  AlterSeqStmt: followOwner,
  CreateExtensionStmt: createExtension,
  CreateTrigStmt: createTrigger,
  CreatePolicyStmt: (trace, statement) => definePolicy(trace, statement, true),
  AlterPolicyStmt: (trace, statement) => definePolicy(trace, statement, false),
  CreatePublicationStmt: definePublication,
  AlterPublicationStmt: definePublication,
  CommentStmt: (trace, { objtype, object }) => needObject(trace, objtype, object),
  AlterOwnerStmt: (trace, { objectType, object }) => needObject(trace, objectType, object),
  GrantStmt: (trace, statement) => {
    if (!trace.contextOnly) grant(trace, statement);
    followGrant(trace, statement);
  },
  AlterDefaultPrivilegesStmt: followDefaultGrant,
  CreateStatsStmt: createStatistics,
  ImportForeignSchemaStmt: ({ schema }) => schema.noteAside("create table %s"),
  RuleStmt: createRule,

  InsertStmt: (trace, InsertStmt) => runQuery(trace, { InsertStmt }),
  UpdateStmt: (trace, UpdateStmt) => runQuery(trace, { UpdateStmt }),
  DeleteStmt: (trace, DeleteStmt) => runQuery(trace, { DeleteStmt }),
  MergeStmt: (trace, MergeStmt) => runQuery(trace, { MergeStmt }),
  ConstraintsSetStmt: setConstraints,
  TruncateStmt: truncate,
  CopyStmt: (trace, { relation, is_from, attlist }) => {
    if (!is_from) return;
    const table = needTableInPassing(trace, relationName(relation));
    for (const name of strings(attlist)) checkColumn(trace, table, name);
    fill(trace, table);
  },
  SelectStmt: (trace, statement) => {
    const into = statement.intoClause ?? statement.larg?.intoClause;
    if (into) createFromQuery(trace, "table", into, { SelectStmt: statement });
    else runQuery(trace, { SelectStmt: statement });
    followSetConfig(trace, { SelectStmt: statement });
  },
  CallStmt: (trace, { funccall }) => funccall && needRoutines(trace, funccall, "procedure"),

  LockStmt: lockTables,
  VacuumStmt: vacuum,
  ClusterStmt: cluster,
  RefreshMatViewStmt: refreshView,
  VariableSetStmt: setVariable,
  AlterDatabaseSetStmt: setDefault,
  AlterRoleSetStmt: setDefault,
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
  if (DATA_STATEMENT.test(kind)) checkQuery(trace, ast);
  handler?.(trace, nodeAs(ast, kind));
  if (DATA_STATEMENT.test(kind) && trace.table?.name.startsWith("pg_")) doubtCatalogue(trace);
  if (trace.guarded && /^(?:CREATE|ALTER|DROP)$/.test(trace.statement.keyword))
    noteMayNotHaveRun(trace.schema, trace.statement.text);
  trace.clause = { start: trace.statement.start, end: trace.statement.end };
  noteUncommittedValues(trace, ast);
}
