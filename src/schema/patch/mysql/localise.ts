import { Scanner } from "../../../sql/scanner.js";
import { unquote } from "../../../sql/statement.js";

/** How mariadb-dump's header, or a file's own USE, names its database. */
const DECLARED = /^(?:-- Host: .* Database: |USE `?)([^`;\s]+)/gim;

/**
 * A schema file with blanks for its database's name before other names, so that it loads into any. Dump tools write that
 * name before sequences, and modelling tools before everything. `own` is the name in the project's URL.
 */
export function localise(sql: string, own: string | undefined): string {
  // Before a dot, a table's name is the table.
  const tables = new Set(
    Array.from(sql.matchAll(/\bTABLE\s+(?:IF NOT EXISTS\s+)?(?:\S+\.)?`?([^`\s(.]+)`?\s*\(/gi), ([, name]) => name),
  );
  const homes = [own, ...Array.from(sql.matchAll(DECLARED), ([, name]) => name)].filter((name) => !tables.has(name));
  const scanner = new Scanner(sql, { engine: "mysql", backslashEscapes: true });
  let [result, from] = ["", 0];
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    const { start, end } = scanner;
    if (sql[end] !== "." || sql[start - 1] === "." || (kind !== "name" && kind !== "word")) continue;
    if (!homes.includes(unquote({ kind, start, end, key: "", text: sql.slice(start, end) }))) continue;
    result += sql.slice(from, start) + " ".repeat(end + 1 - start);
    from = end + 1;
  }
  return result + sql.slice(from);
}
