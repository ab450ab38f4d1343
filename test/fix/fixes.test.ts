import { describe, expect, test } from "vitest";
import { encode } from "../../src/text/decode.js";
import { FIXABLE } from "./cases.js";
import { BASE, check, filesFor, fix } from "./support.js";

const INDEX = "CREATE INDEX i ON users (age);";
const UNIQUE = "ALTER TABLE users ADD CONSTRAINT k UNIQUE (email);";
const NOT_NULL = "ALTER TABLE users ALTER age SET NOT NULL;";
const CHECK = "ALTER TABLE users ADD CONSTRAINT c CHECK (age > 0);";
/** A statement that needs no fix, so that what follows it has to be put off. */
const FIRST = "ALTER TABLE orders ADD note text;";
const LOG = "CREATE TABLE log (id bigint) PARTITION BY LIST (id); CREATE TABLE log_1 PARTITION OF log DEFAULT;";

const VIEW = "CREATE VIEW v AS SELECT email FROM users;";
const BACKFILL = "UPDATE users SET age = 1;";
const TRIGGER = "CREATE TRIGGER t BEFORE UPDATE ON users FOR EACH ROW EXECUTE FUNCTION f();";
const trigger = (body) =>
  `CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$; ${TRIGGER}`;

/** The files other than the base migration's. */
const changed = ({ files }) => Object.fromEntries(Object.entries(files).filter(([path]) => !path.includes("base")));

