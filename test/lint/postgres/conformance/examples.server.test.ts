// Each rule's own examples, run on the real server with rows in the tables.
import { describe, expect, test } from "vitest";
import { builtinRules } from "../../../../rules/index.js";
import { lint } from "../../../support/lint.js";
import { alternativeOf, isOwnedUpTo, serverVersion, useServer } from "./server.js";

const server = useServer();

/** What the server must say to each `fails` rule's unsafe example, and what must be in place for it to. */
const FAILURES = {
  "concurrently-in-transaction": { error: /cannot run inside a transaction block/ },
  "concurrently-not-alone": { error: /cannot run inside a transaction block/, asOneQuery: true },
  "concurrently-unsupported": { error: /cannot create index on partitioned table .* concurrently/ },
  "forbidden-in-transaction": { error: /cannot run inside a transaction block/ },
  "enum-value-used-early": { error: /unsafe use of new value/ },
  "pending-trigger-events": { error: /has pending trigger events/ },
  "add-required-column": { error: /contains null values/ },
  "dependent-object": { error: /used by a view/ },
  "unknown-name": { error: /relation "usres" does not exist/ },
  "name-taken": { error: /already exists/ },
  "invalid-definition": { error: /multiple primary keys/ },
  "duplicate-column": { error: /multiple assignments to same column/ },
  "create-extension": { error: /permission denied to create extension/, unprivileged: true },
  "unsupported-syntax": { error: /syntax error/, before: 15 },
  "syntax-error": { error: /syntax error/ },
  "rows-may-violate": { error: /could not create unique index/, setup: "UPDATE users SET email = 'same'" },
};

/** `blocks` rules whose claim is a rewrite. The others claim a scan. */
const REWRITES =
  /^(?:add-column-default-rewrite|add-(?:serial|identity|stored|domain)-column|column-type-rewrite|table-rewrite|refresh-view-blocking)$/;

/** Rules with a test of their own below, and one that is about how the stock runners read files. */
const SPECIAL = ["stock-runner-incompatible", "uncommitted-transaction", "update-all-rows", "delete-many-rows"];

const examples = builtinRules.flatMap((rule) =>
  rule.examples
    .filter(({ dialect = rule.dialects[0] }) => dialect === "postgres")
    .map((example) => ({ rule, id: rule.id, history: "", ...example })),
);
const supported = ({ version = 0 }) => Number(version) <= serverVersion;
const exampleOf = (id) => examples.find((example) => example.id === id);
const check = (migrations) => lint(migrations, { version: serverVersion });

describe("blocks", () => {
  const cases = examples.filter(({ rule, id }) => rule.category === "blocks" && !SPECIAL.includes(id));

  test.each(cases)("$id: the unsafe example works under the lock that is reported", async ({ id, history, unsafe }) => {
    await server.prepare(history);
    const { statements, error } = await server.migrate(unsafe);
    const finding = (await check([history, unsafe])).find(({ rule }) => rule === id);
    const seen = statements.find(({ lines }) => lines[0] === finding.line);
    const [, lock, table] = / an? ([A-Z ]+) lock on (\w+)/.exec(finding.problem);

    expect(error).toBeUndefined();
    expect(seen.locks[table]).toBe(lock);
    expect(seen.blocked).toContain(table);
    expect(seen.rewritten.includes(table)).toBe(REWRITES.test(id));
  });

  test.each(cases.filter(supported))("$id: the safe example blocks nothing", async ({ id, history, safe }) => {
    await server.prepare(history);
    for (const sql of safe) {
      const { statements, error } = await server.migrate(sql);
      expect(error).toBeUndefined();
      for (const { blocked, locks } of statements) {
        // Nothing writes to a materialized view, so a lock that lets reads through stops no one.
        if (id === "refresh-view-blocking") expect(locks).toEqual({ ages: "EXCLUSIVE" });
        else expect(blocked).toEqual([]);
      }
    }
  });

  test("update-all-rows: every row stays locked until the commit", async () => {
    const { history, unsafe, safe } = exampleOf("update-all-rows");
    await server.prepare(history, "INSERT INTO users (id) VALUES (50000)");
    const other = await server.connect();
    const freeRowsDuring = async (sql) => {
      await server.query(`BEGIN; ${sql}`);
      const rows = await other.query("SELECT id FROM users FOR UPDATE SKIP LOCKED");
      await server.query("ROLLBACK");
      return rows.length;
    };
    expect(await freeRowsDuring(unsafe)).toBe(0);
    expect(await freeRowsDuring(safe[0])).toBeGreaterThan(0);
  });

  test("delete-many-rows: the deleted rows stay locked until the commit", async () => {
    const { history, unsafe } = exampleOf("delete-many-rows");
    await server.prepare(history, "INSERT INTO visits VALUES (3, '2021-01-01')");
    const other = await server.connect();
    await server.query(`BEGIN; ${unsafe}`);
    const free = await other.query("SELECT id::int FROM visits FOR UPDATE SKIP LOCKED");
    await server.query("ROLLBACK");
    expect(free).toEqual([{ id: 3 }]);
  });
});

