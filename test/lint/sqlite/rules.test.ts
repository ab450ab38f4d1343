import { describe, expect, test } from "vitest";
import { lint } from "../../support/lint.js";

const SCHEMA = `CREATE TABLE t (id INTEGER PRIMARY KEY, a TEXT, b INT);
CREATE TABLE p (id INTEGER PRIMARY KEY, name TEXT);
CREATE TABLE c (id INTEGER PRIMARY KEY, p_id INT REFERENCES p ON DELETE CASCADE);`;

const warnChecks = [{ name: "sqlite-long-write" }];
const check = (sql, options = {}, history = [SCHEMA]) =>
  lint([...history, sql], { dialect: "sqlite", ...options, settings: { warnChecks, ...options.settings } });

/** Rule ids without their prefix, with `?` after a warning. The write lock has its own tests. */
async function reported(sql, options, history) {
  const findings = (await check(sql, options, history)).filter(({ rule }) => rule !== "sqlite-long-write");
  return findings
    .map(({ rule, severity }) => rule.replace("sqlite-", "") + (severity === "warning" ? "?" : ""))
    .join(" ");
}

function rebuild(table, columns, select = "*", scratch = "n") {
  return `CREATE TABLE ${scratch} (${columns});
INSERT INTO ${scratch} SELECT ${select} FROM ${table};
DROP TABLE ${table};
ALTER TABLE ${scratch} RENAME TO ${table};`;
}

const T = "id INTEGER PRIMARY KEY, a TEXT, b INT";
const P = "id INTEGER PRIMARY KEY, name TEXT";
const C = "id INTEGER PRIMARY KEY, p_id INT REFERENCES p ON DELETE CASCADE";

