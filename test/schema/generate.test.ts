import { existsSync, readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";

const USERS = "roles:\n  - id: key\n  - name\nusers:\n  - id: key\n  - role: roles\n";

function created({ stdout }) {
  return stdout
    .replace(/\d{4}-\d\d-\d\d-\d{6}-0000|\d{14}/g, "TIME")
    .split("\n")
    .filter(Boolean)
    .map((line) => line.replace("Creating migrations/", ""));
}

describe("generate", () => {
  it.each([
    [{}, "generate a", ["TIME_a/up.sql", "TIME_a/down.sql"]],
    [{}, "migration generate a -u --version 7 --format sql", ["7_a/up.sql"]],
    [{}, "generate a --no-transaction", ["TIME_a/up.sql", "TIME_a/down.sql", "TIME_a/metadata.toml"]],
    [{}, "migrate add a", ["TIME_a.sql"]],
    [{}, "add -r -s a", ["0001_a.up.sql", "0001_a.down.sql"]],
    [{ "diesel.toml": "" }, "add -r a", ["TIME_a/up.sql", "TIME_a/down.sql"]],
    [{ "migrations/0001_x.sql": "" }, "add a", ["0002_a.sql"]],
    [{ "migrations/0001_x.sql": "" }, "add -t a", ["TIME_a.sql"]],
    [
      { "sqlx.toml": '[migrate.defaults]\nmigration-type = "reversible"\nmigration-versioning = "sequential"' },
      "add a",
      ["0001_a.up.sql", "0001_a.down.sql"],
    ],
    [{ "sqlx.toml": '[migrate.defaults]\nmigration-type = "reversible"' }, "add --simple a", ["TIME_a.sql"]],
    [{ "db.yaml": USERS }, "add a from --framework sqlx", ["TIME_a.up.sql", "TIME_a.down.sql"]],
    [{ "x/s.json": '{"t": ["a"]}' }, "generate a from t --schema-file x/s.json -u", ["TIME_a/up.sql"]],
  ])("in %j, `%s` creates %j", async (files, args, expected) => {
    expect(created(await createProject(files).migrate(args.split(" ")))).toEqual(expected);
  });

  it.each([
    ["a --diff-schema src/schema.rs", 2, "--diff-schema=FILE"],
    ["a --diff-schema", 2, "--diff-schema has no file to read"],
    ["create users", 2, 'expected "from" after the name'],
    ["a -r --simple", 2, "cannot be used with"],
    ["a -t -s", 2, "cannot be used with"],
    ["a --schema-file db.yaml", 2, "used only with `from`"],
    ["../a", 2, "cannot be a migration's name"],
    ["a from user", 1, 'did you mean "users"?'],
    ["a from --schema-file none.yaml", 1, "cannot read this path"],
  ])("refuses `%s` and writes nothing", async (args, code, message) => {
    const project = createProject({ "db.yaml": USERS });
    const result = await project.migrate(["generate", ...args.split(" ")]);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
    expect(existsSync(project.path("migrations"))).toBe(false);
  });

  it("brings in a table that the chosen one refers to, and has nothing to add the second time", async () => {
    const project = createProject({ "db.yaml": USERS }, { DATABASE_URL: "app.db" });
    const first = await project.migrate(["generate", "a", "from", "users", "--version", "1"]);
    expect(first.stderr).toContain("Including roles");
    expect(project.read("migrations/1_a/down.sql")).toBe("DROP TABLE users;\nDROP TABLE roles;\n");

    const second = await project.migrate(["generate", "b", "from"]);
    expect(second).toMatchObject({ code: 0, stderr: "There is nothing to add, so no migration is written\n" });
    expect(readdirSync(project.root).sort()).toEqual(["db.yaml", "migrations"]);
    expect(readdirSync(project.path("migrations"))).toEqual(["1_a"]);
  });
});
