// Everyday mistakes in a migration, for holding `check` against what a real server refuses.
import { lint } from "./lint.js";

/** A seeded source of whole numbers below a limit. */
function numbers(seed) {
  let state = seed;
  return (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
}

const SLIPS = [
  (word, at) => word.slice(0, at) + word.slice(at + 1),
  (word, at) => word.slice(0, at) + word[at] + word.slice(at),
  (word, at) => word.slice(0, at - 1) + word[at] + word[at - 1] + word.slice(at + 1),
];

/** The fixtures write keywords in upper case, so a lower-case word outside a string is a name. */
function misspell(statements, next) {
  const sql = statements.join(";\n");
  const words = [...sql.matchAll(/'[^']*'|(\b[a-z][a-z_]{3,}\b)/g)].filter(([, word]) => word);
  if (words.length === 0) return statements;
  const { 0: word, index } = words[next(words.length)];
  const slip = SLIPS[next(SLIPS.length)](word, 1 + next(word.length - 1));
  return [sql.slice(0, index) + slip + sql.slice(index + word.length)];
}

const MISTAKES = [
  misspell,
  misspell,
  misspell,
  (statements, next) => [...statements, statements[next(statements.length)]],
  (statements, next) => statements.toSpliced(next(statements.length), 1),
  (statements, next) => {
    const at = next(statements.length);
    return [...statements.toSpliced(at, 1), statements[at]];
  },
  (statements, next, older) => [...statements, older[next(older.length)]],
];

/**
 * Makes `rounds` mistakes in each migration of `history`, a list of lists of statements. `attempt(sql)` gives the
 * server's error or `undefined`, and leaves the database as it was; `apply(sql)` moves it on by one migration.
 * `options` go to `lint`. Returns the mistakes by verdict.
 */
export async function tryMistakes(history, { attempt, apply, rounds = 20, seed = 1, ...options }) {
  const next = numbers(seed);
  const verdicts = { caught: [], warned: [], missed: [], accepted: [], falseAlarms: [] };
  const applied = [];
  for (const [position, statements] of history.entries()) {
    const older = history.slice(0, Math.max(position, 1)).flat();
    const tried = Array.from({ length: rounds }, () => MISTAKES[next(MISTAKES.length)](statements, next, older));
    for (const sql of new Set([statements, ...tried].map((each) => `${each.join(";\n")};`))) {
      const error = await attempt(sql);
      const findings = (await lint([...applied, sql], options)).filter(({ category }) => category === "fails");
      const certain = findings.find(({ severity }) => severity === "error");
      let verdict = certain ? "falseAlarms" : "accepted";
      if (error) verdict = certain ? "caught" : findings.length > 0 ? "warned" : "missed";
      verdicts[verdict].push(`${error?.message ?? certain?.problem}\n${sql}`);
    }
    applied.push(`${statements.join(";\n")};`);
    await apply(applied.at(-1));
  }
  return verdicts;
}