describe("the shared rules", () => {
  test.each([
    ["DROP TABLE t;", "drop-table"],
    [`DROP TABLE t; CREATE TABLE t (${T});`, "drop-table"],
    ["DROP TABLE t; DROP TABLE IF EXISTS T;", "drop-table"],
    ["DROP TABLE IF EXISTS elsewhere;", "drop-table"],
    ["DROP TABLE IF EXISTS fresh; CREATE TABLE fresh (id);", ""],
    ["CREATE TABLE n (id); DROP TABLE n;", ""],
    ["CREATE TABLE IF NOT EXISTS t (id); DROP TABLE t;", "drop-table"],
    ["CREATE TEMP TABLE t (id); DROP TABLE t;", ""],
    ["CREATE TEMP TABLE t (id); DROP TABLE main.t;", "drop-table"],
    ["ATTACH ':memory:' AS scratch; DROP TABLE scratch.t;", "unknown-name?"],
    ["ATTACH 'other.db' AS other; CREATE TABLE other.t (id); DROP TABLE t;", "drop-table"],
    ["ATTACH 'other.db' AS other; CREATE TABLE other.n (id); DROP TABLE n;", ""],
    ["CREATE TABLE n AS SELECT * FROM t; DROP TABLE t;", "drop-table"],
    ["ALTER TABLE T DROP COLUMN A;", "drop-column"],
    ["ALTER TABLE t ADD z; ALTER TABLE t DROP z;", ""],
    ["ALTER TABLE t RENAME a TO z;", "rename-column"],
    ["ALTER TABLE t RENAME a TO A;", ""],
    ["ALTER TABLE t RENAME TO u;", "rename-table"],
    [`ALTER TABLE t RENAME TO archive; CREATE TABLE t (${T});`, ""],
    ["DELETE FROM t;", "delete-all-rows"],
    ["WITH w AS (SELECT id FROM p WHERE id > 1) DELETE FROM main.t RETURNING id;", "delete-all-rows"],
    ["WITH w AS (SELECT 1) DELETE FROM t WHERE id IN w;", ""],
    ["DELETE FROM t ORDER BY id LIMIT 10;", ""],
    ["DELETE FROM sqlite_sequence;", ""],
    ["CREATE UNIQUE INDEX i ON t (a);", "rows-may-violate?"],
    ["CREATE UNIQUE INDEX i ON t (ID, a);", ""],
    ["ALTER TABLE t ADD z; CREATE UNIQUE INDEX i ON t (z);", ""],
    ["-- no-transaction\nBEGIN IMMEDIATE; INSERT INTO t (a) VALUES ('x');", "uncommitted-transaction"],
    ["UPDATE sqlite_master SET sql = '' WHERE name = 'p'; DROP TABLE t;", "opaque-sql? drop-table"],
    ["CREATE VIEW v AS SELECT a FROM t NATURAL; DROP TABLE t;", "opaque-sql? drop-table"],
    ["CREATE TABEL n (id); DROP TABLE t;", "syntax-error drop-table"],
    ["CREATE TABLE n (id,); ALTER TABLE n RENAME TO m;", "syntax-error"],
  ])("%s", async (sql, expected) => expect(await reported(sql)).toBe(expected));

  test.each([
    ["CREATE VIEW v AS SELECT id, a FROM t;", "DROP VIEW V;", "drop-object?"],
    ["CREATE VIEW v AS SELECT id, a FROM t;", "DROP VIEW v; CREATE VIEW v AS SELECT * FROM t;", ""],
    ["CREATE VIEW v AS SELECT id, a FROM t;", "DROP VIEW v; CREATE VIEW v AS SELECT id FROM t;", "drop-object?"],
    ["CREATE VIEW v AS SELECT id FROM t;", "DELETE FROM v;", "invalid-definition"],
    ["CREATE VIRTUAL TABLE f USING fts5 (a);", "DROP TABLE f;", "drop-table"],
    ["CREATE VIRTUAL TABLE f USING fts5 (a, content = 't');", "DROP TABLE f;", "drop-object?"],
    [
      "CREATE VIRTUAL TABLE f USING fts5 (a, content = t);",
      "DROP TABLE f; CREATE VIRTUAL TABLE f USING fts5 (a, b, content = t);",
      "",
    ],
    ["CREATE TEMP TABLE t (id);", "DROP TABLE t;", "drop-table"],
    ["SAVEPOINT s; DROP TABLE t; ROLLBACK TO s; RELEASE s;", "DROP TABLE IF EXISTS t;", "drop-table"],
  ])("after %s: %s", async (earlier, sql, expected) =>
    expect(await reported(sql, {}, [SCHEMA, earlier])).toBe(expected),
  );

  test("the opt-in rules see keys and indexes", async () => {
    const sql = "CREATE TABLE n (a, b, c, d); CREATE INDEX i ON n (a, b, c, d); CREATE VIRTUAL TABLE f USING fts5 (a);";
    expect(await reported(sql, { allRules: true })).toBe("missing-primary-key? wide-index?");
  });
});

describe("versions", () => {
  test.each([
    ["ALTER TABLE t RENAME a TO z;", "3.24", "3.25"],
    ["ALTER TABLE t ADD z AS (b);", "3.30", "3.31"],
    ["ALTER TABLE t DROP a;", "3.34", "3.35"],
    ["ALTER TABLE t ALTER a SET NOT NULL;", "3.52", "3.53"],
    ["ALTER TABLE t ADD CHECK (b > 0);", "3.52", "3.53"],
  ])("%s fails on %s and runs on %s", async (sql, before, since) => {
    expect(await reported(sql, { version: before })).toContain("alter-unsupported");
    expect(await reported(sql, { version: since })).not.toContain("alter-unsupported");
  });

  test.each(["3.22", "3.45", "3.53"])(
    "a required or time-stamped column needs an empty table on %s",
    async (version) => {
      for (const column of ["c int NOT NULL", "d text DEFAULT CURRENT_TIMESTAMP"]) {
        expect(await reported(`ALTER TABLE t ADD ${column};`, { version })).toBe("add-column-with-rows");
      }
    },
  );

  test("SET NOT NULL can meet NULLs unless they were filled", async () => {
    const sql = "ALTER TABLE t ALTER a SET NOT NULL;";
    expect(await reported(sql, { version: "3.53" })).toBe("rows-may-violate?");
    expect(await reported(sql, { version: "3.53" }, [SCHEMA, "UPDATE t SET a = '' WHERE a IS NULL;"])).toBe("");
  });

  test("before 3.25 a rename does not look at views", async () => {
    const history = [SCHEMA, "CREATE VIEW v AS SELECT a FROM t;"];
    expect(await reported(rebuild("t", T), { version: "3.24" }, history)).toBe("");
    expect(await reported(rebuild("t", T), { version: "3.25" }, history)).toBe("rebuild-under-view");
  });
});

