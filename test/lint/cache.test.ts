import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { builtinRules } from "../../rules/index.ts";
import { DEFAULT_LINT_SETTINGS } from "../../src/config/guard-config.ts";
import { runChecks } from "../../src/lint/check.ts";
import { RuleSet } from "../../src/lint/rule-set.ts";
import { readHistory } from "../../src/migrations/history.ts";
import { memoryTree } from "../../src/migrations/memory-tree.ts";
import { WORTH_SAVING, withHead } from "../../src/scope/cache.ts";
import { engineOf } from "../../src/sql/dialect.ts";
import { createProject, repositoryRoot } from "../support/project.js";

const PADDING = Array.from({ length: WORTH_SAVING }, (_, at) => `CREATE TABLE pad_${at} (id bigint PRIMARY KEY);`);

function memoryStore() {
  const saved = new Map();
  const store = {
    build: "test",
    hits: 0,
    keys: () => new Set(saved.keys()),
    read(key) {
      store.hits++;
      return saved.get(key);
    },
    write: (key, bytes) => saved.set(key, bytes),
  };
  return store;
}

/** The findings in the last of `files`, which are pairs of a name and its SQL. */
async function findingsIn(files, { dialect, settings, store }) {
  const tree = memoryTree(new Map(files.map(([name, sql]) => [`/m/${name}.sql`, () => Buffer.from(sql)])));
  const history = readHistory("/m", "sqlx", tree);
  const selection = { history, dialect, files: new Set([history.migrations.at(-1).up]), looseFiles: [], problems: [] };
  const rules = new RuleSet(builtinRules, { ...DEFAULT_LINT_SETTINGS, ...settings });
  const started = store ? await withHead(selection, rules.settings, store) : selection;
  return (await runChecks([started], rules)).findings.map(({ origin: _, ...finding }) => finding);
}

const numbered = (migrations) => migrations.map((sql, at) => [`${(at + 1) * 10}_step`, sql]);

describe.each(["postgres", "mariadb", "sqlite"])("on %s", (dialect) => {
  const examples = builtinRules.flatMap((rule) =>
    rule.examples.filter((each) =>
      (each.dialect ? [each.dialect] : rule.dialects).map(engineOf).includes(engineOf(dialect)),
    ),
  );

  test("every rule finds the same in a saved model", async () => {
    for (const { history, unsafe } of examples.filter((each) => each.history)) {
      const files = numbered([...PADDING.map(() => ""), history, unsafe]);
      const options = { dialect, settings: { preset: "strict" }, store: memoryStore() };
      const replayed = await findingsIn(files, options);
      expect(await findingsIn(files, options), unsafe).toEqual(replayed);
      expect(options.store.hits, history).toBe(1);
    }
  });

  test("findings are the same with the cache as without, across edits, renames and settings", async () => {
    const sql = fc.constantFrom(...examples.flatMap(({ history = "", unsafe, safe }) => [history, unsafe, ...safe]));
    const place = fc.integer({ min: WORTH_SAVING - 2, max: WORTH_SAVING + 3 });
    const settings = fc.record(
      {
        runner: fc.constantFrom("migrate", "stock"),
        versions: fc.constant({ postgres: "12", mariadb: "10.3", sqlite: "3.30" }),
        initSql: fc.constantFrom(
          ["SET search_path = app"],
          ["SET foreign_key_checks = 0"],
          ["PRAGMA foreign_keys = OFF"],
        ),
      },
      { requiredKeys: [] },
    );
    const change = fc.oneof(
      {
        weight: 3,
        arbitrary: sql.map(
          (text) =>
            ({ files }) =>
              files.push([`${(files.length + 1) * 10}_added`, text]),
        ),
      },
      fc.tuple(place, sql).map(
        ([at, text]) =>
          ({ files }) =>
            files[at].splice(1, 1, text),
      ),
      place.map(
        (at) =>
          ({ files }) =>
            files[at].splice(0, 1, `${(at + 2) * 10 + 1}_moved`),
      ),
      settings.map((chosen) => (state) => Object.assign(state, { settings: chosen })),
    );
    const store = memoryStore();
    const few = { minLength: 4, maxLength: 6 };
    await fc.assert(
      fc.asyncProperty(fc.array(sql, few), fc.array(change, few), async (texts, changes) => {
        const state = { dialect, files: numbered([...PADDING, ...texts]) };
        for (const apply of changes) {
          apply(state);
          expect(await findingsIn(state.files, { ...state, store })).toEqual(await findingsIn(state.files, state));
        }
      }),
      { seed: 1, numRuns: 12 },
    );
    expect(store.hits).toBeGreaterThan(5);
  });
});

test("a model keeps nothing in a private field that saving would lose", () => {
  const folders = ["", "postgres", "mysql", "sqlite"].map((dialect) =>
    join(repositoryRoot, "src/lint", dialect, "model"),
  );
  const source = folders
    .flatMap((folder) =>
      readdirSync(folder)
        .filter((file) => file.endsWith(".ts"))
        .map((file) => readFileSync(join(folder, file), "utf8")),
    )
    .filter((text) => /class Names|new Names|extends (?:Names|Model|Journal)/.test(text))
    .join("");
  expect(source.match(/^ {2}(?:readonly )?#\w+(?=[:;?]| =)/gm)).toEqual(["  readonly #server"]);
});

describe("the cache folder", () => {
  const setUp = () => {
    const migrations = numbered([...PADDING, "CREATE INDEX ON pad_3 (id);\nDELETE FROM pad_4 WHERE di = 1;"]);
    const project = createProject(Object.fromEntries(migrations.map(([name, sql]) => [`migrations/${name}.sql`, sql])));
    const home = createProject();
    const folder = home.path("migrate-guard");
    const check = (args = [], XDG_CACHE_HOME = home.root) =>
      project.migrate(["check", `migrations/${migrations.at(-1)[0]}.sql`, ...args], { env: { XDG_CACHE_HOME } });
    return { project, home, folder, check };
  };

  test("is written once, and changes nothing when it is damaged or unwritable", async () => {
    const { project, home, folder, check } = setUp();
    const expected = await check(["--no-cache"]);
    expect([expected.code, readdirSync(home.root)]).toEqual([1, []]);
    expect(await check()).toEqual(expected);
    const [name] = readdirSync(folder);
    const path = join(folder, name);
    const { ino, mode } = statSync(path);
    expect(await check()).toEqual(expected);
    expect([statSync(path).ino, mode & 0o777]).toEqual([ino, 0o600]);

    const saved = readFileSync(path);
    for (const bytes of [
      saved.subarray(0, 100),
      Buffer.from(saved.toString("latin1").replaceAll("pad_3", "pad_x"), "latin1"),
    ]) {
      writeFileSync(path, bytes);
      expect(await check()).toEqual(expected);
      expect(readFileSync(path).length).toBe(saved.length);
    }
    expect(await check([], path)).toEqual(expected);
    expect(readdirSync(project.root)).toEqual(["migrations"]);
  });

  test("keeps a bounded number of models, and leaves other files alone", async () => {
    const { home, folder, check } = setUp();
    const old = Array.from({ length: 40 }, (_, at) => [`migrate-guard/${String(at).padStart(64, "0")}`, ""]);
    home.write({ ...Object.fromEntries(old), "migrate-guard/notes.txt": "" });
    await check();
    expect(readdirSync(folder)).toHaveLength(33);
    expect(readdirSync(folder)).toContain("notes.txt");
  });
});
