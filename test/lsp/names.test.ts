import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { createProject } from "../support/project.js";
import { openAt, startServer, textIn } from "./editor.js";

const HISTORY = {
  "migrations/1_a.sql": `CREATE TABLE people (id bigint PRIMARY KEY, mail varchar(80) NOT NULL, gone int);
CREATE TABLE posts (id bigint PRIMARY KEY, author bigint, FOREIGN KEY (author) REFERENCES people (id));`,
  "migrations/2_b.sql": `ALTER TABLE people RENAME COLUMN mail TO email;
ALTER TABLE people RENAME TO users;
ALTER TABLE users DROP COLUMN gone;
ALTER TABLE users ADD COLUMN age int;
CREATE UNIQUE INDEX users_email ON users (email);
CREATE VIEW adults AS SELECT id FROM users;`,
  "migrations/9_z.sql": "CREATE TABLE later (id int); ALTER TABLE users ADD COLUMN future int;",
};

async function setUp(dialect, more) {
  const project = createProject({ ...HISTORY, ...more });
  const server = await startServer({ args: ["--dialect", dialect] });
  async function ask(method, marked, file = "migrations/3_c.sql") {
    const { text, position } = await openAt(server, project.path(file), marked);
    const answer = await server.request(method, project.path(file), { position });
    if (method === "completion") return answer.map(({ textEdit }) => textEdit.newText).join(" ");
    if (method === "hover" || !answer) return answer?.contents.value;
    const target = relative(project.root, fileURLToPath(answer.uri));
    const name = textIn(target === file ? text : project.read(target), answer.range);
    return `${target.replace("migrations/", "")}:${answer.range.start.line + 1} ${name}`;
  }
  return ask;
}

test.each(["postgres", "mysql", "sqlite"])("names are those at that point in the history on %s", async (dialect) => {
  const ask = await setUp(dialect);
  const table = await ask("hover", "ALTER TABLE us|ers ADD COLUMN nick text;");
  expect(table).toMatch(/made in 1\\_a, as ` people `.*email varchar\(80\) NOT NULL,\n {2}age int/s);
  expect(table).toContain("UNIQUE INDEX users_email (email)");
  expect(table).not.toMatch(/gone|future|nick/);
  expect(await ask("hover", "ALTER TABLE users ADD nick text;\nUPDATE users SET n|ick =")).toContain("users.nick text");
  expect(await ask("hover", "CREATE TABLE fr|esh (a int);")).toContain("TABLE fresh");
  expect(await ask("hover", "SELECT * FROM lat|er;")).toBeUndefined();
  expect(await ask("hover", "SELECT 1; -- us|ers")).toBeUndefined();

  const definitions = {
    "DROP TABLE po|sts;": "1_a.sql:2 posts",
    "DROP TABLE |users;": "1_a.sql:1 people",
    "UPDATE users SET ag|e = 1;": "2_b.sql:4 age",
    "UPDATE users SET EMAIL| = '';": "1_a.sql:1 mail",
    "SELECT p.i|d FROM users u JOIN posts AS p ON p.author = u.id;": "1_a.sql:2 id",
    "SELECT u|.id FROM posts, users u;": "1_a.sql:1 people",
    "CREATE TABLE t (id int, u bigint REFERENCES users (i|d));": "1_a.sql:1 id",
    "DROP INDEX users_em|ail": "2_b.sql:5 users_email",
    "DROP VIEW adu|lts;": "2_b.sql:6 adults",
    "CREATE TABLE t (a int);\nCREATE INDEX i ON t (|a);": "3_c.sql:1 a",
    "DROP TABLE posts;\nSELECT * FROM po|sts;": undefined,
  };
  for (const [sql, place] of Object.entries(definitions)) expect(await ask("definition", sql), sql).toBe(place);

  const completions = {
    "ALTER TABLE |": ["posts", "users"],
    "CREATE TABLE t (a int);\nDROP TABLE IF EXISTS u|": ["posts", "t", "users"],
    "CREATE INDEX i ON users (id, |": ["age", "email", "id", "posts", "users"],
    "SELECT p.| FROM users, posts p": ["author", "id"],
    "SELECT * FROM users WHERE email = 'a|';": [""],
    "-- about |\nSELECT 1;": [""],
  };
  for (const [sql, names] of Object.entries(completions)) {
    expect((await ask("completion", sql)).split(" ").sort(), sql).toEqual(names);
  }
  expect(await ask("completion", "DROP INDEX |")).toContain("users_email");
  expect(await ask("completion", "SELECT u.| FROM users u", "queries/all.sql")).toBe("id email age future");
});

test("PostgreSQL's schemas, quoted names, types and DO blocks", async () => {
  const ask = await setUp("postgres", {
    "migrations/0_s.sql": `CREATE SCHEMA app;\r\nCREATE TYPE mood AS ENUM ('ok');\r\nCREATE TABLE app."Order" ("a\`\`\`b" mood);\r\nCREATE TABLE app.posts (title text);`,
  });
  expect(await ask("completion", "ALTER TABLE app.|")).toBe('"Order" posts');
  expect(await ask("completion", "ALTER TABLE |")).toContain('app."Order"');
  expect(await ask("hover", 'TRUNCATE app."Or|der";')).toMatch(/````sql\nTABLE app."Order"/);
  expect(await ask("definition", "ALTER TABLE users ADD m mo|od;")).toBe("0_s.sql:2 mood");
  expect(await ask("definition", "TRUNCATE app.po|sts;")).toBe("0_s.sql:4 posts");
  expect(await ask("definition", "TRUNCATE po|sts;")).toBe("1_a.sql:2 posts");
  expect(await ask("definition", "DO $x$ BEGIN UPDATE users SET a|ge = 1; END $x$;")).toBe("2_b.sql:4 age");
});
