import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { postgresRules } from "../../../rules/postgres/index.ts";
import { lint } from "../../support/lint.js";
import { BASE, CASES } from "./conformance/cases.js";
import { modelFacts } from "./conformance/facts.js";
import { replay } from "./replay.js";

const TABLE = "CREATE TABLE t (id bigint PRIMARY KEY, s text)";
const rulesIn = async (sql) => (await lint([TABLE, sql])).map(({ rule }) => rule);

describe("syntax errors", () => {
  test.each([
    ["SELECT 'é😀' FORM t u", "t"],
    ["SELECT 1;\nDO $$ BEGIN -- é\n ALTER TABEL t ADD a int; END $$", "TABEL"],
    [`INSERT INTO t VALUES ${"(1, 'é'), ".repeat(9000)}(2, '') ON CONFLICT DO NUTHING`, "NUTHING"],
  ])("point at the token (%#)", async (sql, token) => {
    const { at } = (await replay([sql])).steps.find((step) => step.syntaxError).syntaxError;
    expect([at.start, at.end]).toEqual([sql.lastIndexOf(token), sql.lastIndexOf(token) + token.length]);
  });

  test("do not hide the statements after them", async () => {
    expect(await rulesIn("CREATE TABEL a (id int); DROP TABLE t")).toEqual(["syntax-error", "drop-table"]);
  });

  test.each([
    ["CREATE TABLE a (id int AUTO_INCREMENT)", "mysql"],
    ["CREATE TABLE `a` (id int)", "mysql"],
    ["ALTER TABLE a MODIFY id bigint", "mysql"],
    ["CREATE TABLE a (id INTEGER PRIMARY KEY AUTOINCREMENT)", "sqlite"],
    ["PRAGMA foreign_keys = OFF", "sqlite"],
    ["SELEC 'AUTO_INCREMENT'", undefined],
  ])("in %s suggest the dialect %s", async (sql, dialect) => {
    const [{ syntaxError }] = (await replay([sql])).steps;
    expect(/--dialect (\w+)/.exec(syntaxError.hint ?? "")?.[1]).toBe(dialect);
  });

  test("are not found in backslash escapes that the file has switched on", async () => {
    expect(await rulesIn("SET standard_conforming_strings = off; SELECT 'it\\'s'")).toEqual([]);
  });
});

describe("very large statements", () => {
  test.each([
    ["SELECT 1", "+1"],
    ["SELECT 1", " UNION SELECT 1, 2"],
    ["SELECT 1", "::int"],
    ["SELECT 1", " IN (1)"],
    ["SELECT 1", " BETWEEN 1 AND 2 IS TRUE"],
    ["SELECT FROM t", " CROSS JOIN t"],
  ])("%s%s… is refused before it reaches the parser", async (start, link) => {
    const findings = await lint([TABLE, `${start}${link.repeat(20_000)}; DROP TABLE t`]);
    expect(findings).toMatchObject([
      { problem: expect.stringContaining("deeper than the limit") },
      { rule: "drop-table" },
    ]);
  });

  test("a chain just within the limit is followed", async () => {
    const view = `CREATE VIEW v AS SELECT id FROM t${" UNION SELECT id FROM t".repeat(1900)}`;
    expect(await rulesIn(`${view}; ALTER TABLE t ALTER id TYPE bigint`)).toEqual(["dependent-object"]);
  });

  test("a long flat condition is not deep", async () => {
    expect(await rulesIn(`SELECT FROM t WHERE true${" OR id = 1".repeat(5000)}`)).toEqual([]);
  });

  test("megabytes of VALUES are checked without parsing every row", async () => {
    const rows = `${"(1, 'some text'), ".repeat(200_000)}(2, '')`;
    expect(await rulesIn(`INSERT INTO t VALUES ${rows} ON CONFLICT (id) DO UPDATE SET s = '', s = ''`)).toEqual([
      "duplicate-column",
    ]);
  });
});

describe("the model", () => {
  const examples = postgresRules.flatMap((rule) =>
    rule.examples.flatMap(({ history = "", unsafe, safe }) => [history, unsafe, ...safe]),
  );
  const texts = [...Object.values(CASES).flat(2), ...examples].filter((sql) => typeof sql === "string");
  const statements = [...new Set(texts.flatMap((sql) => (sql.includes("$$") ? [sql] : sql.split(";"))))];
  const migration = fc
    .array(fc.constantFrom(...statements), { minLength: 5, maxLength: 25 })
    .map((parts) => parts.join(";\n"));

  test("survives any order of statements, and is the same whether or not a file is checked", async () => {
    await fc.assert(
      fc.asyncProperty(migration, migration, async (first, second) => {
        await lint([BASE, first, second], { allRules: true, version: 18 });
        const checked = await replay([BASE, first]);
        await checked.analyzer.beginFile({ script: { statements: [] }, settings: { versions: {} } }, true);
        expect(modelFacts(checked.schema)).toEqual(modelFacts((await replay([BASE, first, ""])).schema));
      }),
      { seed: 1, numRuns: 150 },
    );
  });
});