describe("rebuilds", () => {
  test.each([
    ["a plain one", rebuild("t", T), ""],
    [
      "twice in a file",
      `${rebuild("t", T)} ${rebuild("t", "id INTEGER PRIMARY KEY, a TEXT", "id, a")}`,
      "rebuild-loses-data",
    ],
    ["one scratch name for two tables", `${rebuild("t", T)} ${rebuild("c", C)}`, ""],
    ["a leftover is cleared first", `DROP TABLE IF EXISTS n; ${rebuild("t", T)}`, ""],
    ["a real rename follows", `${rebuild("t", T)} ALTER TABLE t RENAME TO u;`, "rename-table"],
    ["a real rename comes first", `ALTER TABLE t RENAME TO u; ${rebuild("u", T)}`, "rename-table"],
    [
      "the result is in use",
      `${rebuild("t", T)} ALTER TABLE t DROP a; ALTER TABLE t ADD z NOT NULL;`,
      "drop-column add-column-with-rows",
    ],
    ["the result is dropped", `${rebuild("t", T)} DROP TABLE t;`, "drop-table"],
    ["a column is renamed", rebuild("t", "id INTEGER PRIMARY KEY, z TEXT, b INT"), "rename-column"],
    ["two columns are merged", rebuild("t", "id INTEGER PRIMARY KEY, z TEXT", "id, a || b"), "drop-column"],
    ["a helper column is left behind", `ALTER TABLE t ADD z; ${rebuild("t", T, "id, a, b")}`, ""],
    ["a new unique key", rebuild("t", `${T}, UNIQUE (a)`), "rows-may-violate?"],
    ["a new unique index", `${rebuild("t", T)} CREATE UNIQUE INDEX i ON t (a);`, "rows-may-violate?"],
    ["duplicates are skipped", rebuild("t", `${T}, UNIQUE (a) ON CONFLICT IGNORE`), "rebuild-loses-data?"],
    [
      "a join may drop rows",
      rebuild("t", T, "t.*").replace("FROM t;", "FROM t JOIN p ON p.id = t.b;"),
      "rebuild-loses-data?",
    ],
    ["a left join drops none", rebuild("t", T, "t.*").replace("FROM t;", "FROM t LEFT JOIN p ON p.id = t.b;"), ""],
    ["the key is lost", rebuild("t", "id, a, b"), "rebuild-loses-objects?"],
    ["the foreign key is lost", rebuild("c", "id INTEGER PRIMARY KEY, p_id INT"), "rebuild-loses-objects?"],
    ["the foreign key is changed", rebuild("c", "id INTEGER PRIMARY KEY, p_id INT REFERENCES p"), ""],
    [
      "the old table is kept",
      `ALTER TABLE t RENAME TO kept; CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t SELECT id FROM kept;`,
      "",
    ],
    [
      "the old table is emptied after the copy",
      rebuild("t", "id INTEGER PRIMARY KEY", "id").replace("DROP", "DELETE FROM t; DROP"),
      "rebuild-loses-data delete-all-rows",
    ],
    [
      "the old table is emptied before the copy",
      `DELETE FROM t; ${rebuild("t", "id INTEGER PRIMARY KEY, a NOT NULL, b")}`,
      "delete-all-rows",
    ],
    ["the copy cannot be read", rebuild("t", T, `${"(SELECT ".repeat(251)}id${")".repeat(251)}, a, b`), "opaque-sql?"],
    ["the copy has deep brackets", rebuild("t", T, `${"(".repeat(1000)}id${")".repeat(1000)}, a, b`), ""],
    ...[
      ["b = 1", "b != 1", "rebuild-loses-data?"],
      ["b = 1", "b <> 1", "b IS NULL", ""],
      ["id = 1", "id != 1", ""],
      ["id = 1", "id != 2", "rebuild-loses-data?"],
      ["id < 9", "ID >= 9", ""],
      ["id < 9", "id > 9", "rebuild-loses-data?"],
      ["id IN (1, 2)", "id NOT IN (1, 2)", ""],
      ["id > 1", "NOT (id > 1)", ""],
      ["id > 1 AND 0", "id <= 1 AND 0", "rebuild-loses-data?"],
      ["a IS 'x'", "a IS NOT 'x'", ""],
      ["a IS 'x'", "a IS NOT 'X'", "rebuild-loses-data?"],
    ].map((row) => {
      const conditions = row.slice(0, -1);
      const copies = conditions.map((condition) => `INSERT INTO n SELECT * FROM t WHERE ${condition};`).join("\n");
      return [`copies where ${conditions.join(", ")}`, rebuild("t", T).replace(/INSERT.*/, copies), row.at(-1)];
    }),
    ["the table is new", `CREATE TABLE x (id, a); ${rebuild("x", "id", "id")}`, ""],
    [
      "two are interleaved",
      `CREATE TABLE n (${T}); ALTER TABLE c RENAME TO o; CREATE TABLE c (${C}); INSERT INTO c SELECT * FROM o;
       INSERT INTO n SELECT * FROM t; DROP TABLE t; DROP TABLE o; PRAGMA optimize; ALTER TABLE n RENAME TO t;`,
      "",
    ],
    [
      "the new table references the old one by name",
      rebuild("t", "id INTEGER PRIMARY KEY, a TEXT, b INT REFERENCES t ON DELETE CASCADE"),
      "drop-cascades",
    ],
    [
      "the children are saved and restored",
      `CREATE TEMP TABLE saved AS SELECT * FROM c; ${rebuild("p", P)} INSERT INTO c SELECT * FROM saved;`,
      "",
    ],
    [
      "parent and child are rebuilt together",
      `CREATE TABLE p2 (${P}); CREATE TABLE c2 (${C.replace(" p ", " p2 ")}); INSERT INTO p2 SELECT * FROM p;
       INSERT INTO c2 SELECT * FROM c; DROP TABLE p; DROP TABLE c; ALTER TABLE p2 RENAME TO p; ALTER TABLE c2 RENAME TO c;`,
      "",
    ],
  ])("%s", async (_, sql, expected) => expect(await reported(sql)).toBe(expected));

  const INDEX = "CREATE UNIQUE INDEX i ON t (a);";
  const REQUIRED = rebuild("t", "id INTEGER PRIMARY KEY, a TEXT NOT NULL, b INT");
  test.each([
    [INDEX, `${rebuild("t", T)} ${INDEX}`, ""],
    [INDEX, `DROP INDEX i; ${rebuild("t", T)} ${INDEX}`, ""],
    [INDEX, `DROP INDEX i; ${rebuild("t", T)}`, ""],
    [INDEX, `${rebuild("t", T)} CREATE UNIQUE INDEX other ON t (A);`, ""],
    [INDEX, rebuild("t", `${T}, UNIQUE (a)`), ""],
    [INDEX, `${rebuild("t", T)} CREATE INDEX i ON t (a);`, "rebuild-loses-objects?"],
    [
      INDEX,
      rebuild("t", T).replace("DROP", "CREATE UNIQUE INDEX IF NOT EXISTS i ON n (a); DROP"),
      "rebuild-loses-objects?",
    ],
    [INDEX, rebuild("t", T).replace("DROP", "CREATE UNIQUE INDEX i ON n (a); DROP"), "name-taken"],
    ["SELECT diesel_manage_updated_at('t');", rebuild("t", T), "rebuild-loses-objects?"],
    ["SELECT diesel_manage_updated_at('t');", `${rebuild("t", T)} SELECT diesel_manage_updated_at('t');`, ""],
    ["UPDATE t SET a = '' WHERE a IS NULL;", REQUIRED, ""],
    ["DELETE FROM t WHERE a IS NULL OR b IS NULL;", REQUIRED, ""],
    ["DELETE FROM t WHERE a IS NULL AND b = 1;", REQUIRED, "rebuild-rejects-rows"],
  ])("after %s: %s", async (earlier, sql, expected) =>
    expect(await reported(sql, {}, [SCHEMA, earlier])).toBe(expected),
  );

  test("with no history, only what the file shows is reported", async () => {
    const findings = await check(rebuild("t", "id INTEGER PRIMARY KEY, a TEXT NOT NULL UNIQUE", "id, a"), {}, []);
    expect(findings.map(({ rule }) => rule)).toEqual(["sqlite-long-write"]);
    expect(findings[0].problem).toContain("The history does not define t");
    expect(await reported("DROP TABLE IF EXISTS t; CREATE TABLE t (id);", {}, [])).toBe("drop-table?");
  });

  test("each finding points at its own statement, and names the table as the application knows it", async () => {
    const sql = `ALTER TABLE p RENAME TO old;
CREATE TABLE p (id INTEGER PRIMARY KEY);
INSERT INTO p SELECT id FROM old;
DROP TABLE old;
CREATE INDEX i ON p (id);`;
    const findings = await check(sql);
    expect(findings.map(({ line, rule, tables }) => [line, rule, tables[0]])).toEqual([
      [1, "sqlite-rebuild-renames-first", undefined],
      [3, "sqlite-long-write", "p"],
      [3, "sqlite-rebuild-loses-data", "p"],
      [4, "sqlite-drop-cascades", "p"],
    ]);
  });
});

