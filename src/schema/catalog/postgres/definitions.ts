// A catalog's objects with all that it takes to make them again: what each needs, and what is only there by inheritance.
import { compareText } from "../../../migrations/layout.js";
import { keyOf, type SchemaObject } from "../object.js";
import type { Queryable } from "../query.js";
import { type Acl, formatAcl, parseAcl } from "./acl.js";
import { type Dependency, type Entry, type Facts, type Reading, readEntries, withoutMoments } from "./entries.js";
import { MEMBER_PRIVILEGES } from "./standalone.js";

export interface Definition extends SchemaObject {
  readonly key: string;
  readonly facts: Facts;
  /** It lasts through a rename, and means nothing in another database. */
  readonly address?: string;
  /** The keys of what must exist first. Those of a column's default or expression are apart. */
  readonly needs: readonly string[];
  readonly valueNeeds: readonly string[];
  /** For a partition's index, the key of the parent's. */
  readonly source?: string;
  /** Whether the server makes this part by itself, from the parent table's. */
  readonly isImplied: boolean;
  readonly acl: Acl;
  readonly initialAcl: Acl;
  readonly server: { readonly version: number; readonly qualifies: boolean };
}

export const NOT_NULL_NAME = "NOT NULL constraint";

const MAX_NAME_BYTES = 63;

/** The name that the server makes up for a table's part, if no other object has it. */
export function madeUpName(table: string, columns: string | undefined, label: string): string {
  const room = MAX_NAME_BYTES - label.length - (columns === undefined ? 1 : 2);
  let [first, second] = [Buffer.byteLength(table), Buffer.byteLength(columns ?? "")];
  while (first + second > room) first > second ? first-- : second--;
  const cut = (name: string, bytes: number) =>
    Buffer.from(name)
      .subarray(0, bytes)
      .toString()
      .replace(/\uFFFD+$/, "");
  return [cut(table, first), ...(columns === undefined ? [] : [cut(columns, second)]), label].join("_");
}

