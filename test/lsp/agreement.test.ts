// The server rewinds one model where `check` builds a new one, and must come to the same findings.
import { rmSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { loadSettings } from "../../src/config/settings.ts";
import { runChecks } from "../../src/lint/check.ts";
import { selectPaths } from "../../src/scope/paths.ts";
import { loadRules } from "../../src/scope/rules.ts";
import { disk } from "../../src/text/files.ts";
import { createProject } from "../support/project.js";
import { startServer } from "./editor.js";

const STATEMENTS = [
  "CREATE TABLE @t (id bigint PRIMARY KEY, a int, b varchar(20));",
  "CREATE TABLE IF NOT EXISTS @t (id bigint PRIMARY KEY, @c bigint REFERENCES @t (id));",
  "CREATE TEMPORARY TABLE @t (id int);",
  "ALTER TABLE @t ADD COLUMN @c int NOT NULL;",
  "ALTER TABLE @t ADD COLUMN @c int;",
  "ALTER TABLE @t DROP COLUMN @c;",
  "ALTER TABLE @t RENAME COLUMN @c TO @c;",
  "ALTER TABLE @t RENAME TO @t;",
  "ALTER TABLE @t ALTER COLUMN @c TYPE bigint;",
  "CREATE INDEX by_@c ON @t (@c);",
  "CREATE INDEX CONCURRENTLY by_@c ON @t (@c);",
  "CREATE VIEW view_@c AS SELECT @c FROM @t;",
  "UPDATE @t SET @c = 1;",
  "BEGIN; DROP TABLE @t; ROLLBACK;",
  "-- migrate:allow drop-table\nDROP TABLE @t;",
  "DROP TABLE @t;",
  "ALTER TABLE @t ADD",
  "SELECT 'open",
];
const SETTINGS = ["", 'preset = "strict"', '[rules]\nunindexed-foreign-key = "error"', 'initial_schema = "base.sql"'];
const NAMES = { "@t": ["users", "posts", "tags"], "@c": ["a", "b", "c"] };
const STEPS = Number(process.env.LSP_STEPS ?? 30);

async function check(project, file) {
  const settings = loadSettings({}, project.root, {});
  const { findings } = await runChecks(
    selectPaths([project.path(file)], settings, disk),
    await loadRules(settings.lint),
  );
  return findings.map(({ rule, severity, focus, operation, problem }) =>
    [rule, severity, focus.line, focus.column, `${operation}: ${problem}`].join(" "),
  );
}

const summarise = (diagnostics) =>
  diagnostics.map(({ code, severity, range: { start }, message }) =>
    [code, ["", "error", "warning"][severity], start.line + 1, start.character + 1, message.split("\n\n")[0]].join(" "),
  );

test.each(["postgres", "mysql", "sqlite"])("diagnostics equal check's findings across edits on %s", async (dialect) => {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed: 2024, numRuns: 100 + 70 * STEPS });
  const pick = (list) => list[numbers.pop() % list.length];
  const sql = () =>
    Array.from({ length: pick([1, 2, 3]) }, () => pick(STATEMENTS).replace(/@[tc]/g, (kind) => pick(NAMES[kind]))).join(
      "\n",
    );
  const config = (more) => `framework = "diesel"\ndialect = "${dialect}"\ncheck_down = true\n${more}`;
  const folders = [1, 2, 3, 4, 5].map((number) => `migrations/${number}_step`);
  const files = folders.flatMap((folder) => [`${folder}/up.sql`, `${folder}/down.sql`]);
  const initial = {
    ...Object.fromEntries(files.map((file) => [file, sql()])),
    "migrations/0_start/up.sql": STATEMENTS[0].replace("@t", "users"),
    "base.sql": STATEMENTS[0].replace("@t", "tags"),
    "diesel-guard.toml": config(""),
  };
  // What is unsaved in the first is saved in the second.
  const [live, saved] = [createProject(initial), createProject(initial)];
  const server = await startServer();
  const open = new Set();
  const write = (file, text) => {
    live.write({ [file]: text });
    if (!open.has(file)) saved.write({ [file]: text });
  };
  const type = (file, text) => {
    saved.write({ [file]: text });
    const isOpen = open.has(file);
    open.add(file);
    return server[isOpen ? "edit" : "open"](live.path(file), text);
  };
  const events = [
    () => type(pick(files), sql()),
    () => type(pick(files), sql()),
    () => write(pick(files), sql()),
    () => write(`${pick(folders)}/metadata.toml`, `run_in_transaction = ${pick([true, false])}`),
    () => write("diesel-guard.toml", config(pick(SETTINGS))),
    () => write(`migrations/${pick([15, 35])}_merged/up.sql`, sql()),
    () => {
      const folder = `migrations/${pick([15, 35])}_merged`;
      for (const project of [live, saved]) rmSync(project.path(folder), { recursive: true, force: true });
    },
    async () => {
      const file = pick(files);
      if (open.delete(file)) await server.close(live.path(file));
      saved.write({ [file]: live.read(file) });
    },
  ];

  const rules = new Set();
  async function compare(file) {
    const expected = await check(saved, file);
    const agrees = (diagnostics) => isDeepStrictEqual(summarise(diagnostics), expected);
    await server
      .diagnostics(live.path(file), agrees)
      .catch((error) => expect.fail(`${error.message}\nfor ${expected}`));
    for (const finding of expected) rules.add(finding.split(" ")[0]);
  }
  for (let step = 0; step < STEPS; step++) {
    await pick(events)();
    const file = pick(files);
    await type(file, pick([saved.read(file), sql()]));
    await compare(file);
  }
  for (const file of open) await compare(file);
  expect(rules.size).toBeGreaterThan(6);
});