describe("fails", () => {
  const cases = examples.filter(({ rule, id }) => rule.category === "fails" && !SPECIAL.includes(id));

  async function errorOf({ id, history }, migrations) {
    const { setup, asOneQuery, unprivileged } = FAILURES[id];
    await server.reset();
    await server.prepare(history, setup ?? "");
    for (const sql of migrations) {
      const role = unprivileged ? await server.unprivilegedRole() : undefined;
      const error = asOneQuery
        ? await server.query(sql).then(
            () => undefined,
            (thrown) => thrown,
          )
        : (await server.migrate(role ? `SET LOCAL ROLE ${role}; ${sql}` : sql)).error;
      if (error) return error.message;
    }
    return undefined;
  }

  test.each(cases)("$id: the server refuses the unsafe example only", async (example) => {
    const { error, before = Number.POSITIVE_INFINITY } = FAILURES[example.id];
    const refusal = await errorOf(example, [example.unsafe]);
    if (serverVersion < before) expect(refusal).toMatch(error);
    else expect(refusal).toBeUndefined();
    if (supported(example)) expect(await errorOf(example, example.safe)).toBeUndefined();
  });

  test("uncommitted-transaction: the work is lost on disconnect", async () => {
    const { history, unsafe, safe } = exampleOf("uncommitted-transaction");
    await server.prepare(history);
    const countAfter = async (sql) => {
      const runner = await server.connect();
      await runner.query(sql);
      await runner.close();
      return Number((await server.query("SELECT count(*) FROM users WHERE name = 'admin'"))[0].count);
    };
    expect(await countAfter(unsafe)).toBe(0);
    expect(await countAfter(safe[0])).toBe(1);
  });
});

test.each(
  examples
    .filter(supported)
    .filter(({ rule }) => !/^(?:fails|blocks)$/.test(rule.category) && rule.dialects.length === 1),
)("$id: both examples run", async ({ history, unsafe, safe }) => {
  await server.prepare(history, unsafe);
  await server.reset();
  await server.prepare(history, ...safe);
  expect((await check([history, unsafe])).filter(({ rule }) => rule === "syntax-error")).toEqual([]);
});

describe("the alternative that is printed", async () => {
  const printed = await Promise.all(
    examples.map(async (example) => {
      const finding = (await check([example.history, example.unsafe])).find(({ rule }) => rule === example.id);
      return { ...example, alternative: alternativeOf(finding ?? {}) };
    }),
  );
  // These rules advise moving a statement, so what came before it in the example runs first.
  const MOVED = /^(?:enum-value-used-early|slow-statement-under-lock|validate-under-lock)$/;

  test.each(printed.filter(({ alternative }) => alternative.length > 0))(
    "for $id lints clean and runs",
    async ({ id, history, unsafe, alternative }) => {
      const applied = MOVED.test(id) ? [history, unsafe.split("\n")[0]] : [history];
      await server.prepare(...applied, ...alternative);
      for (const sql of alternative) {
        applied.push(sql);
        expect((await check(applied)).filter((finding) => !isOwnedUpTo(finding, sql))).toEqual([]);
      }
    },
  );
});
