import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { createProject } from "../support/project.js";
import { applyEdit, codesOf, edited, startServer } from "./editor.js";

const USERS = "CREATE TYPE mood AS ENUM ('happy'); CREATE TABLE users (id bigint PRIMARY KEY, email text, m mood);";
const EVERYWHERE = {
  range: { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } },
  context: { diagnostics: [] },
};

async function actionsIn(server, path, text) {
  await server.open(path, text);
  return server.request("codeAction", path, EVERYWHERE);
}

test("a correction or an allowance changes one place, and leaves no finding", async () => {
  const project = createProject({ "migrations/1_a.sql": USERS });
  const server = await startServer();
  const path = project.path("migrations/2_b.sql");
  const cases = [
    ["Change", "ALTER TABLE public.usres ADD a int;", "ALTER TABLE public.users ADD a int;"],
    ["Change", "SELECT usres.id FROM usres;", "SELECT users.id FROM users;"],
    ["Change", "\uFEFFSELECT '🐘 emial', u.emial FROM users u;", "\uFEFFSELECT '🐘 emial', u.email FROM users u;"],
    ["Change", "ALTER TYPE mood ADD VALUE 'sad' AFTER 'hapyp';", "ALTER TYPE mood ADD VALUE 'sad' AFTER 'happy';"],
    ["Change", "-- migrate:allow drop-tabel\nDROP TABLE users;", "-- migrate:allow drop-table\nDROP TABLE users;"],
    ["Allow", "SELECT 1;\r\n  DROP TABLE users;", "SELECT 1;\r\n  -- migrate:allow drop-table\r\n  DROP TABLE users;"],
    ["Allow", "SELECT 1; DROP TABLE users;", "SELECT 1; /* migrate:allow drop-table */ DROP TABLE users;"],
    [
      "Allow",
      "DO $$ BEGIN\nDROP TABLE users; END $$;",
      "-- migrate:allow drop-table\nDO $$ BEGIN\nDROP TABLE users; END $$;",
    ],
  ];
  for (const [verb, before, after] of cases) {
    const action = (await actionsIn(server, path, before)).find(({ title }) => title.startsWith(verb));
    expect(edited(before, Object.values(action?.edit.changes ?? {}).flat())).toBe(after);
    expect(codesOf(await server.edit(path, after.replace("\uFEFF", ""))), after).toEqual([]);
  }
  expect(await actionsIn(server, path, "SELEC 1;")).toEqual([]);
});

const textsOf = (project) =>
  Object.fromEntries(
    readdirSync(project.root, { recursive: true })
      .filter((file) => statSync(project.path(file)).isFile())
      .map((file) => [project.path(file), project.read(file)]),
  );

test.each([
  ["migrations/10_a.sql", "migrations/20_b.sql"],
  ["migrations/2024-01-01-000000_a/up.sql", "migrations/2024-02-01-000000_b/up.sql"],
])("the rewrite of unsaved text is what --fix writes, after %s", async (first, second) => {
  const sql = "ALTER TABLE users ADD a int;\r\nCREATE INDEX i ON users (email);\r\n";
  const project = createProject({ [first]: USERS, [second]: "" });
  const [rewrite] = await actionsIn(await startServer(), project.path(second), sql);
  expect(rewrite.title).toBe("Rewrite this migration safely, as 2 migrations");
  expect(project.read(second)).toBe("");

  project.write({ [second]: sql });
  const texts = applyEdit(textsOf(project), rewrite.edit);
  expect((await project.migrate(["check", "--fix", second])).code).toBe(0);
  expect(texts).toEqual(textsOf(project));
});

test("a rewrite that cannot be made says why", async () => {
  const project = createProject({ "migrations/1_a.sql": USERS, "migrations/3_c.sql": "SELECT 1;" });
  const server = await startServer({ capabilities: { textDocument: { codeAction: { disabledSupport: true } } } });
  const sql = "ALTER TABLE users ADD a int;\nCREATE INDEX i ON users (email);";
  const [noRoom] = await actionsIn(server, project.path("migrations/2_b.sql"), sql);
  expect(noRoom.disabled.reason).toContain("3_c");
  await server.close(project.path("migrations/2_b.sql"));
  const [noFiles] = await actionsIn(server, project.path("migrations/4_d.sql"), sql);
  expect(noFiles.disabled.reason).toContain("cannot create");
});
