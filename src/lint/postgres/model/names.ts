// Names as the server generates and prints them.
import { sqlName } from "../../../sql/quote.js";
import type { QualifiedName } from "../syntax/ast.js";
import type { Namespace } from "./objects.js";

export const MAX_NAME_BYTES = 63;

export function identifier(name: string): string {
  return sqlName(name, "postgres");
}

export function written({ schema, name }: QualifiedName): string {
  return schema === undefined ? identifier(name) : `${identifier(schema)}.${identifier(name)}`;
}

/** An object's name as SQL, qualified only where the default search path would not find it. */
export function qualified({ namespace, name }: { readonly namespace: Namespace; readonly name: string }): string {
  return written({ schema: /^(?:public|pg_temp)$/.test(namespace.name) ? undefined : namespace.name, name });
}

function clip(name: string, bytes: number): string {
  if (Buffer.byteLength(name) <= bytes) return name;
  const kept = Buffer.from(name).subarray(0, bytes);
  return kept.toString().replace(/\uFFFD+$/, "");
}

/** `table_columns_label`, with the longer of the first two parts shortened until it fits. */
function objectName(table: string, columns: string, label: string): string {
  const available = MAX_NAME_BYTES - label.length - (columns ? 2 : 1);
  let first = Buffer.byteLength(table);
  let second = Buffer.byteLength(columns);
  while (first + second > available) {
    if (first > second) first--;
    else second--;
  }
  return [clip(table, first), ...(columns ? [clip(columns, second)] : []), label].join("_");
}

/** The name that the server picks: a number is added to the label until the name is free. */
export function generatedName(
  table: string,
  columns: readonly string[],
  label: string,
  isTaken: (name: string) => boolean,
): string {
  for (let attempt = 0; ; attempt++) {
    const name = objectName(table, columns.join("_"), attempt === 0 ? label : `${label}${attempt}`);
    if (!isTaken(name)) return name;
  }
}

/** Numbers repeated names, as the server does for the columns of an index. */
export function distinctNames(names: readonly string[]): string[] {
  const used = new Set<string>();
  for (const name of names) {
    let candidate = name;
    for (let attempt = 1; used.has(candidate); attempt++) candidate = `${name}${attempt}`;
    used.add(candidate);
  }
  return [...used];
}

/** The name itself in what `qualified` gives. */
export function lastPart(sqlName: string): string {
  return /(?:"((?:[^"]|"")*)"|([^."]*))$/.exec(sqlName)?.slice(1).join("").replaceAll('""', '"') ?? "";
}
