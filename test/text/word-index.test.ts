import fc from "fast-check";
import { expect, test } from "vitest";
import { WordIndex } from "../../src/text/word-index.ts";

const NAMES = [...Array.from({ length: 30 }, (_, at) => `t${at}`), "Größe", "a b", "$x", "+"];
const name = fc.constantFrom(...NAMES);

test("no text that holds a name is passed over, before the index is built or after", () => {
  const query = fc.tuple(name, fc.integer({ min: -1, max: 12 }), fc.constantFrom(1, -1));
  fc.assert(
    fc.property(fc.array(fc.array(name), { maxLength: 12 }), fc.array(query, { minLength: 60 }), (texts, queries) => {
      const index = new WordIndex(texts.map((names) => names.map((each) => `"${each.replace("t", "T")}"`).join(",")));
      for (const [wanted, from, by] of queries) {
        const visited = [];
        for (let at = index.next([wanted], from, by); at !== undefined; at = index.next([wanted], at, by))
          visited.push(at);
        const ahead = [...texts.keys()].filter((at) => (at - from) * by > 0).sort((a, b) => (a - b) * by);
        const holds = (at) => texts[at].includes(wanted);
        expect(visited.filter(holds)).toEqual(ahead.filter(holds));
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("texts without the name are skipped, but one that is too long to index never is", () => {
  const index = new WordIndex(["drop table q", "drop table b", "x".repeat(2e6), "drop table q"]);
  expect([0, 2].map((from) => index.next(["Q"], from, 1))).toEqual([2, 3]);
  expect(index.next(["q"], 2, -1)).toBe(0);
});