describe("refuses, and changes nothing", () => {
  test.for([
    [/session state/, { up: `SET search_path = public; ${CHECK}` }],
    [/session state/, { up: `SELECT set_config('role', 'admin', true); ${CHECK}` }],
    [/session state/, { up: `SELECT pg_advisory_xact_lock(1); ${CHECK}` }],
    [/session state/, { up: INDEX, down: "SET LOCAL ROLE admin; DROP INDEX i;" }],
    [/session state/, { up: `SET timezone = 'UTC-2'; ${CHECK}` }],
    [/lock would not cover/, { up: `LOCK users; ${UNIQUE}` }],
    [/its own transaction/, { up: `BEGIN; ${INDEX} COMMIT;`, inTransaction: false }],
    [/its own transaction/, { up: `SAVEPOINT s; ${INDEX}` }],
    [/syntax error/, { up: `${INDEX} ALTER TABEL x;` }],
    [/DO block/, { up: `DO $$ BEGIN ${INDEX} END $$;` }],
    [/partitioned/, { base: LOG, up: "ALTER TABLE log ADD UNIQUE (id);" }],
    [/partitioned/, { base: LOG, up: "ALTER TABLE log ADD FOREIGN KEY (id) REFERENCES users;" }],
    [/before PostgreSQL 12/, { up: NOT_NULL, version: "11" }],
    [/ONLY a parent/, { base: "CREATE TABLE kids () INHERITS (users);", up: NOT_NULL.replace("users", "ONLY users") }],
    [/may not exist/, { up: "ALTER TABLE IF EXISTS other ADD UNIQUE (a);" }],
    [/IF NOT EXISTS/, { up: "ALTER TABLE users ADD COLUMN IF NOT EXISTS nick text UNIQUE;" }],
    [/CASCADE/, { base: "CREATE UNIQUE INDEX u ON users (email);", up: "DROP INDEX u CASCADE;" }],
    [
      /changes the column n/,
      { base: UNIQUE, up: "ALTER TABLE users DROP CONSTRAINT k, ADD n int, ADD CONSTRAINT k UNIQUE (email, n);" },
    ],
    [
      /duplicates could get into users/,
      {
        base: UNIQUE,
        up: "ALTER TABLE users DROP CONSTRAINT k; DELETE FROM users WHERE id = 1; CREATE UNIQUE INDEX u ON users (lower(email));",
      },
    ],
    [
      /writes to users .* would be lost/,
      { up: "ALTER TABLE users ADD years int; UPDATE users SET years = (SELECT age); ALTER TABLE users DROP age;" },
    ],
    [
      /writes to users .* would be lost/,
      { up: "ALTER TABLE users ADD n int; CREATE TABLE t AS SELECT * FROM users; DROP TABLE users;" },
    ],
    [/v would be missing/, { base: VIEW, up: `DROP VIEW v; ${BACKFILL} ${VIEW}` }],
    [
      /v would be missing/,
      {
        base: VIEW,
        up: `ALTER TABLE users DROP email CASCADE; UPDATE users SET age = 1; CREATE VIEW v AS SELECT age FROM users;`,
      },
    ],
    [
      /triggers of users would be off/,
      { up: `ALTER TABLE users DISABLE TRIGGER USER; ${BACKFILL} ALTER TABLE users ENABLE TRIGGER USER;` },
    ],
    [/temporary/, { up: "CREATE TEMP TABLE t (id int); UPDATE users SET age = (SELECT max(id) FROM t);" }],
    [
      /trigger would miss writes to users/,
      { base: trigger("NEW.age := 1"), up: `UPDATE users SET age = 1; ${TRIGGER.replace(" t ", " u ")}` },
    ],
    [
      /in place of the deleted ones would be missing/,
      { up: `${FIRST} DELETE FROM orders WHERE total > 0; INSERT INTO orders VALUES (1);` },
    ],
    [
      /whole subquery again/,
      { up: "UPDATE users SET age = o.n FROM (SELECT code, count(*) n FROM orders GROUP BY 1) o WHERE o.code = team;" },
    ],
    [/computes total from itself/, { up: "UPDATE orders SET total = total * 100;" }],
    [/computes total from itself/, { up: `${FIRST} UPDATE orders SET total = total * 100;` }],
    [/computes email from team/, { up: "UPDATE users SET email = team, team = email;" }],
    [/computes email from itself/, { up: "UPDATE users u SET email = u::text;" }],
    [/changes id, by which/, { up: "UPDATE users SET id = age;" }],
    [/reads other rows of users/, { up: "UPDATE users SET age = (SELECT max(age) + 1 FROM users);" }],
    [/another value each time/, { up: "UPDATE users SET age = random() * 10;" }],
    [/another time/, { up: "UPDATE users SET team = now();" }],
    [/not defined in the history/, { up: "UPDATE users SET team = pick(id);" }],
    [
      /trigger t would fire again/,
      { base: trigger("INSERT INTO orders (id) VALUES (NEW.id)"), up: "UPDATE users SET age = 1;" },
    ],
    [/trigger t would fire again/, { base: trigger("NEW.age := OLD.age + 1"), up: "UPDATE users SET team = '';" }],
    [/no primary key/, { base: LOG, up: "UPDATE log SET id = 1;" }],
    [/no primary key/, { base: LOG, up: "ALTER TABLE log ADD r float DEFAULT random();" }],
    [/NOT VALID/, { base: CHECK.replace(";", " NOT VALID;"), up: "ALTER TABLE users ADD r float DEFAULT random();" }],
    [/needs the column filled/, { up: "ALTER TABLE users ADD r float DEFAULT random(), ALTER r SET DEFAULT 0;" }],
    [
      /hypertable/,
      { base: "SELECT create_hypertable('orders', by_range('id'));", up: "CREATE INDEX ON orders (code);" },
    ],
    [
      /hypertable/,
      {
        base: "CREATE TABLE m (at timestamptz) WITH (tsdb.hypertable, tsdb.partition_column = 'at');",
        up: "CREATE INDEX ON m (at);",
      },
    ],
    [/belongs to none/, { up: INDEX, down: "DROP INDEX i; DELETE FROM orders WHERE id = 1;" }],
    [/would fail/, { up: `${FIRST} ${INDEX}`, down: "DO $$ BEGIN DROP INDEX i; END $$;" }],
    [/cannot be told/, { up: `${FIRST} ${INDEX}`, down: "CALL undo();" }],
    [/cannot be told/, { up: `${FIRST} ALTER SYSTEM SET work_mem = '1MB';`, down: "ALTER SYSTEM RESET work_mem;" }],
  ])("%s: %j", async ([reason, { version = "14", ...example }]) => {
    for (const framework of ["diesel", "sqlx"]) {
      const { reasons, edits } = await fix(framework, filesFor(framework, example), {
        versions: { postgres: version },
      });
      expect(reasons).toEqual([expect.stringMatching(reason)]);
      expect(edits).toEqual([]);
    }
  });

  test("a marker that would take a Diesel down file out of its transaction", async () => {
    const example = { up: "VACUUM users;", down: "DELETE FROM users WHERE id = 1; DELETE FROM orders WHERE id = 1;" };
    expect((await fix("diesel", filesFor("diesel", example))).reasons).toEqual([expect.stringMatching(/lose their/)]);
    expect(changed(await fix("sqlx", filesFor("sqlx", example)))).toEqual({
      "02_change.up.sql": "-- no-transaction\nVACUUM users;",
      "02_change.down.sql": example.down,
    });
  });
});

