import { expect, test } from "vitest";
import { createProject } from "../support/project.js";

const FILE = "migrations/2_a,b é.sql";
const project = (sql = "SELECT '😀'; ALTER TABLE users\n  DROP name;\n", history = "") =>
  createProject({
    ".git/HEAD": "",
    "app/migrations/1_users.sql": `CREATE TABLE users (id bigint PRIMARY KEY, name text);${history}`,
    [`app/${FILE}`]: sql,
  });
const run = async (where, format, env) =>
  (await where.migrate(["check", "--format", format], { cwd: where.path("app"), env })).stdout;

test("text points at the clause and ends in a summary", async () => {
  expect(await run(project(), "text")).toMatchInlineSnapshot(`
    "error[drop-column]: DROP COLUMN
      --> migrations/2_a,b é.sql:2:3
      2 |   DROP name;
        |   ^^^^^^^^^
      This deletes every value of users.name, and running code that names it will fail.
      help: First deploy code that no longer uses users.name. Then put
            \`-- migrate:allow drop-column -- why it is safe\` above the statement.

    Checked 2 files: 1 error, 0 warnings. Read as PostgreSQL 14 (assumed).
    "
  `);
});

test("text has colour only when asked for", async () => {
  expect(await run(project(), "text", { FORCE_COLOR: "1" })).toContain("\x1b[31m");
  expect(await run(project(), "text", { FORCE_COLOR: "1", NO_COLOR: "1" })).not.toContain("\x1b");
});

test("JSON has diesel-guard's keys and ours, and nothing else is on stdout in GitHub Actions", async () => {
  expect(JSON.parse(await run(project(), "json", { GITHUB_ACTIONS: "true" }))).toEqual([
    {
      file: FILE,
      violations: [
        {
          check_name: "DropColumnCheck",
          rule: "drop-column",
          category: "destroys",
          severity: "error",
          line: 1,
          column: 13,
          end_line: 2,
          end_column: 12,
          operation: "DROP COLUMN",
          problem: expect.stringContaining("users.name"),
          safe_alternative: expect.stringContaining("migrate:allow drop-column"),
        },
      ],
    },
  ]);
});

test("a clean run is [] in JSON and nothing for GitHub", async () => {
  expect([await run(project(""), "json"), await run(project(""), "github")]).toEqual(["[]", ""]);
});

test("GitHub annotations have paths from the repository's root", async () => {
  expect(await run(project(), "github")).toMatch(
    /^::error file=app\/migrations\/2_a%2Cb é.sql,line=1::DROP COLUMN: [^\n]+\n$/,
  );
});

test("names in a migration cannot drive the terminal or start a workflow command", async () => {
  const name = '"a\x1b[2J\n::add-mask::100%"';
  const hostile = project(`DROP TABLE ${name};`, `CREATE TABLE ${name} (id bigint PRIMARY KEY);`);
  expect(await run(hostile, "text")).not.toMatch(/^\s*::/m);
  expect(await run(hostile, "text")).not.toContain("\x1b");
  expect(await run(hostile, "github")).toMatch(/^[^\n]+a\\u\{1b\}\[2J%0A::add-mask::100%25[^\n]+\n$/);
});

test.each(["text", "json"])("%s hides the passwords in a migration", async (format) => {
  const sql = `CREATE ROLE app PASSWORD 'hunter2'; DELETE FROM users;
ALTER TABLE users ADD CHECK (name <> 'postgres://app:hunter2@db');`;
  const output = await run(project(sql), format);
  expect(output).toContain("postgres://app:*******@db");
  expect(output).not.toContain("hunter2");
});

test("SARIF has the rule, an encoded path and the range", async () => {
  const { version, runs } = JSON.parse(await run(project(), "sarif"));
  expect(version).toBe("2.1.0");
  expect(runs).toMatchObject([
    {
      tool: { driver: { name: "migrate-guard", rules: [{ id: "drop-column" }] } },
      results: [
        {
          ruleId: "drop-column",
          ruleIndex: 0,
          level: "error",
          locations: [
            {
              physicalLocation: {
                artifactLocation: { uri: "app/migrations/2_a%2Cb%20%C3%A9.sql" },
                region: { startLine: 1, startColumn: 13, endLine: 2, endColumn: 12 },
              },
            },
          ],
        },
      ],
    },
  ]);
});

test("GitLab's fingerprints survive moved lines, and differ for repeats", async () => {
  const before = JSON.parse(await run(project("DELETE FROM users;\nDELETE FROM users;"), "gitlab"));
  const after = JSON.parse(await run(project("-- why\n\nDELETE\n  FROM users;\nDELETE FROM users;"), "gitlab"));
  expect(before[0]).toMatchObject({
    check_name: "delete-all-rows",
    severity: "critical",
    location: { path: `app/${FILE}`, lines: { begin: 1 } },
  });
  expect(after.map(({ fingerprint }) => fingerprint)).toEqual(before.map(({ fingerprint }) => fingerprint));
  expect(before[0].fingerprint).not.toBe(before[1].fingerprint);
});

test("concise has one line for each finding, and the summary", async () => {
  expect((await run(project(), "concise")).split("\n")).toEqual([
    expect.stringMatching(/^migrations\/2_a,b é.sql:2:3: error\[drop-column\]: DROP COLUMN: This deletes/),
    "Checked 2 files: 1 error, 0 warnings. Read as PostgreSQL 14 (assumed).",
    "",
  ]);
});

test("markdown keeps users' names as text", async () => {
  const name = '"<b>@team ```"';
  const report = await run(
    project(`ALTER TABLE users DROP ${name};`, `ALTER TABLE users ADD ${name} int;`),
    "markdown",
  );
  expect(report).toMatch(
    /^## Migration check\n\nChecked 2 files: 1 error.*\n\n### Error: DROP COLUMN\n\n`app\/migrations/,
  );
  expect(report).toContain('````sql\nALTER TABLE users DROP "<b>@team ```";\n````');
  expect(report.replace(/````sql.*?````/gs, "")).not.toMatch(/<b>|@team/);
});

test("a long report ends with counts by rule and the next steps, and in markdown fits a comment", async () => {
  const long = project(
    `${Array.from({ length: 300 }, (_, at) => `DROP TABLE t${at};\n`).join("")}ALTER TABLE users DROP name;`,
  );
  const [, end] = (await run(long, "text")).split("Findings by rule:\n");
  expect(end).toMatch(/^ {2}300 {2}error +drop-table\n {4}1 {2}error +drop-column\n/);
  expect(end).toMatch(/start_after = "2".*--fix.*migrate explain drop-table.*migrate:allow.*\nChecked 2 files/s);
  const markdown = await run(long, "markdown");
  expect(markdown).toMatch(/\| `drop-table` \| error \| 300 \|.*more findings did not fit/s);
  expect(markdown.length).toBeLessThan(65_536);
});

test("concurrently-in-transaction gives its instruction once", async () => {
  const report = await run(project("CREATE INDEX CONCURRENTLY i ON users (name);"), "text");
  expect(report.match(/-- no-transaction/g)).toHaveLength(1);
});
