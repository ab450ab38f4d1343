// What undoes a simple statement, for a down file that undid it only along with its table or column.
import {
  alterSql,
  effectsOf,
  identifier,
  indexSql,
  nodeAs,
  type PgConstraint,
  type PgTable,
} from "../lint/postgres/api.js";
import { alteredName, memberKey } from "./footprint.js";
import { type Part, tokensIn } from "./parts.js";

/** Works out each part's inverse while the model is as the part left it. */
export class Inverses {
  readonly known = new Map<Part, string>();
  /** The clause that gives a column its default back, for the columns that this file has defined. */
  readonly #defaults = new Map<string, string | undefined>();
  /** When each constraint is checked. */
  readonly #timings = new Map<PgConstraint, string>();

  constructor(tables: readonly PgTable[]) {
    this.#noteTimings(tables.flatMap(({ constraints }) => constraints));
  }

  note(part: Part): void {
    const sql = part.clause ? this.#ofClause(part) : ofStatement(part);
    if (sql !== undefined) this.known.set(part, sql);
    // The model already shows what the statement's later clauses do.
    const coming = part.step.clauses.filter(({ at }) => at.start > part.span.start || !alteredBy(part));
    const names = coming.map(({ command }) => alteredName(command.def));
    this.#noteTimings(part.step.table?.constraints.filter(({ name }) => !names.includes(name)) ?? []);
    const key = (table: PgTable, name: string) => memberKey("default", table.name, name);
    for (const { table, column, at } of effectsOf(part.step, "define-column")) {
      if (!part.clause || at.start === part.span.start)
        this.#defaults.set(key(table, column.name), column.hasDefault ? undefined : "DROP DEFAULT");
    }
    for (const { table, column, valueSql, at } of effectsOf(part.step, "add-column")) {
      if (valueSql && at.start === part.span.start)
        this.#defaults.set(key(table, column.name), `SET DEFAULT ${valueSql}`);
    }
  }

  #noteTimings(constraints: readonly PgConstraint[]): void {
    for (const constraint of constraints) {
      const { deferral } = constraint;
      this.#timings.set(constraint, deferral ? `DEFERRABLE INITIALLY ${deferral.toUpperCase()}` : "NOT DEFERRABLE");
    }
  }

  #ofClause(part: Part): string | undefined {
    const { step, clause, span, touches, shape } = part;
    const { table } = step;
    if (!table || !clause) return undefined;
    const { subtype, name = "" } = clause.command;
    const changes = step.changes.filter(({ at }) => at?.start === span.start);
    const column = `ALTER COLUMN ${identifier(name)}`;
    if (subtype === "AT_ColumnDefault") {
      const key = touches.find((each) => this.#defaults.has(each)) ?? "";
      const before = this.#defaults.get(key);
      const verb = tokensIn(step, span).find((token, index) => index > 1 && /^(?:SET|DROP)$/.test(token.key));
      if (key) this.#defaults.set(key, step.statement.source.slice({ start: verb?.start ?? 0, end: span.end }));
      return before && alterSql(table, `${column} ${before}`);
    }
    const altered = alteredBy(part);
    const timing = altered && !/ENFORCED|INHERIT/.test(shape) && this.#timings.get(altered);
    if (altered && timing) return alterSql(table, `ALTER CONSTRAINT ${identifier(altered.name)} ${timing}`);
    const did = (kind: string) => changes.some((change) => change.kind === kind);
    if (subtype === "AT_SetNotNull") return did("set-not-null") ? alterSql(table, `${column} DROP NOT NULL`) : "";
    if (subtype === "AT_DropNotNull") return did("drop-not-null") ? alterSql(table, `${column} SET NOT NULL`) : "";
    for (const change of changes) {
      if (change.kind === "add-column") return alterSql(table, `DROP COLUMN ${identifier(change.column.name)}`);
      if (change.kind === "add-constraint")
        return alterSql(table, `DROP CONSTRAINT ${identifier(change.constraint.name ?? "")}`);
    }
    return undefined;
  }
}

function alteredBy({ step, clause }: Part): PgConstraint | undefined {
  const name = alteredName(clause?.command.def);
  return step.table?.constraints.find((constraint) => constraint.name === name);
}

function ofStatement({ step, shape }: Part): string | undefined {
  const { ast, table, changes, statement } = step;
  const upTo = (key: string) => {
    const end = tokensIn(step, step.span).findLast((token) => token.key === key)?.end ?? 0;
    return statement.source.slice({ start: statement.start, end });
  };
  if (nodeAs(ast, "CommentStmt")) return `${upTo("IS")} NULL;`;
  // The history does not have what it would rename.
  if (nodeAs(ast, "RenameStmt")?.missing_ok && !table && changes.length + step.effects.length === 0) return "";
  if (/^CREATE OR REPLACE/.test(shape) && effectsOf(step, "replace").length > 0) return undefined;
  const trigger = nodeAs(ast, "CreateTrigStmt")?.trigname;
  if (table && trigger) return `DROP TRIGGER ${identifier(trigger)} ON ${table.sqlName};`;
  const policy = nodeAs(ast, "CreatePolicyStmt")?.policy_name;
  if (table && policy) return `DROP POLICY ${identifier(policy)} ON ${table.sqlName};`;
  if (nodeAs(ast, "DoStmt")) return undefined;
  for (const change of changes) {
    if (change.kind === "rename-column") {
      return alterSql(change.table, `RENAME COLUMN ${identifier(change.to)} TO ${identifier(change.from)}`);
    }
    if (change.kind === "create-index")
      return `DROP INDEX ${indexSql(change.table as PgTable, change.index.name ?? "")};`;
    if (change.kind === "create-table" && (change.table as PgTable).kind === "table")
      return `DROP TABLE ${change.table.sqlName};`;
    if (change.kind === "create-object" && shape.startsWith("CREATE")) {
      return `DROP ${change.object.type.toUpperCase()} ${change.object.name};`;
    }
  }
  return undefined;
}
