import { describe, expect, test } from "vitest";
import { builtinRules } from "../../rules/index.ts";
import { DEFAULT_LINT_SETTINGS } from "../../src/config/guard-config.ts";
import { Names } from "../../src/lint/model/names.ts";
import { Replay } from "../../src/lint/replay.ts";
import { LAYOUTS } from "../../src/migrations/history.ts";
import { MigrationFile } from "../../src/migrations/migration.ts";
import { engineOf } from "../../src/sql/dialect.ts";
import { lint } from "../support/lint.js";

const start = (dialect) =>
  Replay.start({ layout: LAYOUTS.sqlx, migrations: [] }, { dialect, settings: DEFAULT_LINT_SETTINGS });

async function apply(replay, sql) {
  const file = new MigrationFile(
    "up.sql",
    () => Buffer.from(sql),
    () => !sql.startsWith("-- no-transaction"),
  );
  replay.run(await replay.open(file, undefined, "up", false));
}

/** All that can be reached from the tables, in order, with an object that is met again given as its number. */
function contents(schema) {
  const seen = new Map();
  const visit = (value) => {
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Names) return value.keys().map((key) => [key, visit(value.get(key))]);
    if (Symbol.iterator in value) return Array.from(value, visit);
    if (Object.values(value).every((field) => typeof field !== "object")) return { ...value };
    if (seen.has(value)) return seen.get(value);
    seen.set(value, seen.size);
    const fields = Object.entries(value).filter(([, field]) => field !== undefined);
    return Object.fromEntries(fields.map(([key, field]) => [key, visit(field)]));
  };
  return visit(schema.tables());
}

describe.each(["postgres", "mysql", "sqlite"])("a fork on %s", (dialect) => {
  const examples = builtinRules.flatMap((rule) =>
    rule.examples.filter((each) => engineOf(each.dialect ?? rule.dialects[0]) === dialect && each.history),
  );

  test("leaves no trace of any rule's example", async () => {
    let changed = 0;
    for (const { history, unsafe, safe } of examples) {
      const [forked, plain] = [await start(dialect), await start(dialect)];
      for (const replay of [forked, plain]) await apply(replay, history);
      for (const files of [[unsafe], safe]) {
        const inside = await forked.fork(async () => {
          for (const sql of files) await apply(forked, sql);
          return contents(forked.schema);
        });
        if (JSON.stringify(inside) !== JSON.stringify(contents(plain.schema))) changed++;
        expect(contents(forked.schema), unsafe).toEqual(contents(plain.schema));
      }
      for (const replay of [forked, plain]) await apply(replay, unsafe);
      expect(contents(forked.schema), unsafe).toEqual(contents(plain.schema));
    }
    expect(changed).toBeGreaterThan(10);
  });

  test("puts dropped tables back in their order", async () => {
    const replay = await start(dialect);
    await apply(replay, "CREATE TABLE a (id int); CREATE TABLE b (id int); CREATE TABLE c (id int);");
    await replay.fork(() => apply(replay, "DROP TABLE a; ALTER TABLE b RENAME TO d; CREATE TABLE a (other int);"));
    const outline = replay.schema.tables().map(({ name, columns }) => `${name}.${columns[0].name}`);
    expect(outline).toEqual(["a.id", "b.id", "c.id"]);
  });
});

test("ROLLBACK TO gives up the locks taken since the savepoint, and keeps the others", async () => {
  const history = "CREATE TABLE a (id int); CREATE TABLE b (id int);";
  const rulesIn = async (sql) =>
    (await lint([history, `${sql}; UPDATE b SET id = 1 WHERE id > 5;`])).map((f) => f.rule);
  expect(await rulesIn("SAVEPOINT s; ALTER TABLE a ADD n int; ROLLBACK TO s")).toEqual([]);
  expect(await rulesIn("ALTER TABLE a ADD n int; SAVEPOINT s; ROLLBACK TO s; ROLLBACK TO s")).toEqual([
    "slow-statement-under-lock",
  ]);
});
