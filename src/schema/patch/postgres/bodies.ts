import { Scanner } from "../../../sql/scanner.js";
import type { Definition } from "../../catalog/postgres/definitions.js";
import { made, type Wait } from "./schedule.js";
import type { Side } from "./side.js";

/** The server records nothing of what a routine's body uses, and yet checks some of it. This goes by the body's words. */
export function bodyWaits(routine: Definition, side: Side): Wait[] {
  const text = routine.traits.body ?? "";
  const scanner = new Scanner(text, { engine: "postgres", backslashEscapes: false });
  const words: string[] = [];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    const word = text.slice(scanner.start, scanner.end);
    if (kind !== "comment") words.push(kind === "name" ? word.slice(1, -1) : word.toLowerCase());
  }
  const doubts = new Map<Definition, number>();
  for (const [index, word] of words.entries()) {
    const [before = "", after] = [words[index - (words[index - 1] === "." ? 3 : 1)], words[index + 1]];
    for (const object of side.named(word)) {
      if (object.facts.routine && after !== "(") continue;
      const isClear = object.facts.routine || after === "%" || /^(?:from|join|into|update|:)$/.test(before);
      doubts.set(object, isClear ? -1 : (doubts.get(object) ?? 1));
    }
  }
  return [...doubts].flatMap(([object, doubt]) =>
    [object, ...side.partsOf(object, "column")].map(({ key }) => ({
      event: made(key),
      unless: `${routine.key} uses ${object.key}`,
      doubt,
    })),
  );
}
