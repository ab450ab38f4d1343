// Quick looks at the text of code, which spare parsing what cannot matter.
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
export function holdsWord(lowerCase: string, word: string): boolean {
  for (let at = lowerCase.indexOf(word); at >= 0 && word; at = lowerCase.indexOf(word, at + 1)) {
    if (!NAME_PART.test(lowerCase.charAt(at - 1) + lowerCase.charAt(at + word.length))) return true;
  }
  return false;
}

const outlines = new WeakMap<Routine, { body: string; text: string; called: readonly QualifiedName[] }>();

function outlineOf(routine: Routine) {
  const { body = "" } = routine;
  let known = outlines.get(routine);
  if (known?.body !== body) {
    known = { body, text: body.toLowerCase(), called: namesCalledIn(body) };
    outlines.set(routine, known);
  }
  return known;
}

/** Whether a word is in a routine's body, or in that of one which it calls. */
export function mentions(schema: PgSchema, first: Routine, word: string): boolean {
  const reached = new Set([first]);
  for (const routine of reached) {
    const { text, called } = outlineOf(routine);
    if (holdsWord(text, word)) return true;
    for (const name of called) for (const next of schema.routines(name)) reached.add(next);
  }
  return false;
}
