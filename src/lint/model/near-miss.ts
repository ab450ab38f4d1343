import { nearest } from "../../text/suggest.js";
import type { Missing } from "../api/fault.js";

const SHORTEST_NAME = 3;
const SHORTEST_FOR_LOOSE_MATCH = 5;

/** The candidate that is one slip of the keyboard away. Names that differ in a number or a one-letter part are a series. */
export function nearMiss(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length < SHORTEST_NAME) return undefined;
  const typed = name.toLowerCase();
  const unnumbered = (text: string) => text.replace(/\d+|(?<![a-z])[a-z](?![a-z])/g, "");
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) > 1) continue;
    const known = candidate.toLowerCase();
    if (known === typed || (isOneSlipApart(typed, known) && unnumbered(known) !== unnumbered(typed))) return candidate;
  }
  return undefined;
}

/** Whether a near miss garbles the inside of a word, which no generated name does. */
export function isGarbled(name: string, meant: string): boolean {
  const at = [...meant].findIndex((letter, index) => letter !== name[index]);
  return at > 0 && /^[a-z]{3}$/i.test(meant.slice(at - 1, at + 2));
}

/** What the user most likely meant. */
export function suggestionFor({ name, candidates }: Missing): string | undefined {
  const others = [...candidates()].filter((candidate) => candidate !== name);
  return nearMiss(name, others) ?? (name.length >= SHORTEST_FOR_LOOSE_MATCH ? nearest(name, others) : undefined);
}

/** One character added, left out or replaced, or two swapped. */
function isOneSlipApart(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const [restA, restB] = [a.slice(at + 1), b.slice(at + 1)];
  if (restA === restB || restA === b.slice(at) || restB === a.slice(at)) return true;
  return a[at] === b[at + 1] && b[at] === a[at + 1] && restA.slice(1) === restB.slice(1);
}