/** The up files that a change becomes, in order. */
async function upFilesOf(example) {
  const { files, reasons } = await fix("sqlx", filesFor("sqlx", example));
  expect(reasons).toEqual([]);
  return (await check("sqlx", files)).history.migrations.slice(1).map(({ up }) => up.source.text);
}

describe("work stays before a statement that is not proven independent of it", () => {
  test.for([
    [UNIQUE, "CREATE TABLE t (e text PRIMARY KEY REFERENCES users (email));"],
    [UNIQUE, "INSERT INTO users VALUES (3, 'a') ON CONFLICT DO NOTHING;"],
    [UNIQUE, "ALTER TABLE users DROP CONSTRAINT old;", "ALTER TABLE users ADD CONSTRAINT old UNIQUE (email, team);"],
    [
      UNIQUE,
      "CREATE FUNCTION g() RETURNS void LANGUAGE sql AS 'INSERT INTO users (id) VALUES (1) ON CONFLICT (email) DO NOTHING';",
    ],
    [UNIQUE, "SELECT seed();"],
    [INDEX, "DELETE FROM users WHERE id = 1 AND age = 1;"],
    [INDEX, "SELECT * FROM v LIMIT 1;", VIEW.replace("email", "age")],
    [INDEX, "ANALYZE users;"],
    [INDEX, "ALTER INDEX i RENAME TO j;"],
    [INDEX, "ALTER TABLE users ALTER age TYPE bigint;"],
    [INDEX, "CREATE TABLE copy (LIKE users INCLUDING ALL);"],
    [INDEX, "CREATE PUBLICATION p;"],
    ["CREATE INDEX ON users (age);", "-- migrate:allow create-index-blocking\nCREATE INDEX ON users (age);"],
    [CHECK, "ALTER TABLE users RENAME CONSTRAINT c TO d;"],
    [CHECK, "ALTER TABLE users RENAME TO people;"],
    [CHECK, "CALL tidy();"],
    [CHECK, "SELECT conname FROM pg_constraint;"],
    [NOT_NULL, "ALTER TABLE users RENAME age TO years;"],
    [NOT_NULL, "ALTER TABLE users ALTER age ADD GENERATED ALWAYS AS IDENTITY;"],
  ])("%s %s", async ([work, statement, base = ""]) => {
    const ups = await upFilesOf({ base, up: `${FIRST}\n${work}\n${statement}\n` });
    expect(ups.length).toBeGreaterThan(2);
    expect(ups.at(-1)).toBe(`${statement}\n`);
  });
});

test("work is put off past independent statements, which then keep one transaction", async () => {
  const rest = "ALTER TABLE users ADD nick text;\nINSERT INTO orders VALUES (3);\nCREATE VIEW v AS SELECT 1;\n";
  expect(await upFilesOf({ up: `${FIRST}\n${INDEX}\n${rest}` })).toEqual([
    `${FIRST}\n${rest}`,
    "-- no-transaction\nCREATE INDEX CONCURRENTLY i ON users (age);\n",
  ]);
});

