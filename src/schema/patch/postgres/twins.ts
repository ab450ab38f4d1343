// An index, a constraint or a column's sequence that differs only in name is renamed. That is no guess: the result is
// the same as making it again, but for the work and the sequence's count.
import { quoteString, sqlName } from "../../../sql/quote.js";
import type { Definition } from "../../catalog/postgres/definitions.js";
import { claimOf, Side } from "./side.js";

function likenessOf({ kind, parent, traits }: Definition): string | undefined {
  if (kind === "sequence") return parent && `${parent} ${traits.sequence}`;
  return kind === "index" || kind === "constraint" ? `${kind} ${parent} ${traits.definition}` : undefined;
}

/** The renames, and `from` as it is after them. */
export function renameTwins(from: Side, to: Side): { statements: string[]; side: Side } {
  const taken = new Set(from.objects.map(claimOf));
  const candidates = new Map<string, Definition[]>();
  for (const object of to.objects) {
    const [likeness, claim] = [likenessOf(object), claimOf(object)];
    if (!likeness || from.get(object.key) || (claim && taken.has(claim))) continue;
    candidates.set(likeness, [...(candidates.get(likeness) ?? []), object]);
  }

  const twins = new Map<string, Definition>();
  const statements: string[] = [];
  for (const old of from.objects) {
    const twin = to.get(old.key) ? undefined : candidates.get(likenessOf(old) ?? "")?.shift();
    if (!twin) continue;
    twins.set(old.key, twin);
    const [holder, name] = [from.holderOf(old), sqlName(twin.facts.bare ?? "", "postgres")];
    const keyword = holder.kind.toUpperCase();
    if (old.kind === "sequence") statements.push(`ALTER SEQUENCE ${old.facts.sql} RENAME TO ${name}`);
    else if (old.kind === "index") statements.push(`ALTER INDEX ${old.facts.index} RENAME TO ${name}`);
    // An inherited check is renamed along with its parent's.
    else if (!(old.isImplied && old.facts.type === "c")) {
      statements.push(`ALTER ${keyword} ${holder.facts.sql} RENAME CONSTRAINT ${old.facts.sql} TO ${name}`);
    }
  }
  if (twins.size === 0) return { statements, side: from };

  const current = (key: string) => twins.get(key)?.key ?? key;
  const renamed = from.objects.map((old): Definition => {
    const { key, name, facts } = twins.get(old.key) ?? old;
    const fallback = old.valueNeeds.reduce((sql, need) => {
      const [before, after] = [from.get(need), twins.get(need)].map((each) =>
        quoteString(each?.name ?? "", "postgres"),
      );
      return twins.has(need) ? sql?.replaceAll(`${before}::regclass`, () => `${after}::regclass`) : sql;
    }, old.traits.default);
    return {
      ...old,
      key,
      name,
      traits: { ...old.traits, default: fallback },
      facts: { ...old.facts, sql: facts.sql, bare: facts.bare, index: facts.index },
      needs: old.needs.map(current),
      valueNeeds: old.valueNeeds.map(current),
      source: old.source && current(old.source),
    };
  });
  return { statements, side: new Side(renamed) };
}
