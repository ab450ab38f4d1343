// The names that a piece of SQL may lead to. It errs towards more, so a name that is not among them is not touched.
import type { Change } from "../lint/api/change.js";
import { MAX_NAME_BYTES, type PgStep, type PgTable } from "../lint/postgres/api.js";
import { builtinSince, isBuiltinVolatile } from "../lint/postgres/model/builtins.js";
import { isTable } from "../lint/postgres/model/objects.js";
import type { PgSchema } from "../lint/postgres/model/schema.js";
import { callsIn, type QualifiedName } from "../lint/postgres/syntax/ast.js";
import { type Token, unquote } from "../sql/statement.js";

/** Case is ignored, which can only find more. */
export function wordFor(name: string): string {
  return name.toLowerCase().slice(0, MAX_NAME_BYTES);
}

export function wordsIn(text: string): string[] {
  return (text.match(/[\p{L}\p{N}_]+/gu) ?? []).map(wordFor);
}

export function wordsOf(tokens: readonly Token[]): Set<string> {
  return new Set(tokens.flatMap((token) => (token.kind === "string" ? wordsIn(token.text) : wordFor(unquote(token)))));
}

/** The word with which SQL is built at run time. Code that has it may touch any name. */
export const ANYTHING = "execute";

export function callsUnknown({ ast }: PgStep, schema: PgSchema): boolean {
  const isKnown = ({ name }: QualifiedName) =>
    builtinSince("function", name) !== undefined || isBuiltinVolatile(name) !== undefined;
  return callsIn(ast).some((name) => !isKnown(name) && schema.routines(name).length === 0);
}

export function reaches(reach: ReadonlySet<string> | undefined, name: string): boolean {
  return reach !== undefined && (reach.has(wordFor(name)) || reach.has(ANYTHING));
}

/** `words`, with those of the routines and views that they name and of what a write to their tables sets off. */
export function reachOf(words: Iterable<string>, schema: PgSchema, changes?: readonly Change[]): Set<string> {
  // Until it leads into a routine, a statement writes only what its own changes say.
  const written = changes && new Set(changes.flatMap((change) => ("table" in change ? (change.table as PgTable) : [])));
  const assigned = changes?.flatMap((change) => (change.kind === "update" ? change.columns : []));
  let runsCode = false;
  const reach = new Set(words);
  const namespaces = schema.namespaces.values();
  const tables = new Set<PgTable>();
  const add = (names: Iterable<string>) => {
    for (const name of names) reach.add(wordFor(name));
  };
  for (let size = 0; size < reach.size; ) {
    size = reach.size;
    for (const word of reach) {
      for (const { routines, relations } of namespaces) {
        for (const { body = ANYTHING, immutable } of routines.get(word) ?? []) {
          if (immutable && body === ANYTHING) continue;
          add(wordsIn(body));
          runsCode ||= /\b(?:insert|update|delete|truncate|merge)\b/i.test(body);
        }
        const relation = relations.get(word);
        if (isTable(relation)) tables.add(relation);
      }
    }
    const isWrite = ["insert", "update", "delete", "truncate", "merge"].some((verb) => reach.has(verb));
    for (const table of tables) {
      const mayBeWritten = isWrite && (!written || written.has(table) || runsCode);
      const triggers = table.attachments.filter(
        ({ firing }) => !firing || (mayBeWritten && firing.enabled !== "never"),
      );
      for (const query of [table.query, ...triggers.map((each) => each.query)]) {
        for (const other of query?.tables ?? []) tables.add(other);
        add([...(query?.routines ?? []), ...(query?.columns ?? [])].map(({ name }) => name));
        add(query?.unresolved ?? []);
      }
      for (const child of table.children) {
        tables.add(child);
        if (written?.has(table)) written.add(child);
      }
      for (const key of mayBeWritten ? table.referencedBy : []) {
        const isSet = (name: string) => (runsCode || !assigned ? reach.has(wordFor(name)) : assigned.includes(name));
        if (!reach.has("delete") && !reach.has("truncate") && !key.references?.columns.some(isSet)) continue;
        tables.add(key.table);
        written?.add(key.table);
        add(key.columns);
      }
      add([table.name]);
    }
  }
  return reach;
}
