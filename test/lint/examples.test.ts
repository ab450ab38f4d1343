import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { builtinRules, RULE_GROUPS } from "../../rules/index.ts";
import { lint } from "../support/lint.js";
import { repositoryRoot } from "../support/project.js";

test.each(Object.keys(RULE_GROUPS))("rules/%s has one file for each rule, and its index lists them all", (group) => {
  const folder = join(repositoryRoot, "rules", group);
  const files = readdirSync(folder).filter((name) => /^ {2}id: "/m.test(readFileSync(join(folder, name), "utf8")));
  expect(RULE_GROUPS[group].map(({ id }) => `${id}.ts`).sort()).toEqual(files.sort());
});

test("ids are unique, and rules yield only to rules that exist", () => {
  const ids = builtinRules.map(({ id }) => id);
  expect(new Set(ids).size).toBe(ids.length);
  expect(builtinRules.flatMap(({ yieldsTo = [] }) => yieldsTo).filter((id) => !ids.includes(id))).toEqual([]);
});

test("every rule that reads SQL has an example", () => {
  const bare = builtinRules.filter((rule) => (rule.check || rule.checkFile) && rule.examples.length === 0);
  expect(bare.map(({ id }) => id)).toEqual([]);
});

describe.each(builtinRules.filter(({ examples }) => examples.length > 0).map((rule) => [rule.id, rule]))(
  "%s",
  (id, rule) => {
    const isShared = RULE_GROUPS.shared.includes(rule) || RULE_GROUPS.history.includes(rule);
    const cases = rule.examples.flatMap((example) =>
      (example.dialect ? [example.dialect] : rule.dialects.slice(0, isShared ? undefined : 1)).map((dialect) => [
        dialect,
        example,
      ]),
    );

    test.each(cases)("reports its unsafe example on %s, and passes the safe one", async (dialect, example) => {
      const settings = {
        levels: [{ name: id, level: "error" }],
        naming: { table: /^[a-z_]+$/, column: /^[a-z_]+$/, index: /_(?:idx|key)$/ },
      };
      const history = example.history ? [example.history] : [];
      const rulesIn = async (migrations) =>
        (await lint([...history, ...migrations], { dialect, version: example.version, settings })).map(
          (finding) => finding.rule,
        );

      expect(await rulesIn([example.unsafe])).toContain(id);
      for (let count = 1; count <= example.safe.length; count++) {
        const found = await rulesIn(example.safe.slice(0, count));
        expect(found).not.toContain(id);
        expect(found).not.toContain("syntax-error");
      }
    });
  },
);

test("no rule has anything to say of a step that its `on` keeps from it", async () => {
  const rules = builtinRules.map(({ on: _, ...rule }) => rule);
  for (const { dialects, examples } of builtinRules) {
    for (const { dialect = dialects[0], version, history = "", unsafe, safe } of examples) {
      const migrations = [history, [unsafe, ...safe].join("\n")];
      const options = { dialect, version, allRules: true };
      expect(await lint(migrations, options)).toEqual(await lint(migrations, { ...options, rules }));
    }
  }
});
