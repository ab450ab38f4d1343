import { execFileSync, execSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cleanEnv, createProject, repositoryRoot } from "./support/project.js";

const read = (path) => readFileSync(join(repositoryRoot, path), "utf8");
const PAGES = [
  "README.md",
  ...readdirSync(join(repositoryRoot, "docs"), { recursive: true }).map((file) => `docs/${file}`),
].filter((path) => path.endsWith(".md"));

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (path) =>
    read(path)
      .match(/^#+ .*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/^#+ |[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(page, "..", file) : page;
    return !existsSync(join(repositoryRoot, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("the README's finding is what check prints", async () => {
  const project = createProject({
    "migrations/1_users.sql": "CREATE TABLE users (id bigint PRIMARY KEY, name varchar(50), email text);",
    "migrations/2_search.sql":
      "ALTER TABLE users ALTER name TYPE text;\nCREATE INDEX users_email_idx ON users (email);\n",
  });
  expect(read("README.md")).toContain((await project.migrate(["check"])).stdout);
});

test("the README's example runs and checks, and does so again", () => {
  const { root } = createProject();
  cpSync(join(repositoryRoot, "fixtures/example"), join(root, "fixtures/example"), {
    recursive: true,
    filter: (path) => !path.includes(".db"),
  });
  symlinkSync(join(repositoryRoot, "bin"), join(root, "bin"));
  const example = () =>
    execSync(JSON.parse(read("package.json")).scripts.example, { cwd: root, env: cleanEnv, encoding: "utf8" });
  expect(example()).toMatch(/^(?:Running migration .*\n){3}Checked 3 files: no problems. Read as SQLite 3.45.\n$/);
  expect(example()).toBe("Checked 3 files: no problems. Read as SQLite 3.45.\n");
});

test("the library page's examples run", () => {
  const project = createProject({ "node_modules/.keep": "", "migrations/1_a.sql": "CREATE TABLE a (id int);" });
  symlinkSync(repositoryRoot, project.path("node_modules/migrate-guard"));
  const options = { cwd: project.root, env: { ...cleanEnv, DATABASE_URL: "app.db" }, encoding: "utf8" };
  const printed = Array.from(read("docs/library.md").matchAll(/```js\n(.*?)```/gs), ([, code]) =>
    execFileSync(process.execPath, ["--input-type=module", "--eval", code], options),
  );
  expect(printed).toEqual(["applied 1 migrations\n", "[ '1: column-type-rewrite' ]\n"]);
});

test("no page runs a name that npx could fetch from the registry", () => {
  expect(PAGES.filter((page) => /npx (?!--no )\S*\s*migrate/.test(read(page)))).toEqual([]);
});

test("the getting-started page's commands run, and print what it shows", () => {
  const [, , fresh, existing] = read("docs/getting-started.md").split(/^## /m);
  const tools = createProject();
  symlinkSync(join(repositoryRoot, "bin/migrate.js"), tools.path("migrate"));
  const env = { ...cleanEnv, PATH: `${tools.root}:${process.env.PATH}` };
  const follow = (section, { root }) => {
    for (const [, commands, shown = ""] of section.matchAll(/```sh\n(.*?)```(?:\n\n```\n(.*?)```)?/gs)) {
      const printed = execFileSync("sh", ["-ec", `exec 2>&1\n${commands}`], { cwd: root, env, encoding: "utf8" });
      for (const line of shown.split("\n")) expect(printed).toContain(line.replace(/ \([\d.]+m?s\)$/, ""));
    }
  };
  follow(fresh, createProject());

  const project = createProject({
    ".env": "DATABASE_URL=sqlite:app.db",
    "migrations/0001_users.sql": "CREATE TABLE users (id integer PRIMARY KEY, name text, fax text);",
    "migrations/0002_no_fax.sql": "ALTER TABLE users DROP COLUMN fax;",
  });
  execFileSync("sh", ["-ec", "git init -q; migrate run"], { cwd: project.root, env });
  follow(existing, project);
});
