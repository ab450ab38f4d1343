// Statements whose usual online form the server refuses, or which it would give another meaning.
import { describe, expect, test } from "vitest";
import { lint } from "../../../support/lint.js";
import { alternativeOf, serverVersion, useServer } from "./server.js";

const server = useServer();
const check = (...migrations) => lint(migrations, { version: serverVersion });
const NO_TRANSACTION = "-- no-transaction\n";

const SLOTS = `CREATE TABLE slots (span int4range, EXCLUDE USING gist (span WITH &&));
INSERT INTO slots VALUES ('[1,2)');`;
const SHOPS = "CREATE TABLE shops (id int PRIMARY KEY, zip text, zip_new text); INSERT INTO shops VALUES (1, '12');";

describe("no SQL is printed where the usual form would not do", () => {
  test.each(
    [
      {
        since: 12,
        history: SLOTS,
        sql: "REINDEX INDEX slots_span_excl;",
        usual: `${NO_TRANSACTION}REINDEX INDEX CONCURRENTLY slots_span_excl;`,
        rule: "reindex-blocking",
      },
      { since: 12, history: SLOTS, sql: "REINDEX TABLE slots;", rule: "reindex-blocking" },
      {
        since: 18,
        history: "CREATE TABLE stays (room int4range NOT NULL, span int4range NOT NULL);",
        sql: "ALTER TABLE stays ADD PRIMARY KEY (room, span WITHOUT OVERLAPS);",
        rule: "add-primary-key",
      },
      {
        since: 18,
        history: `${SHOPS} CREATE TABLE tills (shop int CONSTRAINT in_shop REFERENCES shops NOT ENFORCED);`,
        sql: "ALTER TABLE tills ALTER CONSTRAINT in_shop ENFORCED;",
        usual: "ALTER TABLE tills VALIDATE CONSTRAINT in_shop;",
        rule: "validate-under-lock",
      },
      {
        history: `${SHOPS} CREATE MATERIALIZED VIEW zips AS TABLE shops WITH NO DATA; CREATE UNIQUE INDEX ON zips (id);`,
        sql: "REFRESH MATERIALIZED VIEW zips;",
        usual: "REFRESH MATERIALIZED VIEW CONCURRENTLY zips;",
        rule: "refresh-view-blocking",
      },
    ].filter(({ since = 0 }) => since <= serverVersion),
  )("$sql", async ({ history, sql, usual, rule }) => {
    await server.prepare(history);
    if (usual) expect((await server.migrate(usual)).error).toBeDefined();
    expect((await server.migrate(sql)).error).toBeUndefined();
    expect((await check(history, sql)).find((finding) => finding.rule === rule).migrations).toEqual([]);
  });
});

test.each([
  [
    `CREATE TABLE logs (day int) PARTITION BY LIST (day); CREATE TABLE logs_1 PARTITION OF logs FOR VALUES IN (1);
    CREATE INDEX ON logs (day);`,
    "DROP INDEX logs_1_day_idx;",
  ],
  [SHOPS, "ALTER TABLE shops ALTER zip TYPE int;"],
  [`${SHOPS} INSERT INTO shops VALUES (2);`, "ALTER TABLE shops ADD code int DEFAULT 7 UNIQUE;"],
  [SLOTS, `${NO_TRANSACTION}REINDEX INDEX CONCURRENTLY slots_span_excl;`],
])("a refused statement gets no online form: %#", async (history, sql) => {
  await server.prepare(history);
  expect((await server.migrate(sql)).error).toBeDefined();
  const findings = await check(history, sql);
  expect(findings.map(({ category }) => category)).toContain("fails");
  expect(findings.flatMap(alternativeOf)).toEqual([]);
});

test.skipIf(serverVersion < 12).each([
  [
    "CREATE TYPE spot AS (x int, y int); CREATE TABLE pins (at spot); INSERT INTO pins VALUES (ROW(1, NULL));",
    "ALTER TABLE pins ALTER at SET NOT NULL;",
    "SELECT attnotnull AS value FROM pg_attribute WHERE attrelid = 'pins'::regclass AND attname = 'at'",
    true,
  ],
  [
    SHOPS,
    "ALTER TABLE shops ADD rank int GENERATED ALWAYS AS IDENTITY (START 70 SEQUENCE NAME public.ranks INCREMENT 5);",
    "SELECT rank + nextval('ranks')::int AS value FROM shops",
    145,
  ],
  [
    SHOPS,
    "ALTER TABLE shops ADD mall int, ADD FOREIGN KEY (mall) REFERENCES shops;",
    "SELECT convalidated AS value FROM pg_constraint WHERE conname = 'shops_mall_fkey'",
    true,
  ],
  [SHOPS, "ALTER TABLE shops ALTER zip TYPE int USING zip::int;", "SELECT zip + 1 AS value FROM shops", 13],
])("the printed SQL blocks nothing and means the same: %#", async (history, sql, query, value) => {
  const applied = [history];
  await server.prepare(history);
  for (const migration of alternativeOf((await check(history, sql)).find(({ category }) => category === "blocks"))) {
    const { statements, error } = await server.migrate(migration);
    applied.push(migration);
    expect([error, statements.flatMap(({ blocked }) => blocked)]).toEqual([undefined, []]);
    expect((await check(...applied)).filter(({ rule }) => !/^(?:rows-may|update-all)/.test(rule))).toEqual([]);
  }
  expect(String((await server.query(query))[0].value)).toBe(String(value));
});
