import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import { repositoryRoot } from "./support/project.js";

/** A part may import only from those before it. */
const LAYERS =
  "errors text sql migrations config database git lint rules scope report fix lsp runner schema api index cli".split(
    " ",
  );
/** What the order alone would allow and the design does not. */
const FORBIDDEN = [
  "runner > lint",
  "runner > rules",
  "runner > report",
  "schema > lint",
  "schema > rules",
  "schema > report",
  "database > config",
];
const RULE_APIS = /^src\/lint\/(?:api\/index|(?:postgres|mysql|sqlite)\/api)\.ts$/;

const sources = new Map(
  ["src", "rules"]
    .flatMap((folder) =>
      readdirSync(join(repositoryRoot, folder), { recursive: true }).map((file) => posix.join(folder, file)),
    )
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [file, readFileSync(join(repositoryRoot, file), "utf8")]),
);
const importsOf = (file) =>
  Array.from(sources.get(file).matchAll(/(?:from |import\()"(\.[^"]+)\.js"/g), ([, path]) =>
    posix.join(file, "..", `${path}.ts`),
  );
const edges = [...sources.keys()].flatMap((from) => importsOf(from).map((to) => ({ from, to })));
const partOf = (file) => (file.startsWith("rules/") ? "rules" : file.split(/[/.]/)[1]);

test("imports point one way", () => {
  const wrong = edges.filter(({ from, to }) => {
    const [a, b] = [partOf(from), partOf(to)];
    return LAYERS.indexOf(b) < 0 || LAYERS.indexOf(a) < LAYERS.indexOf(b) || FORBIDDEN.includes(`${a} > ${b}`);
  });
  expect(edges.length).toBeGreaterThan(sources.size);
  expect(wrong).toEqual([]);
});

test("rules import only the rule API", () => {
  expect(
    edges.filter(({ from, to }) => from.startsWith("rules/") && to.startsWith("src/") && !RULE_APIS.test(to)),
  ).toEqual([]);
});

const FLOOR_PLAN = ["analyzer.ts", "api.ts", "index.ts", "model", "statements", "step.ts", "syntax"];
const ENTRY_FILES =
  "syntax/ast syntax/parse model/objects model/schema model/session statements/apply statements/trace";
/** The one folder for what only that engine needs. */
const OWN_FOLDERS = { postgres: "recipes", mysql: "costs", sqlite: "rebuild" };

test.each(Object.entries(OWN_FOLDERS))("%s has the floor plan of a dialect", (dialect, own) => {
  const root = `src/lint/${dialect}/`;
  expect(readdirSync(join(repositoryRoot, root)).sort()).toEqual([...FLOOR_PLAN, own].sort());
  expect(ENTRY_FILES.split(" ").filter((file) => !sources.has(`${root}${file}.ts`))).toEqual([]);
  expect(sources.get(`${root}model/schema.ts`)).toMatch(/^export class \w+Schema extends Model /m);

  const leaving = edges.filter(({ from, to }) => from.startsWith(root) && to.startsWith("src/lint/"));
  const pointsUp = ({ from, to }) =>
    (from.startsWith(`${root}syntax/`) && !to.startsWith(`${root}syntax/`)) ||
    (from.startsWith(`${root}model/`) && to.startsWith(`${root}statements/`)) ||
    Object.keys(OWN_FOLDERS).some((other) => other !== dialect && to.startsWith(`src/lint/${other}/`));
  expect(leaving.filter(pointsUp)).toEqual([]);
});

test("the linter and its fixes ask a layout what it does, and never for its name", () => {
  const naming = [...sources].filter(
    ([file, text]) => /^src\/(?:lint|fix|scope\/start-after)/.test(file) && /"(?:diesel|sqlx)"/.test(text),
  );
  expect(naming.map(([file]) => file)).toEqual([]);
});

test("no file imports itself, however indirectly", () => {
  const cleared = new Set();
  const visit = (file, path) => {
    if (cleared.has(file)) return;
    expect(path).not.toContain(file);
    for (const next of importsOf(file)) visit(next, [...path, file]);
    cleared.add(file);
  };
  for (const file of sources.keys()) visit(file, []);
});

test("only the CLI prints or exits", () => {
  const printing = [...sources].filter(
    ([file, text]) => partOf(file) !== "cli" && /process\.(?:std|exit\()|console\./.test(text),
  );
  expect(printing.map(([file]) => file)).toEqual([]);
});

test("every dependency is used", () => {
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(repositoryRoot, "package.json"), "utf8"));
  // A package that was installed without its scripts builds itself when it is first run.
  const all = [...sources.values(), readFileSync(join(repositoryRoot, "scripts/build.js"), "utf8")].join("\n");
  expect(
    Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !new RegExp(`"${name}["/]`).test(all)),
  ).toEqual([]);
});