test("an index is built before the one whose name it takes is dropped", async () => {
  const up = "DROP INDEX orders_total_idx;\nCREATE INDEX orders_total_idx ON orders (user_id, total);\n";
  expect(await upFilesOf({ up })).toEqual([
    "-- no-transaction\nCREATE INDEX CONCURRENTLY new_orders_total_idx ON orders (user_id, total);\n",
    "-- no-transaction\nDROP INDEX CONCURRENTLY IF EXISTS orders_total_idx;\n",
    "ALTER INDEX new_orders_total_idx RENAME TO orders_total_idx;\n",
  ]);
});

test.for([
  "UPDATE users SET email = lower(trim(email));",
  "UPDATE users SET team = coalesce(team, email);",
  "UPDATE users SET age = (SELECT count(*) FROM orders WHERE user_id = users.id);",
  "UPDATE users SET team = o.code FROM orders o WHERE o.user_id = users.id;",
  "UPDATE users SET age = age * 12, team = 'months' WHERE team IS NULL;",
  "UPDATE users SET team = gen_random_uuid() WHERE team IS NULL;",
])("can be repeated, and so is run in batches: %s", async (statement) => {
  const ups = await upFilesOf({ base: trigger("NEW.email := now()"), up: `${FIRST}\n${statement}` });
  expect(ups).toEqual([`${FIRST}\n`, expect.stringMatching(/^-- no-transaction\n-- migrate:rerunnable\nDO /)]);
});

describe("a DELETE on its own", () => {
  const base = `CREATE TABLE log (id bigint PRIMARY KEY, user_id bigint REFERENCES users, kind text, at date, gone date, old bool);
    CREATE INDEX ON log (user_id);`;
  const filesOf = (condition) => filesFor("sqlx", { base, up: `DELETE FROM log WHERE ${condition};` });

  test.for([
    "at < now() - interval '1 year'",
    "kind = 'debug' AND '2020-01-01' >= log.at",
    "id < 5000000",
    "gone IS NOT NULL",
    "old",
    "old IS NOT TRUE AND gone IS NOT NULL",
    "old = true",
  ])("is batched if it is a purge: %s", async (condition) => {
    expect(changed(await fix("sqlx", filesOf(condition)))).toEqual({
      "02_change.up.sql": expect.stringMatching(/^-- no-transaction\n-- migrate:rerunnable\nDO /),
    });
  });

  test.for([
    "kind IS NULL",
    "kind = 'debug'",
    "old AND kind = 'debug'",
    "at > now()",
    "at < gone",
    "id < 100",
    "at < now() AND id = 5",
    "at < now() AND user_id = 5",
  ])("is not reported if it picks the odd row: %s", async (condition) => {
    expect((await check("sqlx", filesOf(condition))).findings).toEqual([]);
  });
});

test.for([
  ["update-all-rows", BACKFILL],
  ["slow-statement-under-lock", `${FIRST}\n${BACKFILL}`],
  ["delete-many-rows", "DELETE FROM orders WHERE id < 5000000;"],
])("the advice of %s is the SQL of its fix", async ([id, up]) => {
  const { findings } = await check("sqlx", filesFor("sqlx", { up }));
  const { migrations } = findings.find(({ rule }) => rule === id);
  expect(migrations.map(({ sql }) => `-- no-transaction\n${sql}`)).toEqual([(await upFilesOf({ up })).at(-1).trim()]);
});

test("a copy that is parted from the lock on its source takes the lock again", async () => {
  const ups = await upFilesOf(FIXABLE["a backfill before a few rows are moved"]);
  expect(ups.at(-1)).toMatch(/^LOCK TABLE users;\s+INSERT INTO settings/m);
});

