// Migrations that pass, and what they do to a statement of running code. A rule reports just where its outcome changes.
import { describe, expect, test } from "vitest";
import { lint } from "../../../support/lint.js";
import { BASE, CASES } from "./aftermath-cases.js";
import { serverVersion, useServer } from "./server.js";

const server = useServer();

async function outcomeOf(probe) {
  await server.query("BEGIN");
  const outcome = await server.query(probe).catch(({ message }) => message.replace(/".*/, ""));
  await server.query("ROLLBACK");
  return JSON.stringify(outcome);
}

describe.each(Object.entries(CASES))("%s", (id, groups) => {
  const cases = groups
    .filter(({ since = 0 }) => since <= serverVersion)
    .flatMap(({ harmful = [], harmless = [], ...group }) => [
      ...harmful.map((sql) => [sql, true, group]),
      ...harmless.map((sql) => [sql, false, group]),
    ]);

  test.each(cases)("%s", async (sql, isHarmful, { history = "", probe, wanted }) => {
    await server.prepare(BASE, history);
    const before = wanted ? JSON.stringify(wanted) : await outcomeOf(probe);
    expect((await server.migrate(sql)).error).toBeUndefined();
    expect((await outcomeOf(probe)) !== before).toBe(isHarmful);
    const findings = await lint([BASE, history, sql], { version: serverVersion });
    expect(findings.filter(({ rule }) => rule === id)).toHaveLength(isHarmful ? 1 : 0);
    expect(findings.filter(({ category, severity }) => category === "fails" && severity === "error")).toEqual([]);
  });
});

test.each([
  ["DROP FUNCTION stamp() CASCADE", { shops: "ACCESS EXCLUSIVE" }],
  ["DROP TRIGGER IF EXISTS other ON shops", {}],
])("the locks of %s", async (sql, locks) => {
  const history = `${BASE} CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE TRIGGER stamped BEFORE UPDATE ON shops FOR EACH ROW EXECUTE PROCEDURE stamp();`;
  await server.prepare(history);
  expect((await server.migrate(sql)).statements[0].locks).toEqual(locks);
  const findings = await lint([history, sql], { version: serverVersion, allRules: true });
  expect(findings.find(({ rule }) => rule === "missing-lock-timeout")?.tables ?? []).toEqual(Object.keys(locks));
});

test.each([
  ["DROP TABLE tills, shops", "drop-table", "tills and shops"],
  ["ALTER TABLE shops DROP name, DROP town", "drop-column", "shops.name and shops.town"],
])("%s is one finding", async (sql, rule, names) => {
  expect(await lint([BASE, sql])).toMatchObject([{ rule, problem: expect.stringContaining(names) }]);
});
