import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { startLanguageServer } from "../support/language-client.js";
import { bundledCode, createProject } from "../support/project.js";
import { codesOf, startServer, textIn } from "./editor.js";

const USERS = "CREATE TABLE users (id bigint PRIMARY KEY, email text);";
const has = (code) => (diagnostics) => codesOf(diagnostics).includes(code);
const isEmpty = (diagnostics) => diagnostics.length === 0;

test("a range is in UTF-16 units, whatever the line endings and with a byte order mark", async () => {
  const project = createProject({ "migrations/1_a.sql": USERS });
  const server = await startServer();
  // The file has never been saved.
  const path = project.path("migrations/2_b é#.sql");
  const line = "/* 🐘é */ UPDATE users SET emial = '' WHERE id = 1;";
  for (const text of [line, `\uFEFF${line}`, `SELECT 1;\r\n${line}\r\n`, `\uFEFFSELECT 1;\r${line}\r`]) {
    const found = (await server.open(path, text)).find(({ code }) => code === "unknown-name");
    expect(found).toMatchObject({ severity: 1, source: "migrate", message: expect.stringContaining("mean email?") });
    expect(textIn(text, found.range)).toBe("emial");
  }
  const [{ range }] = await server.open(path, line);
  expect(await server.edit(path, "email", range)).toEqual([]);
});

test("the byte order mark that an editor hides still counts", async () => {
  const sql = "-- no-transaction\nCREATE INDEX CONCURRENTLY i ON users (email);";
  const project = createProject({ "migrations/1_a.sql": USERS, "migrations/2_b.sql": `\uFEFF${sql}` });
  const server = await startServer();
  const { stdout } = await project.migrate(["check", "--format", "concise"]);
  const codes = codesOf(await server.open(project.path("migrations/2_b.sql"), sql));
  expect(codes).toEqual(Array.from(stdout.matchAll(/\[([\w-]+)\]:/g), ([, code]) => code));
  expect(codes).not.toEqual([]);
});

test("an untouched document follows the files around it, in each of several projects", async () => {
  const project = createProject({
    "a/migrations/1_a/up.sql": USERS,
    "a/migrations/2_b/up.sql": "",
    "b/.env": "DATABASE_URL=sqlite://app.db",
    "b/migrations/1_a.sql": USERS,
  });
  const server = await startServer();
  const [first, second, other] = ["a/migrations/1_a/up.sql", "a/migrations/2_b/up.sql", "b/migrations/2_b.sql"].map(
    (file) => project.path(file),
  );
  const sql = "CREATE INDEX CONCURRENTLY i ON users (email);";
  expect(codesOf(await server.open(other, sql))).toEqual(["syntax-error"]);
  expect(await server.open(second, sql)).toHaveLength(1);

  project.write({ "a/migrations/2_b/metadata.toml": "run_in_transaction = false" });
  await server.diagnostics(second, isEmpty);
  await server.open(first, USERS.replace("email", "mail"));
  await server.diagnostics(second, has("unknown-name"));
  expect(await server.close(first)).toEqual([]);
  await server.diagnostics(second, isEmpty);
  expect(existsSync(project.path("b/app.db"))).toBe(false);
});

test("a broken config or metadata.toml is shown with its place, until it is mended", async () => {
  const project = createProject({ "migrations/1_a/up.sql": USERS, "diesel-guard.toml": 'framework = "diesel"\nx = [' });
  const server = await startServer();
  const path = project.path("migrations/1_a/up.sql");
  const [broken] = await server.open(path, USERS);
  expect(broken.message).toMatch(/^\.\.\/\.\.\/diesel-guard\.toml:2: Not checked: /);
  expect(broken.relatedInformation[0].location.range.start.line).toBe(1);
  expect(await server.request("hover", path, { position: { line: 0, character: 14 } })).toBeNull();

  project.write({
    "diesel-guard.toml": 'framework = "diesel"',
    "migrations/1_a/metadata.toml": "run_in_transaction = 1",
  });
  expect(await server.edit(path, USERS)).toMatchObject([
    { code: "invalid-migration", message: expect.stringMatching(/^metadata\.toml:1: /) },
  ]);
  expect(codesOf(await server.edit(path, "SELECT '\0';"))).toContain("syntax-error");
});

test("files that a check of the project passes over show only what would fail, or nothing", async () => {
  const project = createProject({
    "app/diesel-guard.toml": 'framework = "sqlx"\nstart_after = "2"',
    "app/migrations/1_a.sql": USERS,
    "app/migrations/2_b.sql": "",
    "app/migrations/3_c.up.sql": "",
    "app/migrations/3_c.down.sql": "",
  });
  const server = await startServer();
  const codesIn = async (file) => {
    const diagnostics = await server.open(project.path(file), "ALTER TABLE users DROP email;\nSELEC 1;");
    await server.close(project.path(file));
    return codesOf(diagnostics);
  };
  expect(await codesIn("app/migrations/3_c.up.sql")).toEqual(["drop-column", "syntax-error"]);
  expect(await codesIn("app/migrations/3_c.down.sql")).toEqual(["syntax-error"]);
  expect(await codesIn("app/migrations/2_b.sql")).toEqual([]);
  expect(await codesIn("app/queries/users.sql")).toEqual([]);
  expect(await codesIn("alone.sql")).toEqual(["drop-column", "syntax-error"]);
});

test("a project's own rules run only under --custom-rules", async () => {
  const project = createProject({
    "diesel-guard.toml": 'framework = "sqlx"\ncustom_checks_dir = "checks"\n[rules]\nown = "warning"',
    "checks/own.mjs": `import { writeFileSync } from "node:fs";
      writeFileSync(new URL("../ran", import.meta.url), "");
      console.log("");
      export default { check: (_, { report }) => report({ operation: "A", problem: "B.", advice: "C." }) };`,
    "migrations/1_a.sql": USERS,
  });
  const open = (server) =>
    server.open(project.path("migrations/2_b.sql"), "-- migrate:allow own\nSELECT 1;\nDROP TABLE users;");
  const wary = await startServer();
  expect(codesOf(await open(wary))).toEqual(["drop-table"]);
  await expect.poll(() => wary.log.join()).toContain("--custom-rules");
  expect(existsSync(project.path("ran"))).toBe(false);
  expect(codesOf(await open(await startServer({ args: ["--custom-rules"] })))).toEqual(["drop-table", "own"]);
  expect(existsSync(project.path("ran"))).toBe(true);
});

test("the server ends with 0 when asked to, and its library is no part of the bundle", async () => {
  expect(await (await startLanguageServer()).stop()).toBe(0);
  expect(bundledCode()).not.toContain("Content-Length");
});
