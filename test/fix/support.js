// Histories in memory, fixed through the planner.
import { DEFAULT_LINT_SETTINGS } from "../../src/config/guard-config.js";
import { workOutFixes } from "../../src/fix/fixes.js";
import { runChecks } from "../../src/lint/check.js";
import { readHistory } from "../../src/migrations/history.js";
import { memoryTree } from "../../src/migrations/memory-tree.js";
import { filesOf } from "../../src/scope/paths.js";
import { loadRules } from "../../src/scope/rules.js";

const ROOT = "/migrations";

export const BASE = `CREATE TABLE users (id bigint PRIMARY KEY, email text, age integer, team text);
CREATE TABLE orders (id bigint PRIMARY KEY, user_id bigint, total integer, code text);
CREATE INDEX orders_total_idx ON orders (total);
CREATE INDEX orders_code_idx ON orders (code) WHERE code <> '';
INSERT INTO users VALUES (1, 'a@example.com', 30, 'x'), (2, 'b@example.com', 40, 'y');
INSERT INTO orders VALUES (1, 1, 10, 'a'), (2, 2, 20, 'b');
`;

/** The files of a base migration and of one change to it, by path in the migrations folder. */
export function filesFor(framework, { base = "", up, down, inTransaction = true }) {
  const diesel = framework === "diesel";
  const [first, second] = diesel
    ? ["2024-01-01-000000_base/", "2024-02-01-000000_change/"]
    : ["01_base.", "02_change."];
  const marker = diesel || inTransaction ? "" : "-- no-transaction\n";
  return {
    [`${first}up.sql`]: BASE + base,
    [`${first}down.sql`]: "SELECT 1;\n",
    [`${second}up.sql`]: marker ? marker + up : up,
    ...(down !== undefined && { [`${second}down.sql`]: marker ? marker + down : down }),
    ...(diesel && !inTransaction && { [`${second}metadata.toml`]: "run_in_transaction = false\n" }),
  };
}

/** Checks all but the first migration. */
export async function check(framework, files, settings = {}) {
  const entries = Object.entries(files).map(([path, content]) => [`${ROOT}/${path}`, () => Buffer.from(content)]);
  const tree = memoryTree(new Map(entries));
  const history = readHistory(ROOT, framework, tree);
  const rules = await loadRules({ ...DEFAULT_LINT_SETTINGS, ...settings });
  const checked = new Set(filesOf(history.migrations.slice(1), rules.settings));
  const plan = { history, dialect: "postgres", files: checked, looseFiles: [], problems: [] };
  return { plan, tree, rules, history, findings: (await runChecks([plan], rules)).findings };
}

/** The fix plan, with `files` as they are afterwards and `reasons` for what was refused. */
export async function fix(framework, files, { whyProtected = () => undefined, swapColumns, ...settings } = {}) {
  const { plan, tree, rules, findings } = await check(framework, files, settings);
  const result = await workOutFixes(plan, findings, { rules, tree, whyProtected, swapColumns });
  const after = { ...files };
  for (const { path, bytes, before } of result.edits) {
    if (before) delete after[before.path.slice(ROOT.length + 1)];
    after[path.slice(ROOT.length + 1)] = bytes.equals(Buffer.from(String(bytes))) ? String(bytes) : bytes;
  }
  return { ...result, files: after, reasons: result.refused.map(({ refusal }) => refusal.message) };
}