test("a down file's DELETE stays before the key that it makes way for", async () => {
  const rekey = (table, columns) =>
    `ALTER TABLE ${table} DROP CONSTRAINT ${table}_pkey;\nALTER TABLE ${table} ADD PRIMARY KEY (${columns});\n`;
  const up = (table) => `ALTER TABLE ${table} ADD n int NOT NULL DEFAULT 0;\n${rekey(table, "id, n")}`;
  const revert = (table) => `DELETE FROM ${table} WHERE n <> 0;\n${rekey(table, "id")}`;
  const down = (table) => `${revert(table)}ALTER TABLE ${table} DROP n;\n`;
  const change = { up: up("users") + up("orders"), down: down("users") + down("orders") };
  const result = await fix("sqlx", filesFor("sqlx", change));
  expect(result.reasons).toEqual([]);
  for (const table of ["users", "orders"])
    expect(Object.values(result.files)).toContainEqual(expect.stringContaining(revert(table)));
});

test("what cannot be fixed does not hold up the rest", async () => {
  const up = "UPDATE orders SET total = total * 100;\n";
  const result = await fix("sqlx", filesFor("sqlx", { up: up + INDEX }));
  expect(result.refused).toMatchObject([{ partly: true }]);
  expect(result.files["02_change.up.sql"]).toBe(up);
  expect((await fix("sqlx", result.files)).edits).toEqual([]);
});

test("each migration with a transaction sets the original's timeouts and time zone", async () => {
  const timeout = "SET LOCAL lock_timeout = '1s';\nSET TIME ZONE 'UTC';\n";
  const ups = await upFilesOf({ up: `${timeout}${INDEX}\n${CHECK}\n` });
  expect(ups.map((sql) => sql.startsWith(timeout))).toEqual([false, true, true]);
});

test("a down file that refuses to revert does so for every new migration", async () => {
  const down = "DO $$ BEGIN RAISE EXCEPTION 'for good'; END $$;\n";
  const files = Object.entries(changed(await fix("sqlx", filesFor("sqlx", { up: NOT_NULL, down }))));
  expect(files.filter(([path]) => path.endsWith("down.sql")).map(([, sql]) => sql)).toEqual([down, down, down]);
});

describe("down files with findings of their own", () => {
  const example = { up: "DROP INDEX CONCURRENTLY orders_total_idx;", inTransaction: false };
  test("get a marker and CONCURRENTLY", async () => {
    const files = { ...filesFor("sqlx", example), "02_change.down.sql": "CREATE INDEX i ON orders (total);\n" };
    const { files: after } = await fix("sqlx", files, { checkDown: true });
    expect(after).toEqual({
      ...files,
      "02_change.down.sql": "-- no-transaction\nCREATE INDEX CONCURRENTLY i ON orders (total);\n",
    });
  });

  test("are never split, and never take their up file out of its transaction", async () => {
    const reasonsFor = async (down) =>
      (await fix("diesel", filesFor("diesel", { up: FIRST, down }), { checkDown: true })).reasons;
    expect(await reasonsFor(CHECK)).toEqual(["a down file cannot be split without its up file"]);
    expect(await reasonsFor(INDEX)).toEqual(["the up file would lose its transaction too"]);
  });
});

describe("suppressed findings", () => {
  test.for([
    `-- migrate:allow create-index-blocking -- small\n${INDEX}`,
    `-- safety-assured:start\n${INDEX}\n-- safety-assured:end`,
    `-- diesel-guard:disable AddIndexCheck\n${INDEX}`,
  ])("are left as they are: %j", async (kept) => {
    const { files } = await fix("sqlx", filesFor("sqlx", { up: `${kept}\n${CHECK}\n` }));
    expect(files["02_change.up.sql"]).toBe(`${kept}\n${CHECK.replace(";", " NOT VALID;")}\n`);
  });

  test("include a drop that was only hidden by the one before it", async () => {
    const kept = "-- migrate:allow drop-index-blocking\nDROP INDEX orders_code_idx;\n";
    const { files } = await fix("sqlx", filesFor("sqlx", { up: `DROP INDEX orders_total_idx;\n${kept}` }));
    expect(files["03_change.up.sql"]).toBe(kept);
  });

  test("stay suppressed in every piece", async () => {
    const files = {
      ...filesFor("diesel", {
        up: `-- diesel-guard:disable rows-may-violate\n${FIRST}\n${UNIQUE}\nALTER TABLE users DROP team;`,
      }),
      "2024-02-01-000000_change/metadata.toml":
        '# reviewed\nrun_in_transaction = true\ndisable_checks = ["drop-column"]\n',
    };
    const { files: after } = await fix("diesel", files);
    expect((await check("diesel", after)).findings).toEqual([]);
    expect(after["2024-02-01-000001_change_k/metadata.toml"]).toBe(
      '# reviewed\nrun_in_transaction = false\ndisable_checks = ["drop-column"]\n',
    );
  });

  test("stay with the name that the config allows", async () => {
    const allowances = [{ migration: "02_change", rules: [{ name: "drop-column" }] }];
    const { files } = await fix("sqlx", filesFor("sqlx", { up: `${INDEX}\nALTER TABLE users DROP team;` }), {
      allowances,
    });
    expect((await check("sqlx", files, { allowances })).findings).toEqual([]);
  });
});

