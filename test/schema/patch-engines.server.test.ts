// Each pair is planned in process, and then run as a stock runner would run it, on a database with rows.
import { describe, expect, onTestFinished, test } from "vitest";
import { MigrationFile } from "../../src/migrations/migration.js";
import { holdsAll, typeOf } from "../../src/schema/patch/mysql/types.js";
import { stagesBetween } from "../../src/schema/patch/stages.js";
import { Workbench } from "../../src/schema/patch/workbench.js";
import { ServerScratch, sqliteScratch } from "../../src/schema/verify/scratch.js";
import { Trial } from "../../src/schema/verify/trial.js";
import { SourceText } from "../../src/text/source.js";
import { createDatabase, dialects, mysqlDialect } from "../support/databases.js";
import { createProject } from "../support/project.js";
import { dieselFiles } from "./support.js";

const options = { framework: "diesel", env: {}, cwd: "/" };

async function plan(dialect, before, after, renames = []) {
  const database = await createDatabase(dialect);
  const spare = async () =>
    dialect === "sqlite" ? sqliteScratch(options) : ServerScratch.beside(database.url, options);
  const bench = new Workbench(dialect, { spare });
  const scratch = await spare();
  onTestFinished(() => scratch.remove());
  const trial = await Trial.start(scratch, options);
  await trial.runAside(
    new MigrationFile(
      "before",
      () => Buffer.from(before),
      () => true,
    ),
  );
  const from = await bench.read(trial.connection);
  const to = await bench.load([new SourceText("after", after)], from);
  const [stage] = await stagesBetween(bench, trial, from, to, { renames: renames.map(([from, to]) => ({ from, to })) });
  const live = await database.connect();
  await live.query(before);
  // Both stock runners send a file whole, and on SQLite inside a transaction, with foreign keys on.
  const run = ({ sql }) => live.query(dialect === "sqlite" ? `PRAGMA foreign_keys = ON; BEGIN; ${sql} COMMIT` : sql);
  return { ...stage, run, query: live.query, dump: async () => bench.writer.render(await bench.dump(to), "client") };
}

