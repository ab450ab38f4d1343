import { expect, test } from "vitest";
import { DEFAULT_LINT_SETTINGS } from "../../../src/config/guard-config.ts";
import { Replay } from "../../../src/lint/replay.ts";
import { readHistory } from "../../../src/migrations/history.ts";
import { memoryTree } from "../../../src/migrations/memory-tree.ts";
import { createProject } from "../../support/project.js";
import { attempt, engineVersion, modelSchema, openDatabase, realSchema } from "./engine.js";

const HISTORY = [
  `CREATE TABLE Authors (id INTEGER PRIMARY KEY AUTOINCREMENT, "Full Name" VARCHAR (80) NOT NULL UNIQUE, [key] 'text', born);
   CREATE TABLE IF NOT EXISTS books (
     id UNSIGNED BIG INT CONSTRAINT pk PRIMARY KEY DESC ON CONFLICT ABORT,
     author INT REFERENCES authors (ID) ON UPDATE CASCADE ON DELETE SET NULL MATCH FULL NOT DEFERRABLE,
     price DECIMAL(8, -2) DEFAULT -1.5 CHECK (price <> 0), -- why not
     gross GENERATED ALWAYS AS (price * 1.2) STORED,
     UNIQUE (author, price COLLATE NOCASE) CHECK (id > 0)
   );
   CREATE TABLE tags (book INT, tag TEXT, PRIMARY KEY (tag, book), FOREIGN KEY (book) REFERENCES books) STRICT, WITHOUT ROWID;
   CREATE TABLE Äpfel (a); CREATE TABLE äpfel (b);`,
  `CREATE INDEX main.by_author ON books (author DESC, lower(price)) WHERE price > 0;
   CREATE UNIQUE INDEX IF NOT EXISTS by_key ON authors ('key');
   CREATE INDEX IF NOT EXISTS BY_KEY ON books (id);
   CREATE VIEW shelf AS SELECT b.id, a."Full Name" AS author FROM books b JOIN authors a ON a.id = b.author;
   CREATE TRIGGER tidy AFTER DELETE ON books BEGIN DELETE FROM tags WHERE book = CASE WHEN 1 THEN old.id END; END;
   CREATE VIRTUAL TABLE search USING fts5 (title, body UNINDEXED, tokenize = 'porter');`,
  `ALTER TABLE authors RENAME id TO author_id;
   ALTER TABLE BOOKS RENAME TO works;
   ALTER TABLE works RENAME COLUMN price TO "net price";
   ALTER TABLE works ADD editor INT DEFAULT NULL REFERENCES authors ON DELETE CASCADE;
   ALTER TABLE authors DROP born;
   ALTER TABLE search RENAME TO lookup;`,
  `CREATE TABLE report AS SELECT w.*, a.key, CAST(w.id AS REAL) ratio, w.id + 1, w.id FROM works w, authors a;
   CREATE TEMP TABLE tags (x); ALTER TABLE tags ADD y;
   ALTER TABLE main.tags ADD note TEXT; DROP TABLE tags;`,
  `SAVEPOINT a; DROP TABLE report; ALTER TABLE tags ADD gone INT;
   SAVEPOINT b; CREATE TABLE never (id); ROLLBACK TO a; ALTER TABLE tags ADD kept INT; RELEASE a;`,
  `-- no-transaction
   BEGIN; DROP VIEW shelf; DROP INDEX by_author; ROLLBACK;
   PRAGMA foreign_keys = OFF; PRAGMA legacy_alter_table = ON;
   ALTER TABLE works RENAME TO old_works;
   CREATE TABLE works (id INTEGER PRIMARY KEY, author INT);
   DROP TABLE old_works;
   PRAGMA legacy_alter_table = OFF; PRAGMA foreign_keys = ON;`,
  `ALTER TABLE works ALTER author SET NOT NULL; ALTER TABLE authors ALTER "Full Name" DROP NOT NULL;
   ALTER TABLE works ADD editor INT REFERENCES authors; ALTER TABLE works DROP editor;
   DROP VIEW IF EXISTS shelf; DROP TRIGGER IF EXISTS tidy; DROP TABLE lookup; DROP TABLE IF EXISTS äpfel;`,
];

async function replayOf(texts) {
  const files = texts.map((sql, index) => [`/m/${index + 1}_step.sql`, () => Buffer.from(sql)]);
  const { layout, migrations } = readHistory("/m", "sqlx", memoryTree(new Map(files)));
  const settings = { ...DEFAULT_LINT_SETTINGS, versions: { sqlite: engineVersion() } };
  return { migrations, replay: await Replay.start({ layout, migrations }, { dialect: "sqlite", settings }) };
}

test.each([true, false])(
  "the model equals the real schema after each migration (context only: %s)",
  async (contextOnly) => {
    const database = openDatabase();
    const { migrations, replay } = await replayOf(HISTORY);
    for (const migration of migrations) {
      expect(attempt(database, migration.up.source.text)).toBeUndefined();
      replay.run(await replay.open(migration.up, migration, "up", contextOnly));
      expect(modelSchema(replay.schema), migration.name).toEqual(realSchema(database));
    }
  },
);

test("check judges a down file by the schema that its up file leaves, and touches no database", async () => {
  const project = createProject({
    "diesel-guard.toml": 'framework = "sqlx"\ndialect = "sqlite"\ncheck_down = true\n',
    "migrations/1_a.up.sql": "CREATE TABLE t (id INTEGER PRIMARY KEY);",
    "migrations/1_a.down.sql": "DROP TABLE t;",
    "migrations/2_b.up.sql":
      "ATTACH 'other.db' AS o; CREATE TABLE o.x (id);\nALTER TABLE t ADD a; CREATE INDEX i ON t (a);",
    "migrations/2_b.down.sql": "ALTER TABLE t DROP a;",
  });
  const { code, stdout } = await project.migrate(["check", "--format", "json"]);
  const found = JSON.parse(stdout).flatMap(({ file, violations }) => violations.map(({ rule }) => `${file} ${rule}`));
  expect([code, found.sort()]).toEqual([
    1,
    [
      "migrations/1_a.down.sql drop-table",
      "migrations/2_b.down.sql drop-column",
      "migrations/2_b.down.sql sqlite-drop-column-refused",
    ],
  ]);
  expect(() => project.read("other.db")).toThrow("ENOENT");
});
