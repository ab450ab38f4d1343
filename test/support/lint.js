// The linter run in process on migrations given as text.
import { builtinRules } from "../../rules/index.ts";
import { DEFAULT_LINT_SETTINGS } from "../../src/config/guard-config.ts";
import { runChecks } from "../../src/lint/check.ts";
import { RuleSet } from "../../src/lint/rule-set.ts";
import { readHistory } from "../../src/migrations/history.ts";
import { memoryTree } from "../../src/migrations/memory-tree.ts";

const MARKER = /^-- no-transaction/;

function filesOf(sql, index, framework) {
  const stem = `/migrations/${String(index + 1).padStart(5, "0")}_step`;
  if (framework === "sqlx") return [[`${stem}.sql`, sql]];
  const metadata = MARKER.test(sql) ? [[`${stem}/metadata.toml`, "run_in_transaction = false"]] : [];
  return [[`${stem}/up.sql`, sql.replace(MARKER, "")], ...metadata];
}

/**
 * The findings in the last of `migrations`, with the others as its history. A first line of `-- no-transaction` takes
 * a migration out of the transaction in either layout. `allRules` turns on, as warnings, the rules that are off.
 * `rules` stand in for the built-in ones.
 */
export async function lint(
  migrations,
  { dialect = "postgres", version, framework = "sqlx", settings, allRules, rules: given = builtinRules } = {},
) {
  const files = migrations.flatMap((sql, index) => filesOf(sql, index, framework));
  const tree = memoryTree(new Map(files.map(([path, text]) => [path, () => Buffer.from(text)])));
  const history = readHistory("/migrations", framework, tree);
  const levels = builtinRules.map(({ id, severity }) => ({
    name: id,
    level: severity === "off" ? "warning" : severity,
  }));
  const rules = new RuleSet(given, {
    ...DEFAULT_LINT_SETTINGS,
    versions: { [dialect]: version && String(version) },
    ...(allRules && { levels }),
    ...settings,
  });
  const selection = { history, dialect, files: new Set([history.migrations.at(-1).up]), looseFiles: [], problems: [] };
  // Without the model behind them, findings compare and print as plain data.
  return (await runChecks([selection], rules)).findings.map(({ origin: _, ...finding }) => finding);
}