describe("SQLite", () => {
  const family = (name) => `CREATE TABLE parents (id INTEGER PRIMARY KEY AUTOINCREMENT, name ${name});
    CREATE TABLE children (parent INTEGER REFERENCES parents ON DELETE CASCADE); CREATE UNIQUE INDEX names ON parents (name);
    CREATE VIEW named AS SELECT name FROM parents;
    CREATE TRIGGER adopt AFTER INSERT ON parents BEGIN INSERT INTO children VALUES (new.id); END;`;

  test("a rebuild keeps rows, children, the counter, indexes, triggers and views", async () => {
    const { up, down, run, query } = await plan("sqlite", family("TEXT"), family("TEXT NOT NULL"));
    await query("INSERT INTO parents (name) VALUES ('a'), ('b'); DELETE FROM parents WHERE id = 2");
    await run(up);
    await run(down);
    await query("INSERT INTO parents (name) VALUES ('c')");
    expect(await query("SELECT parent FROM children")).toEqual([{ parent: 1 }, { parent: 3 }]);
    expect(await query("SELECT name FROM named")).toEqual([{ name: "a" }, { name: "c" }]);
    await expect(query("INSERT INTO parents (name) VALUES ('c')")).rejects.toThrow("UNIQUE");
    expect(await query("PRAGMA foreign_keys")).toEqual([{ foreign_keys: 1 }]);
  });

  test.each([
    ["a conflict clause", "a UNIQUE ON CONFLICT IGNORE", "UNIQUE"],
    ["a new foreign key", "a REFERENCES p", "every_row_has_its_parent"],
  ])("rows that do not fit %s stop the migration", async (_, column, error) => {
    const tables = (sql) => `CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE t (${sql});`;
    const { up, run, query } = await plan("sqlite", tables("a"), tables(column));
    await query("INSERT INTO t VALUES (1), (1)");
    await expect(run(up)).rejects.toThrow(error);
  });

  test.each([
    ["a TEXT, b INT, c TEXT DEFAULT 'x'", false, []],
    ["a TEXT, b INT, c TEXT DEFAULT CURRENT_TIMESTAMP", true, []],
    ["c INT, a TEXT, b INT", true, []],
    ["a TEXT", false, ["drops column t.b"]],
    ["a INT, b TEXT", true, ["converts column t.a from text to int"]],
  ])("to (%s)", async (columns, rebuilds, losses) => {
    const { up, run, query } = await plan("sqlite", "CREATE TABLE t (a TEXT, b INT);", `CREATE TABLE t (${columns});`);
    expect([up.sql.includes("DROP TABLE"), up.losses, up.reordered]).toEqual([rebuilds, losses, []]);
    await query("INSERT INTO t (rowid, a) VALUES (7, 'x')");
    await run(up);
    expect(await query("SELECT rowid, a FROM t")).toEqual([{ rowid: 7, a: "x" }]);
  });

  test("a column that becomes required takes its default where it was NULL", async () => {
    const { up, run, query } = await plan("sqlite", "CREATE TABLE t (a);", "CREATE TABLE t (a DEFAULT -1 NOT NULL);");
    await query("INSERT INTO t VALUES (NULL), (2)");
    await run(up);
    expect(await query("SELECT a FROM t")).toEqual([{ a: -1 }, { a: 2 }]);
  });

  test.each([
    [
      "triggers keep their firing order",
      (
        more,
      ) => `CREATE TABLE t (a); CREATE TABLE log (a); CREATE TRIGGER one AFTER INSERT ON t BEGIN INSERT INTO log VALUES (1${more && " + 0"}); END;
        CREATE TRIGGER two AFTER INSERT ON t BEGIN INSERT INTO log VALUES (2); END;`,
      "DELETE FROM log; INSERT INTO t (a) VALUES (1)",
      "SELECT group_concat(a) AS answer FROM log",
      "2,1",
    ],
    [
      "a full-text index that is made again is filled",
      (more) => `CREATE TABLE t (a, b); CREATE VIRTUAL TABLE f USING fts5(a${more}, content = 't');`,
      "SELECT 1",
      "SELECT rowid AS answer FROM f('word')",
      1,
    ],
    [
      "views that a dropped column would upset are made again",
      (more) => `CREATE TABLE t (a${more}); CREATE TABLE u (a${more}); CREATE VIEW s AS SELECT "text" AS a;
        CREATE VIEW v AS SELECT * FROM t UNION SELECT * FROM u;`,
      "SELECT 1",
      "SELECT a AS answer FROM v",
      "word",
    ],
  ])("%s", async (_, schema, action, question, answer) => {
    const { up, run, query } = await plan("sqlite", schema(""), schema(", b"));
    await query("INSERT INTO t (a) VALUES ('word')");
    await run(up);
    await query(action);
    expect(await query(question)).toEqual([{ answer }]);
  });

  test("a dump has parents, and views that others read, first", async () => {
    const schema = `CREATE VIEW a AS SELECT * FROM z; CREATE VIEW z AS SELECT 1 -- one\n; CREATE VIRTUAL TABLE f USING fts5(x);
      CREATE TABLE b (x REFERENCES c); CREATE TABLE c (id INTEGER PRIMARY KEY);`;
    const { dump } = await plan("sqlite", "SELECT 1;", schema);
    expect((await dump()).match(/(?<=(?:TABLE|VIEW) )\w+/g)).toEqual(["c", "b", "f", "z", "a"]);
  });
});