describe("text", () => {
  test("comments go with their statements, and CRLF stays", async () => {
    const crlf = (text) => text.replaceAll("\n", "\r\n");
    const up = `-- Header\n\n${FIRST} -- free text\n\n-- For the age report.\n/* Nightly. */\n${INDEX} -- slow\n\n-- The end\n`;
    const down = "-- First the index.\nDROP INDEX i; -- quick\nALTER TABLE orders DROP note;\n";
    expect(changed(await fix("sqlx", filesFor("sqlx", { up: crlf(up), down: crlf(down) })))).toEqual({
      "02_change.up.sql": crlf(`-- Header\n\n${FIRST} -- free text\n\n-- The end\n`),
      "02_change.down.sql": crlf("ALTER TABLE orders DROP note;\n"),
      "03_change_i.up.sql": crlf(
        "-- no-transaction\n-- For the age report.\n/* Nightly. */\nCREATE INDEX CONCURRENTLY i ON users (age); -- slow\n",
      ),
      "03_change_i.down.sql": crlf(
        "-- no-transaction\n-- First the index.\nDROP INDEX CONCURRENTLY IF EXISTS i; -- quick\n",
      ),
    });
  });

  test("a lone statement is changed where it stands", async () => {
    const up = "\n-- Why\n\n  create index /* a */ i\n    on users (age); -- b\n\n-- c";
    expect(changed(await fix("diesel", filesFor("diesel", { up })))).toEqual({
      "2024-02-01-000000_change/up.sql": up.replace("index", "index CONCURRENTLY"),
      "2024-02-01-000000_change/metadata.toml": "run_in_transaction = false\n",
    });
  });

  test.for([
    "ALTER TABLE users /* 1 */ ADD /* 2 */ UNIQUE (/* 3 */ email) /* 4 */, -- 5\n ADD UNIQUE (age) -- 6\n; -- 7",
    "ALTER TABLE users ADD a int, -- 1\n ADD UNIQUE /* 2 */ (age), /* 3 */ ADD b int /* 4 */ UNIQUE /* 5 */ DEFERRABLE -- 6\n; -- 7",
    "ALTER TABLE users /* 1 */ ALTER /* 2 */ age SET -- 3\n NOT NULL, ADD c int CONSTRAINT /* 4 */ c CHECK (c /* 5 */ > 0) -- 6\n/* 7 */;",
    "/* 1 */ DROP /* 2 */ INDEX orders_total_idx, -- 3\n orders_code_idx /* 4 */; /* 5 */ /* 6 */\n-- 7",
  ])("no comment is lost or doubled: %j", async (up) => {
    const result = await fix("sqlx", filesFor("sqlx", { up }));
    const numbers = Object.values(changed(result))
      .join("")
      .match(/(?<=(?:--|\/\*) )\d/g);
    expect(result.fixed).toHaveLength(1);
    expect(numbers.sort().join("")).toBe("1234567");
    expect((await check("sqlx", result.files)).findings.filter(({ severity }) => severity === "error")).toEqual([]);
  });

  test.for([
    ["UTF-16", (text) => encode({ text, encoding: "utf-16le", hasBom: true })],
    ["a byte-order mark", (text) => Buffer.from(`\uFEFF${text}`)],
    ["bare carriage returns", (text) => Buffer.from(text.replaceAll("\n", "\r"))],
  ])("keeps %s", async ([, saved]) => {
    const result = await fix("diesel", filesFor("diesel", { up: saved(`-- é\n${CHECK}\n`) }));
    expect(Object.values(changed(result)).map((content) => Buffer.from(content))).toEqual([
      saved("ALTER TABLE users VALIDATE CONSTRAINT c;\n"),
      saved(`-- é\n${CHECK.replace(";", " NOT VALID;")}\n`),
    ]);
  });

  test("SQLx's marker becomes the very first bytes", async () => {
    const { files } = await fix("sqlx", filesFor("sqlx", { up: `\uFEFF-- Why\n-- no-transaction\n${INDEX}` }));
    expect(files["02_change.up.sql"]).toBe("-- no-transaction\n-- Why\nCREATE INDEX CONCURRENTLY i ON users (age);");
  });
});

