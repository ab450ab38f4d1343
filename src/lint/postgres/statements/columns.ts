// Column definitions, for CREATE TABLE and ADD COLUMN.

import type { Token } from "../../../sql/statement.js";
import { copyColumn, register } from "../model/edit.js";
import { generatedName, identifier } from "../model/names.js";
import { columnOf, family, newColumn, type PgColumn, type PgTable, type Sequence } from "../model/objects.js";
import { domainsOf, formatType, isConstrained, isSerial, plainType, setType } from "../model/types.js";
import { volatileCall } from "../model/volatility.js";
import type { NewColumn } from "../step.js";
import {
  type AlterTableCmd,
  type ColumnDef,
  type Constraint,
  columnsIn,
  isNullLiteral,
  nameOf,
  nodeAs,
  nodesAs,
  option,
} from "../syntax/ast.js";
import { bracketed } from "../syntax/tokens.js";
import { checkingWork, defineNotNull } from "./alter-constraints.js";
import { claimColumn } from "./claims.js";
import { type Declared, defineConstraint, isTableConstraint, restate } from "./constraints.js";
import { compareColumn } from "./existing.js";
import { needCollation, needType } from "./needs.js";
import { notNullRecipe } from "./not-null.js";
import { resolveValue } from "./queries/expressions.js";
import { Resolver } from "./queries/resolver.js";
import { checkRowTypeUnused } from "./refusals/columns.js";
import type { Trace } from "./trace.js";

const NEVER_REPEATS = /^(?:nextval|gen_random_uuid|uuidv[47]|uuid_generate_v(?:1|1mc|4))$/;

function clauseOf(definition: ColumnDef, type: Constraint["contype"]): Constraint | undefined {
  return nodesAs(definition.constraints, "Constraint").find(({ contype }) => contype === type);
}

/** The keys, foreign keys and checks that are written inside a column's definition. */
export function inlineConstraints({ constraints, colname = "" }: ColumnDef): Declared[] {
  const clauses = nodesAs(constraints, "Constraint");
  return clauses.flatMap((node, index) => {
    if (!isTableConstraint(node)) return [];
    // The attributes of a column's constraint follow it as clauses of their own.
    const rest = clauses.slice(index + 1).map(({ contype = "" }) => contype);
    const attributes = rest.slice(0, rest.findIndex((type) => !type.startsWith("CONSTR_ATTR_")) >>> 0);
    const facts = {
      ...(attributes.includes("CONSTR_ATTR_NOT_ENFORCED") && { skip_validation: true, is_enforced: false }),
      ...(attributes.includes("CONSTR_ATTR_DEFERRABLE") && { deferrable: true }),
      ...(attributes.includes("CONSTR_ATTR_DEFERRED") && { initdeferred: true }),
    };
    return [{ node: attributes.length > 0 ? { ...node, ...facts } : node, column: colname }];
  });
}

export function collationOf({ collClause }: ColumnDef, column: PgColumn): string | undefined {
  const name = collClause ? nameOf(collClause.collname).name : domainsOf(column.dataType)[0]?.collation;
  return name === "default" ? undefined : name;
}

export function giveSequence(
  trace: Trace,
  { name, namespace }: PgTable,
  column: PgColumn,
  identity?: Constraint,
): void {
  const given = nodeAs(option(identity?.options, "sequence_name")?.arg, "List")?.items;
  const free = given
    ? nameOf(given).name
    : generatedName(name, [column.name], "seq", (candidate) => namespace.relations.has(candidate));
  const sequence: Sequence = trace.schema.created({
    kind: "sequence",
    name: free,
    namespace,
    isNew: true,
    owner: column,
  });
  trace.schema.update(column, { sequence, numbered: true });
  register(sequence);
}

