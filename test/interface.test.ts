// Programs rely on everything in interface.txt. Lines may be added to it; none may change or go.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as library from "../dist/index.js";
import { builtinRules } from "../rules/index.ts";
import { buildProgram } from "../src/cli/program.ts";
import { namesOf } from "../src/lint/rule-set.ts";
import { createProject, repositoryRoot } from "./support/project.js";

const PINNED = readFileSync(join(repositoryRoot, "test/interface.txt"), "utf8").split("\n");

/** A flag's pinned choices stay on their line, and those that are new get another. */
function choiceLines(flag, choices) {
  const kept = PINNED.filter((line) => line.startsWith(`${flag} `))
    .map((line) => line.slice(flag.length + 1).split("|"))
    .filter((group) => group.every((choice) => choices.includes(choice)));
  const added = choices.filter((choice) => !kept.flat().includes(choice));
  return [...kept, added].filter((group) => group.length > 0).map((group) => `${flag} ${group.join("|")}`);
}

function commandLines(command, path) {
  const flags = command.options.flatMap(({ short, long, argChoices }) => {
    const flag = [path, short, long].filter(Boolean).join(" ");
    return argChoices ? choiceLines(flag, argChoices) : flag;
  });
  const below = command.commands.flatMap((child) => commandLines(child, `${path} ${child.name()}`));
  return [path, ...command.aliases().map((alias) => `${path} = ${alias}`), ...flags, ...below];
}

/** Every path to a value, such as `[].violations[].line`. */
function keysOf(value, path = "") {
  if (Array.isArray(value)) return [...new Set(value.flatMap((item) => keysOf(item, `${path}[]`)))];
  if (typeof value !== "object" || value === null) return [path];
  return Object.entries(value).flatMap(([key, item]) => keysOf(item, `${path}.${key}`));
}

async function jsonLines() {
  const project = createProject(
    {
      "migrations/1_a.up.sql": "CREATE TABLE t (id int PRIMARY KEY, a int);",
      "migrations/1_a.down.sql": "DROP TABLE t;",
      "migrations/2_b.up.sql": "ALTER TABLE t DROP a;",
      "migrations/2_b.down.sql": "ALTER TABLE t ADD a text;",
    },
    { DATABASE_URL: "app.db" },
  );
  await project.migrate(["run", "--target-version", "1"]);
  const lines = [];
  for (const command of ["check --pending", "status", "verify", "list-checks", "explain drop-table"]) {
    const { stdout } = await project.migrate([...command.split(" "), "--format", "json"]);
    lines.push(...keysOf(JSON.parse(stdout)).map((key) => `json ${command.split(" ")[0]} ${key}`));
  }
  return lines;
}

/** The error for a key that is like no other lists all the real ones. */
async function configLines() {
  const project = createProject({ "diesel-guard.toml": 'framework = "diesel"\nqqqqqqqq = 1' });
  const { stderr } = await project.migrate(["check"]);
  return stderr
    .split("the keys here are")[1]
    .match(/\w+/g)
    .map((key) => `config ${key}`);
}

function exportLines() {
  const index = readFileSync(join(repositoryRoot, "src/index.ts"), "utf8");
  const types = [...index.matchAll(/export type \{([^}]+)\}|type (\w+)/g)].flatMap(
    ([, list, name]) => name ?? list.match(/\w+/g),
  );
  return [...Object.keys(library).map((name) => `export ${name}`), ...types.map((name) => `export type ${name}`)];
}

test("the public interface is as pinned", async () => {
  const lines = [
    ...commandLines(await buildProgram(), "migrate"),
    ...(await jsonLines()),
    ...(await configLines()),
    ...exportLines(),
    ...builtinRules.flatMap((rule) => [
      `rule ${rule.id} ${rule.category}`,
      ...namesOf(rule)
        .slice(1)
        .map((name) => `rule ${rule.id} = ${name}`),
    ]),
  ];
  await expect(`${lines.sort().join("\n")}\n`).toMatchFileSnapshot("interface.txt");
});