export async function readDefinitions(
  database: Queryable,
  { isTracking, like }: { isTracking(table: string): boolean; readonly like?: readonly Definition[] },
): Promise<Definition[]> {
  // Bare names are only right for a session that would look them up in `public`.
  const qualifies =
    like?.[0]?.server.qualifies ??
    (await database.query("SELECT current_schema()::text AS name"))[0]?.name !== "public";
  const reading = await readEntries(database, { qualify: qualifies, linked: true });
  const byKey = new Map(reading.entries.map((entry) => [keyOf(entry), entry]));
  const isOfTracking = (entry: Entry | undefined): boolean =>
    entry !== undefined &&
    (entry.kind === "table" ? isTracking(entry.facts.bare ?? "") : isOfTracking(byKey.get(entry.parent ?? "")));
  // Whoever runs the migrations owns what they make, under any name.
  const runner =
    reading.entries.find((entry) => entry.kind === "table" && isOfTracking(entry))?.facts.owner ?? reading.user;

  const links = new Links(reading);
  const server = { version: reading.version, qualifies };
  return reading.entries
    .filter((entry) => !isOfTracking(entry))
    .map((entry): Definition => {
      const { kind, parent, facts, address } = entry;
      const table = byKey.get(parent ?? "");
      const owner = facts.owner ?? table?.facts.owner;
      const [acl, initialAcl] = [parseAcl(entry.traits.privileges, owner), parseAcl(facts.initialPrivileges, owner)];
      const isRunners = facts.owner === runner || facts.owner === "pg_database_owner" || kind === MEMBER_PRIVILEGES;
      const name =
        kind === "default privileges" && isRunners ? entry.name.replace(/^for role (?:"[^"]*"|\S)+ /, "") : entry.name;
      const traits = {
        ...exactTraits(entry, table),
        privileges: formatAcl(acl, initialAcl),
        owner: isRunners || (kind === "schema" && name === "public" && server.version < 15) ? undefined : facts.owner,
      };
      return {
        ...{ kind, name, parent, traits, facts, address, acl, initialAcl, server },
        key: keyOf({ kind, name }),
        needs: links.needsOf(entry.address),
        valueNeeds: links.needsOf(facts.value),
        source: links.keyAt(facts.source),
        isImplied: isImplied(entry, table),
      };
    })
    .sort((a, b) => compareText(a.name, b.name) || compareText(a.kind, b.kind));
}

function exactTraits({ kind, traits, facts }: Entry, table: Entry | undefined): SchemaObject["traits"] {
  const { definition, default: fallback, expression, body } = traits;
  const usualName = table
    ? madeUpName(table.facts.bare ?? "", facts.bare, "not_null")
    : madeUpName(facts.bare ?? "", undefined, "not_null");
  const hasOwnName = (facts.isNotNullLocal || kind === "domain") && facts.notNullName !== usualName;
  return {
    ...traits,
    definition: definition && asTyped(definition),
    default: fallback && asTyped(fallback),
    expression: expression && asTyped(expression),
    // Git may have changed the line endings of either side.
    body: body?.replaceAll("\r\n", "\n"),
    [NOT_NULL_NAME]: hasOwnName ? facts.notNullName : undefined,
    sequence: kind === "sequence" && facts.isIdentity ? "of an identity" : undefined,
  };
}

/** The server shows the cast that it adds to `varchar IN (…)`, and reading that back gives another expression. */
function asTyped(sql: string): string {
  return withoutMoments(sql).replace(
    /(ARRAY\[(?:'(?:[^']|'')*'::character varying(?:, )?)+\]\)?)::text\[\](?=\))/g,
    "$1",
  );
}

const INDEX_LABELS: Readonly<Record<string, string>> = { p: "pkey", u: "key", x: "excl" };

function isImplied({ kind, facts }: Entry, table: Entry | undefined): boolean {
  if (kind === "column" || !facts.isInherited) return false;
  if (facts.index === undefined) return true;
  const columns = facts.type === "p" ? undefined : facts.indexColumns;
  return facts.bare === madeUpName(table?.facts.bare ?? "", columns, INDEX_LABELS[facts.type ?? ""] ?? "idx");
}

/** pg_depend, in terms of the objects that we list. It also knows what is inside them, such as a view's rule. */
class Links {
  readonly #keys = new Map<string, string>();
  readonly #holders = new Map<string, string>();
  readonly #needs = new Map<string, Set<string>>();

  constructor({ entries, dependencies }: Reading) {
    for (const entry of entries) if (entry.address) this.#keys.set(entry.address, keyOf(entry));
    for (const [inner, outer, type] of dependencies) if (type === "i" || type === "e") this.#holders.set(inner, outer);
    const values = new Set(entries.map(({ facts }) => facts.value));
    for (const dependency of dependencies) this.#add(dependency, values.has(dependency[0]));
  }

  keyAt(address: string | undefined): string | undefined {
    return this.#keys.get(this.#resolve(address) ?? "");
  }

  needsOf(address: string | undefined): string[] {
    return [...(this.#needs.get(address ?? "") ?? [])].sort(compareText);
  }

  #add([dependent, needed, type]: Dependency, isValue: boolean): void {
    if (type === "i" || type === "e") return;
    const [from, to] = [isValue ? dependent : this.#resolve(dependent), this.#resolve(needed)];
    const key = this.#keys.get(to ?? "");
    if (from && key && from !== to) this.#needs.set(from, (this.#needs.get(from) ?? new Set()).add(key));
  }

  /** The address of the listed object that this one is, or is inside. */
  #resolve(address: string | undefined): string | undefined {
    const seen = new Set<string>();
    let at = address;
    for (
      ;
      at !== undefined && !this.#keys.has(at) && !seen.has(at);
      at = this.#holders.get(at) ?? at.replace(/\d+$/, "0")
    ) {
      seen.add(at);
    }
    return this.#keys.has(at ?? "") ? at : undefined;
  }
}
