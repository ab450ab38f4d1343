import { MigrateError } from "../../../errors.js";
import { sqlName } from "../../../sql/quote.js";
import type { Definition } from "../../catalog/postgres/definitions.js";
import type { Rename } from "../writer.js";
import { alterOf, literal } from "./settings.js";
import { Side } from "./side.js";

const RENAMED = /^(?:schema|table|view|materialized view|sequence|type|domain|column)$/;

/** A name as people type it, without quotes or the usual schema. */
const plain = (name: string) => name.replaceAll('"', "").replace(/^public\./, "");
const quoted = (name: string | undefined) => sqlName(name ?? "", "postgres");

/** `NEW` may leave out what it shares with `OLD`, such as a column's table. */
export function rename(
  from: readonly Definition[],
  to: readonly Definition[],
  request: Rename,
): { up: string; down: string } {
  const [before, after] = [new Side(from), new Side(to)];
  const [oldName, newName] = [plain(request.from), plain(request.to)];
  const refuse = (reason: string, hint: string) =>
    new MigrateError("usage", `cannot rename ${request.from} to ${request.to}: ${reason}`, { hint });
  const noTarget = (kind: string) => refuse(`the wanted schema has no such ${kind}`, "give it the new name there too");
  const lastPart = (name: string, prefix: string) =>
    name.startsWith(`${prefix}.`) ? name.slice(prefix.length + 1) : name;

  const old = from.find(({ kind, name }) => RENAMED.test(kind) && plain(name) === oldName);
  if (!old) {
    const type = from.find(({ name, facts }) => facts.labels?.some((label) => `${plain(name)}.${label}` === oldName));
    if (!type) {
      throw refuse(
        "the history builds nothing of that name",
        "name a schema, table, view, sequence or type, TABLE.COLUMN or ENUM.VALUE, as it is after any earlier --rename",
      );
    }
    const [was, is] = [oldName, newName].map((name) => lastPart(name, plain(type.name))) as [string, string];
    if (after.get(type.key)?.facts.labels?.includes(is) === false) throw noTarget("value");
    const sql = (a: string, b: string) => `${alterOf(type)} RENAME VALUE ${literal(a)} TO ${literal(b)}`;
    return { up: sql(was, is), down: sql(is, was) };
  }

  const alike = to.filter(({ kind }) => kind === old.kind);
  if (old.kind === "column") {
    const table = before.holderOf(old);
    // Its table may be renamed next.
    const candidates = alike.filter(({ parent }) => parent === table.key || !after.get(table.key));
    const next = candidates.find(
      ({ name, facts }) => plain(name) === newName || facts.bare === lastPart(newName, plain(table.name)),
    );
    if (!next) throw noTarget(`column in ${table.name}`);
    const sql = (a: Definition, b: Definition) =>
      `${alterOf(table)} RENAME ${table.facts.isComposite ? "ATTRIBUTE" : "COLUMN"} ${a.facts.sql} TO ${b.facts.sql}`;
    return { up: sql(old, next), down: sql(next, old) };
  }

  const next =
    alike.find(({ facts }) => facts.schema === old.facts.schema && facts.bare === request.to.replaceAll('"', "")) ??
    alike.find(({ name }) => plain(name) === newName);
  if (!next) throw noTarget(old.kind);
  if (before.get(next.key)) throw refuse(`the history already builds ${next.key}`, "rename that one first");
  const { schema } = next.facts;
  const isNewSchema =
    schema !== undefined && !from.some(({ kind, facts }) => kind === "schema" && facts.sql === schema);
  if (!isNewSchema) return { up: move(old, next), down: move(next, old) };
  return { up: `CREATE SCHEMA ${schema};\n${move(old, next)}`, down: `${move(next, old)};\nDROP SCHEMA ${schema}` };
}

function move(old: Definition, { kind, facts }: Definition): string {
  if (kind === "schema") return `${alterOf(old)} RENAME TO ${facts.sql}`;
  if (old.facts.schema === facts.schema) return `${alterOf(old)} RENAME TO ${quoted(facts.bare)}`;
  const moved = `${alterOf(old)} SET SCHEMA ${facts.schema}`;
  if (old.facts.bare === facts.bare) return moved;
  return `${moved};\nALTER ${kind.toUpperCase()} ${facts.schema}.${quoted(old.facts.bare)} RENAME TO ${quoted(facts.bare)}`;
}

/** Columns and values come first, while their tables and types still have the names by which they are listed. */
export function renamed(from: readonly Definition[], to: readonly Definition[]): Rename[] {
  const [before, byAddress] = [new Side(from), new Map(to.map((object) => [object.address, object]))];
  const pairs = from.flatMap((old) => {
    const next = byAddress.get(old.address);
    const isFollower =
      old.facts.isInherited ||
      (old.kind === "sequence" && old.parent) ||
      (old.parent && before.holderOf(old).kind === "view");
    return next && RENAMED.test(old.kind) && !isFollower ? [{ old, next }] : [];
  });
  const parts = pairs.flatMap(({ old, next }): Rename[] => {
    const [was = [], is = []] = [old.facts.labels, next.facts.labels];
    if (old.kind === "column") {
      const isFree = !before.get(`column ${before.holderOf(old).name}.${next.facts.bare}`);
      return isFree ? [{ from: old.name, to: next.facts.bare ?? "" }] : [];
    }
    return was.flatMap((label, index) => {
      const other = is[next.facts.labelIds?.indexOf(old.facts.labelIds?.[index] ?? "") ?? -1];
      return other === undefined || was.includes(other) ? [] : [{ from: `${old.name}.${label}`, to: other }];
    });
  });
  const moved = pairs.filter(({ old, next }) => old.kind !== "column" && !before.get(next.key));
  const schemas = moved.filter(({ old }) => old.kind === "schema");
  const isCarried = ({ old, next }: (typeof pairs)[number]) =>
    old.facts.bare === next.facts.bare && schemas.some((schema) => schema.old.facts.sql === old.facts.schema);
  const rest = moved.filter((pair) => pair.old.kind !== "schema" && !isCarried(pair));
  return [...parts, ...[...rest, ...schemas].map(({ old, next }) => ({ from: old.name, to: next.name }))];
}
