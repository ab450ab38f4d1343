import type { Place } from "../errors.js";
import type { Layout } from "../migrations/layout.js";
import { hidePasswords } from "../text/passwords.js";
import type { Category, FileContext, Report, RuleInfo, SafeMigration, Step } from "./api/rule.js";

export type Severity = "error" | "warning";

/** A table with the server's estimates, where it has them. */
export interface SizedTable {
  readonly name: string;
  readonly rows: number | undefined;
  readonly bytes: number | undefined;
}

/** A report that passed the settings and the suppressions, with its position worked out. */
export interface Finding {
  readonly rule: string;
  /** diesel-guard's name for it where there is one, else the rule's id. */
  readonly checkName: string;
  readonly category: Category;
  readonly severity: Severity;
  readonly file: string;
  /** The whole statement. The end column is just past its last character. */
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  /** The clause at fault, and how many characters of it to underline. */
  readonly focus: Place;
  readonly focusLength: number;
  readonly operation: string;
  readonly problem: string;
  readonly advice: string;
  readonly migrations: readonly SafeMigration[];
  /** `migrations` as one text, with comments that say where each goes. */
  readonly safeSql: string;
  /** The existing tables that it affects, as SQL names. */
  readonly tables: readonly string[];
  /** Those of them whose size decides how long it takes. */
  readonly scaledBy: readonly string[];
  /** Those of them that a database has, when one was asked. */
  readonly sizes?: readonly SizedTable[];
  /** Where it came from, for fixes and fingerprints. A finding about a folder has none. */
  readonly origin?: {
    readonly context: FileContext;
    readonly step: Step | undefined;
    readonly report: Report;
    /** The later reports of the same hazard, which this finding stands for. */
    readonly repeats?: readonly { readonly step: Step | undefined; readonly report: Report }[] | undefined;
  };
}

export function findingInFile(
  rule: RuleInfo,
  severity: Severity,
  origin: NonNullable<Finding["origin"]>,
  { tables, scaledBy }: Pick<Finding, "tables" | "scaledBy">,
): Finding {
  const { context, step, report } = origin;
  const { source } = context.script;
  const span = step?.span ?? report.at ?? { start: 0, end: 0 };
  const focus = report.at ?? span;
  const end = source.positionAt(span.end);
  const migrations = report.migrations ?? [];
  return {
    rule: rule.id,
    checkName: (report.peers ?? rule.peers)?.dieselGuard?.[0] ?? rule.id,
    category: rule.category,
    severity,
    file: source.path,
    ...source.positionAt(span.start),
    endLine: end.line,
    endColumn: end.column,
    focus: source.placeAt(focus.start),
    focusLength: focus.end - focus.start,
    operation: report.operation,
    problem: report.problem,
    advice: report.advice,
    migrations,
    safeSql: hidePasswords(renderMigrations(migrations, context.layout, report.advice)),
    tables,
    scaledBy,
    origin,
  };
}

/** A finding about a path or a config line, where there is no SQL to show. */
export function findingAtPlace(
  rule: RuleInfo,
  severity: Severity,
  place: Place,
  problem: string,
  advice: string,
): Finding {
  const { file, line = 1, column = 1 } = place;
  return {
    rule: rule.id,
    checkName: rule.id,
    category: rule.category,
    severity,
    file,
    line,
    column,
    endLine: line,
    endColumn: column,
    focus: place,
    focusLength: 1,
    operation: rule.summary.replace(/\.$/, ""),
    problem: asSentence(problem),
    advice: asSentence(advice),
    migrations: [],
    safeSql: "",
    tables: [],
    scaledBy: [],
  };
}

/** The advice and its SQL as one text. */
export function safeAlternativeOf({ advice, safeSql }: Finding): string {
  return safeSql ? `${advice}\n\n${safeSql}` : advice;
}

/** Error messages are lower-case phrases; findings are sentences. A leading file name or key keeps its case. */
export function asSentence(phrase: string): string {
  const text = phrase.replace(/^[a-z](?=[a-z]*[ ,])/, (letter) => letter.toUpperCase());
  return /[.?]$/.test(text) ? text : `${text}.`;
}

function renderMigrations(migrations: readonly SafeMigration[], layout: Layout, advice: string): string {
  const isSaid = migrations.length === 1 && advice.includes(layout.noTransactionInstruction);
  return migrations
    .map(({ sql, inTransaction }, index) => {
      const number = migrations.length > 1 ? `-- Migration ${index + 1} of ${migrations.length}\n` : "";
      const marker =
        inTransaction === false && !isSaid
          ? `-- To run it outside a transaction,\n-- ${layout.noTransactionInstruction}\n`
          : "";
      return number + marker + sql.trim();
    })
    .join("\n\n");
}
