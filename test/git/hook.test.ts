import { chmodSync, existsSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { check } from "../support/findings.js";
import { createRepository } from "../support/git.js";
import { cliPath, createProject } from "../support/project.js";

const BASE = { "migrations/1_t/up.sql": "DROP TABLE old;\nCREATE TABLE t (a int);" };
const NEW = "migrations/2_neue Spalte é/up.sql";
const UNSAFE = "ALTER TABLE t DROP a;";
const SAFE = "ALTER TABLE t ADD b int;";

function stage(repository, files) {
  repository.write(files);
  repository.git("add", "--all");
}
const tryCommit = (repository, options) => repository.tryGit(["commit", "--message", "change"], options);

function writeHook(repository, path, script) {
  repository.write({ [path]: script });
  chmodSync(repository.path(path), 0o755);
}

describe("check --staged", () => {
  test("reads the index, whatever the working copy holds", async () => {
    const repository = createRepository(BASE);
    stage(repository, { [NEW]: UNSAFE });
    rmSync(repository.path("migrations"), { recursive: true });
    expect(await check(repository, ["--staged"])).toMatchObject({ code: 1, findings: [`${NEW}:1 drop-column`] });
    expect((await check(repository, ["--staged", NEW])).findings).toEqual([`${NEW}:1 drop-column`]);

    stage(repository, { ...BASE, [NEW]: SAFE });
    repository.write({ [NEW]: UNSAFE, "migrations/3_untracked/up.sql": UNSAFE });
    expect(await check(repository, ["--staged"])).toMatchObject({ code: 0, findings: [] });
  });

  test("reads through a clean and smudge filter", async () => {
    const repository = createRepository();
    for (const kind of ["clean", "smudge"]) repository.git("config", `filter.secret.${kind}`, "tr A-Za-z N-ZA-Mn-za-m");
    repository.commit({ ".gitattributes": "*.sql filter=secret", ...BASE });
    stage(repository, { [NEW]: UNSAFE });
    repository.write({ [NEW]: SAFE });
    expect((await check(repository, ["--staged"])).findings).toEqual([`${NEW}:1 drop-column`]);
  });

  test("annotates the tracked path when the folder is a link", async () => {
    const repository = createRepository({ "db/sql/1_t.sql": "CREATE TABLE t (a int);" });
    symlinkSync("db/sql", repository.path("migrations"));
    stage(repository, { "db/sql/2_u.sql": UNSAFE });
    const { stdout } = await repository.migrate(["check", "--staged", "--format", "github"]);
    expect(stdout).toMatch(/^::error file=db\/sql\/2_u.sql,line=1::/);
  });

  test("rechecks a migration whose metadata.toml is changed or removed", async () => {
    const metadata = "migrations/2_i/metadata.toml";
    const index = {
      "migrations/2_i/up.sql": "CREATE INDEX CONCURRENTLY i ON t (a);",
      [metadata]: "run_in_transaction = false",
    };
    const repository = createRepository({ ...BASE, ...index });
    const expected = ["migrations/2_i/up.sql:1 concurrently-in-transaction"];
    stage(repository, { [metadata]: "run_in_transaction = true" });
    expect((await check(repository, ["--staged"])).findings).toEqual(expected);
    repository.git("rm", "--force", metadata);
    expect((await check(repository, ["--staged"])).findings).toEqual(expected);
  });

  test("works before the first commit, and without a migrations folder passes only while no SQL is staged", async () => {
    const repository = createRepository();
    stage(repository, { "README.md": "" });
    expect(await check(repository, ["--staged"])).toMatchObject({ code: 0, findings: [] });
    expect((await repository.migrate(["check", "--staged", "typo"])).code).toBe(1);
    stage(repository, { "db/1_a.sql": SAFE });
    expect(await repository.migrate(["check", "--staged"])).toMatchObject({ code: 1, stdout: "" });
    repository.write({ "migrations/1_a.sql": UNSAFE });
    expect(await check(repository, ["--staged"])).toMatchObject({ code: 0, findings: [] });
    repository.git("add", "--all");
    expect((await check(repository, ["--staged"])).findings).toEqual(["migrations/1_a.sql:1 drop-column"]);
  });
});

describe("hook install", () => {
  test("refuses a commit with an unsafe staged migration, even when the working copy is clean of it", async () => {
    const repository = createRepository(BASE);
    expect((await repository.migrate(["hook", "install"])).code).toBe(0);
    stage(repository, { [NEW]: UNSAFE });
    repository.write({ [NEW]: SAFE });
    expect(tryCommit(repository)).toMatchObject({ status: 1, stderr: expect.stringContaining("error[drop-column]") });
    repository.git("add", "--all");
    expect(tryCommit(repository)).toMatchObject({ status: 0, stderr: "" });

    repository.write({ [NEW]: UNSAFE });
    expect(repository.tryGit(["commit", "--all", "--message", "change"]).status).toBe(1);
  });

  test.each([
    ["a shell script", "#!/bin/bash\necho theirs >&2\nexit 0\n"],
    ["another language", "#!/usr/bin/env node\nconsole.error('theirs');\n"],
  ])("keeps an existing hook in %s, installs once, and uninstalls without a trace", async (_, script) => {
    const repository = createRepository(BASE);
    writeHook(repository, ".git/hooks/pre-commit", script);
    await repository.migrate(["hook", "install"]);
    const installed = repository.read(".git/hooks/pre-commit");
    await repository.migrate(["hook", "install"]);
    expect(repository.read(".git/hooks/pre-commit")).toBe(installed);

    stage(repository, { [NEW]: UNSAFE });
    expect(tryCommit(repository).status).toBe(1);
    stage(repository, { [NEW]: SAFE });
    expect(tryCommit(repository)).toMatchObject({ status: 0, stderr: "theirs\n" });
    await repository.migrate(["hook", "uninstall"]);
    expect(repository.read(".git/hooks/pre-commit")).toBe(script);
  });

  test("in a hooks folder that all repositories share, acts only where it was installed", async () => {
    const home = createProject({ "hooks/.keep": "" });
    home.write({ gitconfig: `[core]\nhooksPath = ${home.path("hooks")}\n` });
    const env = { GIT_CONFIG_GLOBAL: home.path("gitconfig") };
    const [own, other] = [createRepository(BASE), createRepository(BASE)];
    await own.migrate(["hook", "install"], { env });
    for (const repository of [own, other]) stage(repository, { [NEW]: UNSAFE });
    expect([own, other].map((repository) => tryCommit(repository, { env }).status)).toEqual([1, 0]);

    expect((await other.migrate(["hook", "uninstall"], { env })).stdout).toBe("No hook is installed\n");
    await own.migrate(["hook", "uninstall"], { env });
    expect(existsSync(home.path("hooks/pre-commit"))).toBe(false);
  });

  test("follows core.hooksPath", async () => {
    const repository = createRepository(BASE);
    repository.git("config", "core.hooksPath", "tools/git hooks");
    await repository.migrate(["hook", "install"]);
    stage(repository, { [NEW]: UNSAFE });
    expect(tryCommit(repository).status).toBe(1);
    await repository.migrate(["hook", "uninstall"]);
    expect(existsSync(repository.path("tools/git hooks/pre-commit"))).toBe(false);
  });

  test("works for a project in an oddly named subfolder of a linked worktree", async () => {
    const app = "it's $(an) app";
    const repository = createRepository({
      [`${app}/migrations/1_t/up.sql`]: "CREATE TABLE t (a int);",
      ".gitignore": "linked",
    });
    repository.git("worktree", "add", "--quiet", "linked");
    const cwd = repository.path("linked");
    await repository.migrate(["hook", "install"], { cwd: repository.path("linked", app) });
    repository.write({ [`linked/${app}/${NEW}`]: UNSAFE });
    repository.tryGit(["add", "--all"], { cwd });
    expect(tryCommit(repository, { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("error[drop-column]"),
    });
  });

  test("fails loudly when the program is gone", async () => {
    const repository = createRepository(BASE);
    await repository.migrate(["hook", "install"]);
    const hook = ".git/hooks/pre-commit";
    writeFileSync(repository.path(hook), repository.read(hook).replaceAll(cliPath, repository.path("gone.js")));
    stage(repository, { [NEW]: SAFE });
    expect(tryCommit(repository, { env: { PATH: "/usr/bin:/bin" } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("migrate-guard is not installed"),
    });
  });
});