/** Adds a column to the model, or completes one that the table inherits. */
export function defineColumn(trace: Trace, table: PgTable, definition: ColumnDef): PgColumn {
  const { schema } = trace;
  const name = definition.colname ?? "";
  const inherited = columnOf(table, name);
  const column = inherited ?? schema.created(newColumn(name, { notNull: false }));
  if (!inherited) schema.append(table.columns, column);
  if (definition.typeName) {
    needCollation(trace, definition.collClause?.collname);
    setType(trace.schema, table, column, needType(trace, definition.typeName));
    schema.update(column, { collation: collationOf(definition, column) });
  }

  const serial = isSerial(definition.typeName);
  const generated = clauseOf(definition, "CONSTR_GENERATED");
  const notNull = clauseOf(definition, "CONSTR_NOTNULL");
  const value = clauseOf(definition, "CONSTR_DEFAULT")?.raw_expr;
  const identity = column.identity || clauseOf(definition, "CONSTR_IDENTITY") !== undefined;
  schema.update(column, {
    inherited: column.inherited && !definition.typeName,
    identity,
    alwaysGenerated: column.alwaysGenerated || clauseOf(definition, "CONSTR_IDENTITY")?.generated_when === "a",
    generated: column.generated || generated !== undefined,
    virtual: column.virtual || generated?.generated_kind === "v",
    hasDefault: column.hasDefault || serial || identity || (value !== undefined && !isNullLiteral(value)),
    numbered: column.numbered || NEVER_REPEATS.test(nameOf(nodeAs(value, "FuncCall")?.funcname).name),
    notNull: column.notNull || serial || identity || Boolean(notNull ?? clauseOf(definition, "CONSTR_PRIMARY")),
    inputs: columnsIn(generated?.raw_expr).flatMap((input) => columnOf(table, input) ?? []),
  });
  if (serial || column.identity) giveSequence(trace, table, column, clauseOf(definition, "CONSTR_IDENTITY"));
  if (serial && column.sequence) {
    const query = { ...new Resolver(trace).query, sequences: new Set([column.sequence]) };
    schema.update(column, { value: { type: plainType("int8"), query } });
  }
  if (notNull?.conname && trace.version.atLeast(18)) defineNotNull(trace, table, name, notNull);
  else if (notNull?.conname) schema.update(table, { namesNotNull: true });

  if (definition.typeName) trace.effect({ kind: "define-column", table, column, serial });
  trace.effect({ kind: "name", type: "column", name });
  return column;
}

/** Call it once the table has all its columns, since a generation expression may use later ones. */
export function defineValue(trace: Trace, table: PgTable, definition: ColumnDef): void {
  const column = columnOf(table, definition.colname);
  const generated = clauseOf(definition, "CONSTR_GENERATED")?.raw_expr;
  const node = generated ?? clauseOf(definition, "CONSTR_DEFAULT")?.raw_expr;
  if (!column || !node || isNullLiteral(node)) return;
  trace.schema.update(column, { value: resolveValue(trace, column, node, generated && table) });
}

export function addColumn(trace: Trace, table: PgTable, command: AlterTableCmd): void {
  const definition = nodeAs(command.def, "ColumnDef") ?? {};
  const existing = columnOf(table, definition.colname);
  if (existing && (command.missing_ok || trace.guarded) && !table.doubtful) {
    // Before 13, IF NOT EXISTS skipped the column but still added its keys and checks.
    if (!trace.version.atLeast(13) && !trace.guarded) addInlineConstraints(trace, table, definition, undefined);
    compareColumn(trace, table, existing, definition);
    return;
  }
  // One that this statement adds twice is `duplicate-column`'s.
  const isRepeated = trace.changes.some((change) => change.kind === "add-column" && change.column === existing);
  if (existing && !command.missing_ok && !isRepeated) claimColumn(trace, table, existing.name);
  if (existing) trace.schema.update(table, { columns: table.columns.filter((column) => column !== existing) });
  const column = defineColumn(trace, table, definition);
  defineValue(trace, table, definition);
  if (column.hasDefault) checkRowTypeUnused(trace, table);
  for (const child of family(table).slice(1))
    if (!columnOf(child, column.name)) copyColumn(trace.schema, child, column);
  trace.change({ kind: "add-column", table, column, filled: column.hasDefault });

  const added = describeAddition(trace, table, column, definition);
  const { rewrite, required, notNull } = added;
  const scans = rewrite !== undefined || required || (column.virtual && notNull !== undefined);
  const work = trace.work(table, "ACCESS EXCLUSIVE", scans ? family(table) : []);
  const { constraints } = addInlineConstraints(trace, table, definition, added);
  trace.effect({ kind: "add-column", ...added, constraints, ...work });
  if (column.virtual && notNull) trace.effect({ kind: "check-not-null", by: "constraint", ...notNull, ...work });
}

type Addition = Omit<NewColumn, "constraints">;

