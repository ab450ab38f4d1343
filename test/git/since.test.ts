import { chmodSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { check } from "../support/findings.js";
import { createRepository } from "../support/git.js";
import { createProject } from "../support/project.js";

const SHIPPED = {
  "migrations/10_old.sql": "DROP TABLE x;\nCREATE TABLE t (a int, s varchar(50));\n",
  "migrations/20_älter name.sql": "SELECT 1;\n",
};

function branch(files = SHIPPED) {
  const repository = createRepository(files);
  repository.git("switch", "--quiet", "--create", "feature");
  return repository;
}
const since = (repository, ...args) => check(repository, ["--since", "main", ...args]);

test("only added migrations are reported, committed or not, with the shipped ones as history", async () => {
  const repository = branch();
  repository.commit({ "migrations/30_safe.sql": "ALTER TABLE t ALTER s TYPE text;" });
  expect(await since(repository)).toMatchObject({ code: 0, findings: [] });
  repository.write({ "migrations/40_neu é.sql": "ALTER TABLE t DROP a;" });
  expect(await since(repository)).toMatchObject({ code: 1, findings: ["migrations/40_neu é.sql:1 drop-column"] });
});

test("naming only shipped files passes, with a count of none", async () => {
  expect(await branch().migrate(["check", "--since", "main", "migrations/10_old.sql"])).toMatchObject({
    code: 0,
    stdout: "Checked 0 files: no problems. Read as PostgreSQL 14 (assumed).\n",
  });
});

test("what main gained after the branch point is not taken for deleted", async () => {
  const repository = branch();
  repository.git("switch", "--quiet", "main");
  repository.commit({ "migrations/30_theirs.sql": "SELECT 1;" });
  repository.git("switch", "--quiet", "feature");
  expect(await since(repository)).toMatchObject({ code: 0, findings: [] });
});

test.each([
  ["edited", (r) => r.write({ "migrations/20_älter name.sql": "SELECT 1; -- why\n" }), "20_älter name.sql"],
  ["deleted", (r) => rmSync(r.path("migrations/20_älter name.sql")), "20_älter name.sql"],
  ["renamed to 20_b.sql", (r) => r.git("mv", "migrations/20_älter name.sql", "migrations/20_b.sql"), "20_b.sql"],
  ["renamed to 25_b.sql", (r) => r.git("mv", "migrations/20_älter name.sql", "migrations/25_b.sql"), "25_b.sql"],
])("a shipped migration that is %s is an error", async (what, change, file) => {
  const repository = branch();
  change(repository);
  expect(await since(repository)).toMatchObject({
    code: 1,
    findings: [`migrations/${file}:1 shipped-migration-changed`],
  });
  expect((await repository.migrate(["check", "--since", "main"])).stdout).toContain(`has been ${what}`);
});

test("a checkout with other line endings is not an edit", async () => {
  const repository = branch();
  repository.git("config", "core.autocrlf", "true");
  repository.write({ "migrations/20_älter name.sql": "SELECT 1;\r\n" });
  expect((await since(repository)).findings).toEqual([]);
});

test("a new migration that sorts before the base's latest is a warning", async () => {
  const repository = branch();
  repository.commit({ "migrations/15_late.sql": "SELECT 2;" });
  expect(await since(repository)).toMatchObject({
    code: 0,
    findings: ["migrations/15_late.sql:1 out-of-order-migration (warning)"],
  });
});

test.each(["25_mine.sql", "30_mine.sql"])("%s is out of order once main has gained version 30", async (name) => {
  const repository = branch();
  repository.git("switch", "--quiet", "main");
  repository.commit({ "migrations/30_theirs.sql": "SELECT 1;" });
  repository.git("switch", "--quiet", "feature");
  repository.commit({ [`migrations/${name}`]: "SELECT 2;" });
  expect((await since(repository)).findings).toEqual([`migrations/${name}:1 out-of-order-migration (warning)`]);
});

test("a change of mode is not an edit", async () => {
  const repository = branch();
  chmodSync(repository.path("migrations/10_old.sql"), 0o755);
  expect(await since(repository)).toMatchObject({ code: 0, findings: [] });
});

test("staging the removal of every migration reports each", async () => {
  const repository = branch();
  repository.git("rm", "--quiet", "-r", "migrations");
  expect((await since(repository, "--staged")).findings).toEqual(
    Object.keys(SHIPPED).map((path) => `${path}:1 shipped-migration-changed`),
  );
});

test("an edit to the file that a migration links to is seen", async () => {
  const repository = createRepository({ ...SHIPPED, "shared/x.sql": "SELECT 1;" });
  symlinkSync("../shared/x.sql", repository.path("migrations/30_x.sql"));
  repository.commit();
  repository.write({ "shared/x.sql": "DROP TABLE t;" });
  repository.git("add", "--all");
  expect((await since(repository)).findings).toEqual(["migrations/30_x.sql:1 shipped-migration-changed"]);
  expect((await check(repository, ["--staged"])).findings).toEqual(["migrations/30_x.sql:1 drop-table"]);
});

test("what an unfinished merge brings in is neither new nor staged", async () => {
  const repository = branch();
  repository.commit({ "readme.txt": "" });
  repository.git("switch", "--quiet", "main");
  repository.commit({ "migrations/30_theirs.sql": "ALTER TABLE t DROP a;" });
  repository.git("switch", "--quiet", "feature");
  repository.git("merge", "--no-commit", "main");
  repository.write({ "migrations/40_mine.sql": "DROP TABLE t;" });
  repository.git("add", "--all");
  expect((await since(repository)).findings).toEqual(["migrations/40_mine.sql:1 drop-table"]);
  expect((await check(repository, ["--staged"])).findings).toEqual(["migrations/40_mine.sql:1 drop-table"]);
});

test.each(["--since=main", "--staged"])("%s on a submodule is an error outside it, and works inside", async (flag) => {
  const repository = createRepository({ "readme.txt": "" });
  repository.git("-c", "protocol.file.allow=always", "submodule", "add", createRepository(SHIPPED).root, "db");
  repository.write({ "db/migrations/30_drop.sql": "DROP TABLE t;" });
  repository.git("-C", "db", "add", "--all");
  expect(await repository.migrate(["check", flag, "db/migrations"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("in a submodule"),
  });
  const inside = await check(repository, [flag], { cwd: repository.path("db") });
  expect(inside.findings).toEqual(["migrations/30_drop.sql:1 drop-table"]);
});

test("a folder far above the migrations never passes as an empty one", async () => {
  const repository = branch({ "services/api/db/migrations/1_a.sql": "DROP TABLE t;" });
  expect(await repository.migrate(["check", "--since", "main", "--framework", "sqlx", "services"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("further down, in api/db/migrations"),
  });
});

test("in Diesel's layout, a new down file or suppression is fine, and a changed transaction setting is not", async () => {
  const repository = branch({ "db/migrations/1_a/up.sql": "SELECT 1;" });
  const cwd = repository.path("db");
  repository.write({
    "db/migrations/1_a/down.sql": "",
    "db/migrations/1_a/metadata.toml": "run_in_transaction = true",
  });
  expect((await check(repository, ["--since", "main"], { cwd })).findings).toEqual([]);
  repository.write({ "db/migrations/1_a/metadata.toml": "run_in_transaction = false" });
  expect((await check(repository, ["--since", "main"], { cwd })).findings).toEqual([
    "migrations/1_a/metadata.toml:1 shipped-migration-changed",
  ]);
});

test.each(["mian", "--output=x", ""])("the bad ref %j is an error", async (ref) => {
  const result = await branch().migrate(["check", "--format", "json", `--since=${ref}`]);
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(`no commit called "${ref}"`) });
});

test("a shallow clone is an error that says how to deepen it", async () => {
  const repository = branch();
  repository.commit({ "migrations/30_drop.sql": "DROP TABLE t;" });
  repository.git("clone", "--quiet", "--depth=1", "--no-single-branch", `file://${repository.root}`, "clone");
  const result = await repository.migrate(["check", "--since", "origin/main"], { cwd: repository.path("clone") });
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("fetch-depth: 0") });
});

