// Records why the server will refuse a statement.
import { Scanner } from "../../../sql/scanner.js";
import type { Span } from "../../../text/source.js";
import type { Fault, Invalid } from "../../api/fault.js";
import { nearMiss } from "../../model/near-miss.js";
import { type MysqlTable, sameName } from "../model/objects.js";
import type { Trace } from "./trace.js";

export function refuse({ outcome, guarded }: Trace, fault: Fault): void {
  if (!guarded) outcome.faults.push(fault);
}

/** `why` is a sentence without its full stop. */
export function invalid(
  trace: Trace,
  at: Span | undefined,
  operation: string,
  why: string,
  advice: string,
  details: Pick<Invalid, "doubtful" | "name"> = {},
): void {
  refuse(trace, { kind: "invalid", operation, problem: `${why}, so this statement fails.`, advice, at, ...details });
}

/** For what only Oracle's MySQL refuses: the server may be MariaDB, unless the user has given a version. */
export function onMysql({ assumesVersion, server }: Trace): { doubtful: boolean } {
  return { doubtful: assumesVersion && !server.mariadb };
}

/** Where a name first stands in a part of the statement, or that part if it does not. */
export function placeOf({ statement, span }: Trace, name: string, within: Span = span): Span {
  const scanner = new Scanner(statement.source.slice(within), statement.lexicon);
  let found: Span | undefined;
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    const text = scanner.text.slice(scanner.start, scanner.end);
    const word = kind === "name" ? text.slice(1, -1) : text;
    const at = { start: within.start + scanner.start, end: within.start + scanner.end };
    // A keyword may be spelt like the name, but seldom in the same case.
    if (word === name) return at;
    if (sameName(word, name)) found ??= at;
  }
  return found ?? within;
}

type Part = "column" | "index" | "constraint" | "partition";

function isBlurred({ blur }: MysqlTable, noun: Part): boolean {
  return noun === "column" ? blur.columns : blur.keys;
}

/** Whether the table is just as the model has it, so that what depends on all of it can be judged. */
export function isSettled({ whole, blur, unsure }: MysqlTable): boolean {
  return whole && !blur.columns && !blur.keys && unsure.length === 0;
}

/** Whether what the model says of this column or key holds. */
export function isTrusted(table: MysqlTable, noun: Part, name: string): boolean {
  return !isBlurred(table, noun) && !table.unsure.includes(name.toLowerCase());
}

/** How sure it is that a table lacks a part which the model does not have; `undefined` if it may well be there. */
export function absenceFrom(table: MysqlTable, noun: Part, name: string, names: readonly string[]) {
  if (table.unsure.includes(name.toLowerCase())) return undefined;
  if (isBlurred(table, noun)) return table.whole && nearMiss(name, names) ? "likely" : undefined;
  return table.whole || table.removed.includes(`${noun} ${name.toLowerCase()}`) ? "sure" : undefined;
}

export function missingPart(
  trace: Trace,
  table: MysqlTable,
  noun: Part,
  name: string,
  among: readonly { readonly name: string }[],
  within: Span | undefined,
  advice?: string,
): void {
  const names = among.map((part) => part.name);
  const certainty = absenceFrom(table, noun, name, names);
  if (!certainty) return;
  const at = placeOf(trace, name, within);
  refuse(trace, { kind: "missing", noun, name, owner: table.name, certainty, candidates: () => names, at, advice });
}

export function takenPart(trace: Trace, table: MysqlTable, noun: Part, name: string, within: Span): void {
  if (table.unsure.includes(name.toLowerCase())) return;
  const doubtful = isBlurred(table, noun);
  refuse(trace, { kind: "taken", noun, name, owner: table.name, doubtful, at: placeOf(trace, name, within) });
}