describe("versions", () => {
  const namesAfter = async (framework, names, options) => {
    const pathOf = (name) => (framework === "diesel" ? `${name}/up.sql` : `${name}.sql`);
    const contents = [BASE, NOT_NULL];
    const files = Object.fromEntries(
      ["0_base", ...names].map((name, index) => [pathOf(name), contents[index] ?? `-- ${name}`]),
    );
    const result = await fix(framework, files, options);
    const { migrations, problems } = (await check(framework, result.files)).history;
    expect(problems).toEqual([]);
    return [...result.reasons, ...migrations.slice(2).map(({ name }) => name.replace(/_a_\w+$/, ""))];
  };

  test.for([
    ["diesel", ["2024-12-31-235959_a"], ["2025-01-01-000000", "2025-01-01-000001"]],
    ["diesel", ["2024-01-01-000000-0009_a"], ["2024-01-01-000000-000a", "2024-01-01-000000-000b"]],
    ["diesel", ["2024_01_15_103000_a"], ["2024_01_15_103001", "2024_01_15_103002"]],
    ["diesel", ["0002_a", "0004_b"], ["0002-0001", "0002-0002", "0004_b"]],
    ["diesel", ["9_a"], ["9-0001", "9-0002"]],
    ["diesel", ["v_a"], ["v-0001", "v-0002"]],
    ["sqlx", ["20240101000059_a", "20240102000000_b"], ["20240101000100", "20240101000101", "20240102000000_b"]],
    ["sqlx", ["9_a"], ["10", "11"]],
    ["sqlx", ["0002_a", "0003_b", "0004_b", "0009_c"], ["0003", "0004", "0005_b", "0006_b", "0009_c"]],
    ["sqlx", ["9223372036854775806_a"], ["there is no free version after 9223372036854775806"]],
  ])("%s %j", async ([framework, names, expected]) => {
    expect(await namesAfter(framework, names)).toEqual(expected);
  });

  test("a migration that is not new never makes way", async () => {
    const whyProtected = ({ name }) => (name === "0004_c" ? "is shipped" : undefined);
    expect(await namesAfter("sqlx", ["0002_a", "0003_b", "0004_c"], { whyProtected })).toEqual([
      "there is no free version before 0004_c, which is shipped",
      "0003_b",
      "0004_c",
    ]);
  });

  test("a migration that makes way can be split too", async () => {
    const { files } = await fix("sqlx", { "1_base.sql": BASE, "2_a.sql": CHECK, "3_b.sql": UNIQUE, "4_c.sql": FIRST });
    expect(Object.keys(files).sort()).toEqual([
      "1_base.sql",
      "2_a.sql",
      "3_a_validate.sql",
      "4_b.sql",
      "5_b_unique.sql",
      "6_c.sql",
    ]);
  });
});