test("outside a repository it is an error", async () => {
  const result = await createProject(SHIPPED).migrate(["check", "--since", "main"]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("not inside a Git work tree") });
});

test("a renumbered migration is renamed, also in a checkout with other line endings", async () => {
  const repository = branch();
  repository.git("config", "core.autocrlf", "true");
  rmSync(repository.path("migrations/20_älter name.sql"));
  repository.write({ "migrations/25_b.sql": "SELECT 1;\r\n" });
  expect((await repository.migrate(["check", "--since", "main"])).stdout).toMatch(/renamed\s+to\s+25_b.sql/);
});

test.each([
  ["ALTER TABLE t ADD b int;", "ALTER TABLE t ADD b text;", "name-taken", "created in 30_theirs on main"],
  [
    "ALTER TABLE t RENAME a TO n;",
    "UPDATE t SET s = '' WHERE a = 1;",
    "unknown-name",
    "renamed to n in 30_theirs on main",
  ],
])("%s on main clashes with %s before the merge", async (theirs, ours, rule, origin) => {
  const repository = branch();
  repository.commit({ "migrations/40_ours.sql": ours });
  expect((await since(repository)).code).toBe(0);
  repository.git("switch", "--quiet", "main");
  repository.commit({ "migrations/30_theirs.sql": theirs });
  repository.git("switch", "--quiet", "feature");
  expect(await since(repository)).toMatchObject({ code: 1, findings: [`migrations/40_ours.sql:1 ${rule}`] });
  expect((await repository.migrate(["check", "--since", "main"])).stdout.replace(/\s+/g, " ")).toContain(origin);

  repository.git("merge", "--quiet", "--no-edit", "main");
  expect(await since(repository)).toMatchObject({ code: 1, findings: [`migrations/40_ours.sql:1 ${rule}`] });
});
