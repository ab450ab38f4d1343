// Quick looks at the text of code, which spare parsing what cannot matter.
import { Statement } from "../../../../sql/statement.js";
import type { Routine } from "../../model/objects.js";
import type { PgSchema } from "../../model/schema.js";
import type { QualifiedName } from "../../syntax/ast.js";

const NAME_PART = /[\w$]/;

/** The names that stand before a bracket. */
function namesCalledIn(code: string): QualifiedName[] {
  return [...new Set(code.match(/(?<![\w."])[\w."]+(?=\s*\()/g))].map((call) => {
    const [name = "", schema] = call
      .split(".")
      .reverse()
      .map((part) => (part.includes('"') ? part.replaceAll('"', "") : part.toLowerCase()));
    return { schema, name };
  });
}

export function routinesCalledIn(schema: PgSchema, code: string): Routine[] {
  return namesCalledIn(code).flatMap((name) => schema.routines(name));
}

/** `word` is in lower case. */
function holdsWord(lowerCase: string, word: string): boolean {
  for (let at = lowerCase.indexOf(word); at >= 0 && word; at = lowerCase.indexOf(word, at + 1)) {
    if (!NAME_PART.test(lowerCase.charAt(at - 1) + lowerCase.charAt(at + word.length))) return true;
  }
  return false;
}

interface Outline {
  readonly code: string;
  readonly lowerCase: string;
  readonly called: readonly QualifiedName[];
}

const outlines = new WeakMap<Routine | Statement, Outline>();

function outlineOf(holder: Routine | Statement): Outline {
  const code = holder instanceof Statement ? holder.text : (holder.body ?? "");
  let known = outlines.get(holder);
  if (known?.code !== code) {
    known = { code, lowerCase: code.toLowerCase(), called: namesCalledIn(code) };
    outlines.set(holder, known);
  }
  return known;
}

/** Whether a word is in some statements or routines' bodies, or in that of a routine which they call. */
export function mentions(schema: PgSchema, holders: readonly (Routine | Statement)[], word: string): boolean {
  const reached = new Set(holders);
  for (const holder of reached) {
    const { lowerCase, called } = outlineOf(holder);
    if (holdsWord(lowerCase, word)) return true;
    for (const name of called) for (const next of schema.routines(name)) reached.add(next);
  }
  return false;
}