describe.runIf(dialects.includes("mariadb"))("MySQL", () => {
  const keyed = (type, rest = "") =>
    `CREATE TABLE p (id ${type} PRIMARY KEY); CREATE TABLE t (a ${type}, b INT, ${rest} FOREIGN KEY (a) REFERENCES p (id));`;
  const watched = (column) => `CREATE TABLE t (${column} INT); CREATE VIEW v AS SELECT ${column} FROM t;
    CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN SET NEW.${column} = 1; END;`;

  test.each([
    ["widens both ends of a foreign key", keyed("INT"), keyed("BIGINT"), []],
    ["keeps the index that a foreign key brought", keyed("INT"), keyed("INT", "KEY a (a), KEY wide (a, b),"), []],
    ["moves columns", "CREATE TABLE t (a INT, b INT, c INT);", "CREATE TABLE t (c INT, n INT, a INT, b INT);", []],
    [
      "narrows",
      "CREATE TABLE t (a BIGINT, b TEXT) CHARSET utf8mb4;",
      "CREATE TABLE t (a INT, b TEXT) CHARSET latin1;",
      [/t\.a from bigint/, /t\.b from utf8mb4 to latin1/],
    ],
  ])("%s", async (_, before, after, losses) => {
    const { up, down, run, query } = await plan("mariadb", before, after);
    expect(up).toMatchObject({ reordered: [], losses: losses.map((loss) => expect.stringMatching(loss)) });
    await query(`${before.includes("TABLE p") ? "INSERT INTO p VALUES (1);" : ""} INSERT INTO t (a) VALUES (1)`);
    await run(up);
    await run(down);
    expect(await query("SELECT a FROM t")).toEqual([{ a: 1 }]);
  });

  test("a column that becomes numbered keeps its 0", async () => {
    const table = (more) => `CREATE TABLE t (a INT PRIMARY KEY ${more});`;
    const { up, run, query } = await plan("mariadb", table(""), table("AUTO_INCREMENT"));
    await query("INSERT INTO t VALUES (0)");
    await run(up);
    expect(await query("SELECT a FROM t")).toEqual([{ a: 0 }]);
  });

  test.runIf(mysqlDialect === "mariadb")("a binary default keeps its bytes", async () => {
    const { up, run, query } = await plan("mariadb", "DO 1;", "CREATE TABLE t (b VARBINARY(9) DEFAULT 0xFF00275C0A);");
    await run(up);
    expect(await query("INSERT INTO t () VALUES (); SELECT HEX(b) AS b FROM t")).toEqual([{ b: "FF00275C0A" }]);
  });

  test.runIf(mysqlDialect === "mariadb")("a table that keeps its history is altered", async () => {
    const table = (columns) => `CREATE TABLE t (${columns}) WITH SYSTEM VERSIONING;`;
    const { up, run, query } = await plan("mariadb", table("a INT"), table("a INT, b INT"));
    await query("INSERT INTO t VALUES (1); DELETE FROM t");
    await run(up);
    expect(await query("SELECT a, b FROM t FOR SYSTEM_TIME ALL")).toEqual([{ a: 1, b: null }]);
  });

  test("a schema file may name its own database, and no other", async () => {
    const { url } = await createDatabase("mariadb");
    const own = new URL(url).pathname.slice(1);
    const generate = (schema) =>
      createProject(
        { ...dieselFiles(["CREATE TABLE t (a INT); CREATE TABLE u (a INT);"]), "s.sql": schema },
        { DATABASE_URL: url },
      ).migrate(["generate", "x", "--diff", "s.sql", "--allow-drop"]);
    const same = await generate(
      `-- Host: db    Database: shop\nCREATE TABLE \`${own}\`.t (a INT); CREATE TABLE shop.u (a INT);`,
    );
    expect(same.stderr).toContain("There is no difference");
    const other = await generate("CREATE TABLE t (a INT);\nCREATE TABLE mysql.u (a INT);");
    expect(other).toMatchObject({ code: 1, stderr: expect.stringMatching(/reaches outside.*\s+--> s.sql:2:1/) });
  });

  test("a rename takes views and triggers along, there and back", async () => {
    const { up, down, run, query, dump } = await plan("mariadb", watched("a"), watched("b"), [["t.a", "b"]]);
    await query("INSERT INTO t () VALUES ()");
    await run(up);
    expect(await query("SELECT * FROM v")).toEqual([{ b: 1 }]);
    await run(down);
    expect(await query("INSERT INTO t () VALUES (); SELECT * FROM v")).toEqual([{ a: 1 }, { a: 1 }]);
    expect(await dump()).toMatch(/^DELIMITER ;;\nCREATE TRIGGER.*END;;\nDELIMITER ;$/m);
  });

  test("an event has no moment of its creation, and its comment is not read as SQL", async () => {
    const { up } = await plan(
      "mariadb",
      "DO 1;",
      "CREATE EVENT e ON SCHEDULE EVERY 1 DAY COMMENT 'purge old rows' DO DO 1;",
    );
    expect(up.sql).toMatch(/EVERY 1 DAY ON COMPLETION/);
  });

  test.runIf(mysqlDialect === "mariadb")("a default names its sequence without the scratch database", async () => {
    const { up, run } = await plan("mariadb", "DO 1;", "CREATE SEQUENCE s; CREATE TABLE t (a INT DEFAULT NEXTVAL(s));");
    expect(up.sql).toContain("nextval(`s`)");
    await run(up);
  });
});

test.each([
  ["int(11)", "int(10) unsigned", false],
  ["int(10) unsigned", "int(11)", false],
  ["int(10) unsigned", "bigint(20)", true],
  ["int(11)", "double", true],
  ["bigint(20)", "double", false],
  ["decimal(5,2)", "decimal(5,3)", false],
  ["int(11)", "varchar(11)", true],
  ["varchar(20)", "varchar(10)", false],
  ["varchar(20)", "char(20)", false],
  ["varchar(255)", "text", true],
  ["varchar(255)", "tinytext", false],
  ["enum('a','b')", "enum('b','c','a')", true],
  ["enum('a','b')", "enum('a')", false],
  ["datetime(6)", "datetime", false],
  ["datetime", "timestamp", false],
  ["date", "datetime", true],
])("MySQL's %s fits in %s: %s", (old, next, fits) => {
  expect(holdsAll(typeOf(old), typeOf(next), "utf8mb4")).toBe(fits);
});