describe("foreign keys", () => {
  const REBUILD = rebuild("p", P);
  const ASKED = `PRAGMA foreign_keys = OFF;\n${REBUILD}\nPRAGMA foreign_keys = ON;`;
  const IGNORED = "foreign-keys-pragma-ignored?";
  test.each([
    ["sqlx", undefined, "drop-cascades", "drop-cascades", "drop-table drop-cascades"],
    ["sqlx", "stock", "drop-cascades", "drop-cascades", "drop-table drop-cascades"],
    ["sqlx", "migrate", "", "", "drop-table drop-cascades"],
    ["diesel", undefined, "drop-cascades?", "drop-cascades", "drop-table drop-cascades?"],
    ["diesel", "stock", "drop-cascades", "drop-cascades", "drop-table drop-cascades"],
    ["diesel", "migrate", "", "", "drop-table"],
  ])("%s with runner %s", async (framework, runner, ...expected) => {
    const outcomes = [REBUILD, ASKED, "DROP TABLE p;"].map((sql) => reported(sql, { framework, settings: { runner } }));
    expect(await Promise.all(outcomes)).toEqual(expected);
  });

  test("the cascade names the children, the runner and the ignored pragma", async () => {
    const { problem } = (await check(ASKED)).find(({ rule }) => rule === "sqlite-drop-cascades");
    expect(problem).toMatch(/^Under SQLx's own runner.* deletes the rows of c .* PRAGMA on line 1/);
  });

  const OFF = "-- no-transaction\nPRAGMA foreign_keys = OFF;";
  test.each([
    [
      `COMMIT; PRAGMA foreign_keys = OFF; BEGIN; ${REBUILD} PRAGMA foreign_key_check; COMMIT; PRAGMA foreign_keys = ON; BEGIN;`,
      "transaction-nesting?",
    ],
    [`PRAGMA foreign_keys = OFF; COMMIT; BEGIN; ${REBUILD}`, "transaction-nesting? drop-cascades"],
    [`${OFF} SELECT * FROM pragma_foreign_key_check; PRAGMA foreign_keys = 1;`, ""],
    [`${OFF} PRAGMA foreign_key_check;`, "foreign-keys-unchecked?"],
    [`${OFF} PRAGMA foreign_keys = ON;`, "foreign-keys-unchecked?"],
    [OFF, "foreign-keys-unchecked?"],
    [`${OFF} BEGIN; PRAGMA foreign_key_check; PRAGMA foreign_keys = ON; COMMIT;`, `foreign-keys-unchecked? ${IGNORED}`],
    ["PRAGMA foreign_keys = ON;", ""],
    ["PRAGMA foreign_keys;", ""],
    ["DROP TABLE p; DROP TABLE c;", "drop-table drop-table"],
  ])("%s", async (sql, expected) => expect(await reported(sql)).toBe(expected));

  test("under Diesel, switching them on in a transaction is reported, and a default with REFERENCES is a risk", async () => {
    const sql = "PRAGMA foreign_keys = ON; ALTER TABLE t ADD p_id REFERENCES p DEFAULT 1;";
    expect(await reported(sql, { framework: "diesel" })).toBe(`${IGNORED} add-column-with-rows?`);
  });
});

describe("transactions and the write lock", () => {
  test.each([
    ["VACUUM;", "forbidden-in-transaction"],
    ["VACUUM INTO 'copy.db';", "forbidden-in-transaction"],
    ["PRAGMA main.journal_mode = 'WAL';", "forbidden-in-transaction"],
    ["PRAGMA journal_mode = DELETE;", "forbidden-in-transaction?"],
    ["PRAGMA synchronous = NORMAL;", "forbidden-in-transaction"],
    ["PRAGMA journal_mode; PRAGMA synchronous; ANALYZE; SAVEPOINT s; RELEASE s;", ""],
    ["BEGIN; COMMIT;", "forbidden-in-transaction transaction-nesting?"],
    ["-- no-transaction\nBEGIN; COMMIT; PRAGMA journal_mode = WAL; VACUUM;", ""],
    ["-- no-transaction\nSAVEPOINT s; VACUUM; RELEASE s; VACUUM;", "forbidden-in-transaction"],
  ])("%s", async (sql, expected) => expect(await reported(sql)).toBe(expected));

  test("our runner lets a BEGIN join its transaction", async () => {
    expect(await reported("BEGIN; COMMIT;", { settings: { runner: "migrate" } })).not.toContain("forbidden");
  });

  test.each([
    ["CREATE INDEX i ON t (a);", 1],
    ["CREATE INDEX i ON t (a); CREATE INDEX IF NOT EXISTS i ON t (a);", 1],
    ["CREATE TABLE n (a); INSERT INTO n VALUES (1); CREATE INDEX i ON n (a); UPDATE n SET a = 2;", 0],
    ["WITH w AS (SELECT 1 WHERE true) UPDATE OR IGNORE t SET (a, b) = (SELECT 1, 2 FROM p WHERE p.id = 1);", 1],
    ["UPDATE t SET a = 'x' WHERE id = 1;", 0],
    ["ALTER TABLE t ADD z INT NOT NULL DEFAULT 0;", 0],
    ["-- no-transaction\nVACUUM;", 1],
    ["-- no-transaction\nVACUUM INTO 'copy.db';", 0],
    [`${rebuild("t", T)} CREATE INDEX i ON t (a); CREATE INDEX j ON t (b);`, 1],
  ])("%s holds the write lock %i times", async (sql, count) => {
    expect((await check(sql)).filter(({ rule }) => rule === "sqlite-long-write")).toHaveLength(count);
  });
});

test("a table that is made after a ROLLBACK is not taken to be there already", async () => {
  const found = await reported("DROP TABLE t; ROLLBACK; CREATE TABLE fresh (id INTEGER PRIMARY KEY);");
  expect(found).toContain("transaction-nesting");
  expect(found).not.toContain("name-taken");
});
