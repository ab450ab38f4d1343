import { DEFAULT_LINT_SETTINGS, PRESETS, type Preset, RULE_LEVELS, type RuleLevel } from "../config/guard-config.js";
import { MigrateError } from "../errors.js";
import type { Category } from "../lint/api/rule.js";
import { type Severity, safeAlternativeOf } from "../lint/finding.js";
import { LAYOUTS } from "../migrations/history.js";
import { FRAMEWORKS, type Framework, type Migration, MigrationFile } from "../migrations/migration.js";
import { findNoTransactionMarker } from "../migrations/sqlx.js";
import { DIALECTS, type Dialect } from "../sql/dialect.js";
import { ServerVersion } from "../sql/server-version.js";
import { MAX_FILE_BYTES, refuseOversize } from "../text/files.js";

export interface CheckSqlOptions {
  /** The default is "postgres". */
  readonly dialect?: Dialect;
  /** The server's version, such as 17 or "8.0.36". */
  readonly serverVersion?: string | number;
  /** Whose layout the advice is written for. The default is "diesel", or "sqlx" for SQL with its marker. */
  readonly framework?: Framework;
  /** The default is true, unless the SQL starts with `-- no-transaction`. */
  readonly inTransaction?: boolean;
  /** The SQL of earlier migrations, oldest first. */
  readonly history?: readonly string[];
  readonly preset?: Preset;
  /** Levels by rule id, as in the config's `[rules]` table. */
  readonly rules?: Readonly<Record<string, RuleLevel>>;
}

/** One finding. The range is the whole statement; lines and columns count from 1. */
export interface Violation {
  readonly rule: string;
  /** diesel-guard's name for it where there is one, else the rule's id. */
  readonly checkName: string;
  readonly category: Category;
  readonly severity: Severity;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  readonly operation: string;
  readonly problem: string;
  readonly safeAlternative: string;
}

/** Checks the SQL of one migration. It reads no file and no config. SQL that does not parse is a finding. */
export async function checkSql(sql: string, options: CheckSqlOptions = {}): Promise<Violation[]> {
  validate(sql, options);
  const { dialect = "postgres", serverVersion, history = [], preset = "recommended", rules = {} } = options;
  const framework = options.framework ?? (findNoTransactionMarker(sql) ? "sqlx" : "diesel");
  // An application that only runs migrations should not pay for loading the linter.
  const [{ runChecks }, { loadRules }] = await Promise.all([import("../lint/check.js"), import("../scope/rules.js")]);

  const ruleSet = await loadRules({
    ...DEFAULT_LINT_SETTINGS,
    preset,
    levels: Object.entries(rules).map(([name, level]) => ({ name, level })),
    versions: { [dialect]: serverVersion?.toString() },
  });
  const migrations = history.map((text, index): Migration => {
    const name = `history[${index}]`;
    const version = String(index + 1);
    return {
      version,
      stockVersion: version,
      name,
      description: "",
      path: name,
      up: fileOf(name, text),
      down: undefined,
    };
  });
  const selection = {
    history: { directory: ".", layout: LAYOUTS[framework], migrations, problems: [] },
    dialect,
    files: new Set<MigrationFile>(),
    looseFiles: [fileOf("sql", sql, options.inTransaction)],
    problems: [],
  };
  return (await runChecks([selection], ruleSet)).findings.map((finding) => {
    const { rule, checkName, category, severity, line, column, endLine, endColumn, operation, problem } = finding;
    return {
      rule,
      checkName,
      category,
      severity,
      line,
      column,
      endLine,
      endColumn,
      operation,
      problem,
      safeAlternative: safeAlternativeOf(finding),
    };
  });
}

function fileOf(name: string, sql: string, inTransaction = !findNoTransactionMarker(sql)): MigrationFile {
  refuseOversize(name, sql.length, MAX_FILE_BYTES);
  return new MigrationFile(
    name,
    () => Buffer.from(sql),
    () => inTransaction,
  );
}

/** Callers in plain JavaScript have no compiler to catch these. */
function validate(
  sql: string,
  { dialect, framework, preset, rules = {}, serverVersion, history = [] }: CheckSqlOptions,
): void {
  const refuse = (message: string, hint: string): never => {
    throw new MigrateError("usage", message, { hint });
  };
  const oneOf = (name: string, value: string | undefined, choices: readonly string[]) =>
    value === undefined ||
    choices.includes(value) ||
    refuse(`unknown ${name} "${value}"`, `use one of ${choices.join(", ")}`);
  if (!Array.isArray(history) || [sql, ...history].some((text) => typeof text !== "string")) {
    refuse("the SQL is not text", "pass a string, and an array of strings as the history");
  }
  oneOf("dialect", dialect, DIALECTS);
  oneOf("framework", framework, FRAMEWORKS);
  oneOf("preset", preset, PRESETS);
  for (const level of Object.values(rules)) oneOf("level", level, RULE_LEVELS);
  if (serverVersion !== undefined && !ServerVersion.isValid(String(serverVersion))) {
    refuse(`"${serverVersion}" is not a server version`, 'give one such as 17 or "8.0.36"');
  }
}
