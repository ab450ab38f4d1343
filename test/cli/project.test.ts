import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { buildProgram } from "../../src/cli/program.ts";
import { cleanEnv, cliPath, createProject, migrate } from "../support/project.js";
import { hasProgram } from "../support/servers.js";

describe("init", () => {
  test.each([
    [{ "migrations/1_a.sql": "", ".env": "DATABASE_URL=sqlite:app.db" }, "sqlx", "sqlite"],
    [{ "Cargo.toml": '[dependencies]\nsqlx = { version = "0.8", features = [\n"mysql"] }' }, "sqlx", "mysql"],
    [{}, "diesel", "postgres"],
  ])("detects %j as %s on %s", async (files, framework, dialect) => {
    const project = createProject(files);
    expect((await project.migrate(["init"])).code).toBe(0);
    expect(project.read("diesel-guard.toml")).toContain(`framework = "${framework}"\ndialect = "${dialect}"\n`);
  });

  test("with no migrations yet, advises what can be done next", async () => {
    const project = createProject();
    expect((await project.migrate(["init"])).stderr).toMatch(/^Next: `migrate generate NAME`/);
    expect(project.read("diesel-guard.toml")).not.toMatch(/^start_after/m);
  });

  test("replaces a file only with --force, even a broken one", async () => {
    const project = createProject({ "diesel-guard.toml": "broken" });
    expect(await project.migrate(["init"])).toMatchObject({ code: 1, stderr: expect.stringContaining("--force") });
    expect(project.read("diesel-guard.toml")).toBe("broken");
    await project.migrate(["init", "--force"]);
    expect((await project.migrate(["list-checks"])).code).toBe(0);
  });
});

describe("usage", () => {
  test("the overview fits 80 columns", async () => {
    const { stdout } = await migrate(["--help"]);
    expect(stdout).toContain("generate, add");
    expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  });

  test("every command's help has an example", async () => {
    const all = (command) => command.commands.flatMap((child) => [child, ...all(child)]);
    for (const command of all(await buildProgram())) {
      let help = "";
      command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      expect(help, command.name()).toMatch(/\nExamples?:\n {2}\S/);
    }
  });

  test.each([
    [["chek"]],
    [["check", "--format", "xml"]],
    [["check", "--postgres-version", "new"]],
    [["explain"]],
    [[]],
  ])("%j is a usage error", async (args) => {
    expect(await migrate(args)).toMatchObject({ code: 2, stdout: "" });
  });

  test("a URL under a misspelt flag keeps its password to itself", async () => {
    const { stderr } = await migrate(["check", "--databse-url=postgres://app:hunter2@db/app"]);
    expect(stderr).toContain("app:***@db");
    expect(stderr).not.toContain("hunter2");
  });

  test("a reader that leaves early causes no error", () => {
    const script = '"$0" "$1" list-checks --format json 2>&1 | head -1';
    expect(execFileSync("sh", ["-c", script, process.execPath, cliPath], { env: cleanEnv, encoding: "utf8" })).toBe(
      "[\n",
    );
  });
});

describe("listings", () => {
  test("list-checks answers to diesel-guard's names, as configured", async () => {
    const project = createProject({
      "diesel-guard.toml": 'framework = "sqlx"\nwarn_checks = ["AddIndexCheck"]\ndisable_checks = ["drop-table"]',
    });
    const listed = JSON.parse((await project.migrate(["list-checks", "--format", "json"])).stdout);
    const entry = (name) => listed.find((each) => each.name === name);
    expect(listed.filter(({ name }) => name.endsWith("Check"))).toHaveLength(39);
    expect(entry("AddIndexCheck")).toMatchObject({ enabled: true, severity: "warning", type: "builtin" });
    expect([entry("DropTableCheck").enabled, entry("drop-table").enabled, entry("drop-column").enabled]).toEqual([
      false,
      false,
      true,
    ]);
  });

  test("explain prints every rule behind a name, and suggests the nearest", async () => {
    const { doc } = JSON.parse((await migrate(["explain", "AddIndexCheck", "--format", "json"])).stdout);
    expect(doc.match(/^# .*/gm).sort()).toEqual(["# concurrently-in-transaction", "# create-index-blocking"]);
    expect(await migrate(["explain", "drop-tabel"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('"drop-table"?'),
    });
  });

  test("dump-ast prints one tree for each statement", async () => {
    const { stdout } = await migrate(["dump-ast", "--no-dotenv", "--sql", "CREATE INDEX i ON t (a); SELECT 1"]);
    expect(JSON.parse(stdout)).toMatchObject([{ IndexStmt: { idxname: "i" } }, { SelectStmt: {} }]);
  });
});

/** For each shell, a script that loads the completions in "$FILE" and prints what they offer at the end of "$LINE". */
const ASK = {
  bash: 'source "$FILE"; read -ra COMP_WORDS <<< "$LINE"; COMP_CWORD=$(($(wc -w <<< "$LINE") - 1)); _migrate; printf "%s\\n" "$\u007bCOMPREPLY[@]}"',
  zsh: "compdef() {}; compadd() { shift; print -l -- $\u007b(M)@:#$words[-1]*} }; source $FILE; words=($=LINE); CURRENT=$#words; _migrate",
  fish: 'source $FILE; complete --do-complete "$LINE" | string split -f1 \\t',
};

test("PowerShell's completions know the commands, flags and their values", async () => {
  const { stdout } = await migrate(["completions", "powershell"]);
  expect(stdout).toMatch(/^Register-ArgumentCompleter -Native/);
  expect(stdout).toMatch(/^ +'db' = @\{ Words = @\('create', 'drop'/m);
  expect(stdout).toMatch(/^ +'check' = .*'--staged'.*'--format' = @\('text', 'json'/m);
});

describe.each(Object.keys(ASK))("%s completions", (shell) => {
  test.skipIf(!hasProgram(shell))("offer commands, subcommands, flags and their values", async () => {
    const project = createProject({ script: (await migrate(["completions", shell])).stdout });
    const offered = (LINE) => {
      const env = { ...cleanEnv, HOME: project.root, FILE: project.path("script"), LINE };
      return execFileSync(shell, ["-c", ASK[shell]], { cwd: project.root, env, encoding: "utf8" }).trim().split("\n");
    };
    expect(offered("migrate expl")).toEqual(["explain"]);
    expect(offered("migrate --dialect sqlite hook unin")).toEqual(["uninstall"]);
    expect(offered("migrate check --stag")).toEqual(["--staged"]);
    expect(offered("migrate check --format sa")).toEqual(["sarif"]);
  });
});