function addInlineConstraints(trace: Trace, table: PgTable, definition: ColumnDef, added: Addition | undefined) {
  // A foreign key is checked only if the column has a default, even NULL; otherwise every row is known to pass.
  const hasValue =
    isSerial(definition.typeName) ||
    Boolean(clauseOf(definition, "CONSTR_DEFAULT") ?? clauseOf(definition, "CONSTR_GENERATED"));
  const inline = inlineConstraints(definition).map((declared) => {
    const defined = defineConstraint(trace, table, declared);
    const restated = restate(trace, declared, defined.constraint, clauseTokens(trace, definition, declared.node));
    const checksRows = !declared.node.skip_validation && (hasValue || defined.constraint.kind !== "foreign-key");
    return { ...defined, restated, checksRows };
  });
  const constraints = inline.map(({ restated }) => restated);
  const column = added && { ...added, constraints };
  for (const { constraint, checked, restated, checksRows } of inline) {
    trace.change({ kind: "add-constraint", table, constraint, checksRows });
    if (checksRows)
      trace.effect({ kind: "check-rows", column, ...restated, ...checkingWork(trace, constraint, checked) });
  }
  return { constraints };
}

/** The tokens of one part of a column's definition, which runs to the next. DEFERRABLE and the like do not start one. */
function clauseTokens(trace: Trace, definition: ColumnDef, part: { location?: number } | undefined): Token[] {
  if (!part || trace.contextOnly) return [];
  const clauses = nodesAs(definition.constraints, "Constraint").filter(({ contype }) => !contype?.includes("_ATTR_"));
  const starts = [...clauses, definition.collClause].map((clause) => clause?.location ?? -1);
  const next = Math.min(...starts.filter((start) => start > (part.location ?? 0)));
  const end = Number.isFinite(next) ? trace.offset(next) : trace.clause.end;
  return trace.tokens({ start: trace.offset(part.location), end });
}

/** An identity's options as CREATE SEQUENCE takes them, which is without SEQUENCE NAME. */
function sequenceOptions(trace: Trace, identity: Token[]): string {
  const options = identity.some(({ key }) => key === "(") ? bracketed(identity) : [];
  const from = options.findIndex(({ key }) => key === "SEQUENCE");
  if (from < 0) return trace.text(options);
  let to = from + 3;
  while (options[to]?.key === ".") to += 2;
  return `${trace.text(options.slice(0, from))} ${trace.text(options.slice(to))}`.trim();
}

function describeAddition(trace: Trace, table: PgTable, column: PgColumn, definition: ColumnDef): Addition {
  const { dataType } = column;
  const own = clauseOf(definition, "CONSTR_DEFAULT");
  const generated = clauseOf(definition, "CONSTR_GENERATED");
  const value = own?.raw_expr ?? domainsOf(dataType).find((domain) => domain.default)?.default;
  const hasValue = value !== undefined && !isNullLiteral(value);
  const volatile = trace.contextOnly ? undefined : volatileCall(trace.schema, value);
  const serial = isSerial(definition.typeName);

  const hasConstrainedDomain = dataType !== undefined && isConstrained(dataType);

  let rewrite: NewColumn["rewrite"];
  if (serial) rewrite = "serial";
  else if (column.identity) rewrite = "identity";
  else if (generated) rewrite = column.virtual ? undefined : "stored";
  else if (volatile || (hasValue && !trace.version.atLeast(11))) rewrite = "default";
  else if (hasConstrainedDomain) rewrite = "domain";

  const text = (part: { location?: number } | undefined) => trace.text(clauseTokens(trace, definition, part));
  const valueTokens = clauseTokens(trace, definition, own ?? generated);
  const afterDefault = valueTokens.slice(valueTokens.findIndex(({ key }) => key === "DEFAULT") + 1);
  const rejectsNull = column.notNull || domainsOf(dataType).some((domain) => domain.notNull);
  return {
    column,
    name: identifier(column.name),
    typeSql:
      `${serial && dataType ? formatType(dataType) : text(definition.typeName)} ${text(definition.collClause)}`.trim(),
    valueSql: trace.text(own ? afterDefault : bracketed(valueTokens)) || undefined,
    sequenceSql: sequenceOptions(trace, clauseTokens(trace, definition, clauseOf(definition, "CONSTR_IDENTITY"))),
    rewrite,
    hasConstrainedDomain,
    volatileCall: volatile,
    notNull: column.notNull ? notNullRecipe(table, column.name) : undefined,
    required: rejectsNull && !hasValue && !serial && !column.identity && !generated,
  };
}
