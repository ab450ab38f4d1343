// The actions that take things away: drops, and what must let go of an object before it can be dropped.
import { sqlName } from "../../../sql/quote.js";
import { type Definition, madeUpName } from "../../catalog/postgres/definitions.js";
import type { Changes } from "./changes.js";
import { conversionOf } from "./conversion.js";
import { standInFor } from "./create.js";
import { type Action, cleared, detached, dropped, freed, PHASES, released, type Wait, waitFor } from "./schedule.js";
import { alterOf, designation } from "./settings.js";
import { claimOf, differs, isPartition, isPrivileges, isType, isView } from "./side.js";

const LATE = /^(?:type|domain|sequence|collation|extension|schema|text search .*)$/;

export function dropActions(changes: Changes, apart: ReadonlySet<string>): Action[] {
  const drops = new Drops(changes, apart);
  return changes.from.objects.flatMap((old) => [
    ...(changes.removed.has(old.key) ? drops.drop(old) : []),
    ...drops.loosen(old),
  ]);
}

/** Whether a column's type is one that is made again under the same name. */
export function hasRemadeType({ from, removed }: Changes, old: Definition): boolean {
  return old.needs.some((key) => removed.has(key) && /^(?:type|domain)$/.test(from.get(key)?.kind ?? ""));
}

/** Whether a column that stays loses its default or expression before anything else happens to it. */
export function isCleared(changes: Changes, old: Definition): boolean {
  const next = changes.to.get(old.key);
  if (changes.cleared.has(old.key)) return true;
  if (!next || !old.traits.default || !changes.retyped.has(old.key)) return false;
  return differs(old, next, "default") || conversionOf(old, next, hasRemadeType(changes, old)) !== undefined;
}

/** What has to have happened before an object can be dropped or, if it `stays`, before a column's type can change. */
export function usersGone({ from, removed }: Changes, old: Definition, stays = false): string[] {
  const eventsOf = (user: Definition) => {
    if (user.kind === "table" && old.kind === "table")
      return removed.has(user.key) ? released(user.key) : detached(user.key);
    if (user.kind === "column" && old.kind === "column") return cleared(user.key);
    return stays && (!removed.has(user.key) || user.kind === "sequence") ? [] : released(user.key);
  };
  const values = [...from.valueUsersOf(old), ...(stays ? [old] : [])];
  return [...from.usersOf(old).flatMap(eventsOf), ...values.map(({ key }) => cleared(key))];
}

class Drops {
  readonly #changes: Changes;
  readonly #apart: ReadonlySet<string>;
  readonly #wantedNames: ReadonlySet<string | undefined>;

  constructor(changes: Changes, apart: ReadonlySet<string>) {
    this.#changes = changes;
    this.#apart = apart;
    this.#wantedNames = new Set(changes.to.objects.flatMap((object) => claimOf(object) ?? []));
  }

  drop(old: Definition): Action[] {
    const { from } = this.#changes;
    if (isPrivileges(old) || this.#carrierOf(old)) return [];
    const holder = from.holderOf(old);
    const all = this.#withCarried(old);
    const waits: Wait[] = all
      .flatMap((each) => usersGone(this.#changes, each))
      .map((event) => ({
        event,
        unless: this.#mayGoFirst(event),
        doubt: event.startsWith(released("view ")) ? -2 : 0,
      }));
    if (old.facts.isInherited) waits.push({ event: detached(holder.key) });
    const names = all.flatMap((each) => claimOf(each) ?? []).map(freed);
    const events = all
      .flatMap(({ key }) => [released(key), cleared(key), dropped(key)])
      .filter((event) => !this.#apart.has(event));
    const action = { subject: old.key, phase: this.#phaseOf(old), group: holder.name, place: 0 };

    const columns = isType(old) ? this.#keptColumnsOf(old) : [];
    if (columns.length === 0 || !this.#wantedNames.has(claimOf(old))) {
      return [{ ...action, statements: this.#statements(old, holder), events: [...events, ...names], waits }];
    }
    // Its columns need it until they have the new type, which needs its name.
    const aside = sqlName(madeUpName(old.facts.bare ?? "", undefined, "replaced"), "postgres");
    const prefix = old.facts.sql.startsWith(`${old.facts.schema}.`) ? `${old.facts.schema}.` : "";
    const named = from.usersOf(old).filter(({ kind }) => kind !== "column" && kind !== "domain");
    const stepsAside = waitFor(named.map(({ key }) => released(key)));
    return [
      {
        ...action,
        phase: PHASES.type,
        statements: [`${alterOf(old)} RENAME TO ${aside}`],
        events: names,
        waits: stepsAside,
      },
      {
        ...action,
        statements: [`DROP ${old.kind.toUpperCase()} ${prefix}${aside}`],
        events: events.filter((event) => event !== dropped(old.key)),
        waits: [...waits, ...waitFor(names)],
      },
    ];
  }

  /** The actions that cut an object's ties to what does not stay. */
  loosen(old: Definition): Action[] {
    const { from, to } = this.#changes;
    const holder = from.holderOf(old);
    const action = (events: string[], statements: string[]): Action[] =>
      statements.length === 0
        ? []
        : [{ subject: old.key, phase: PHASES.dropEarly, group: holder.name, place: 1, statements, events, waits: [] }];
    const next = to.get(old.key);

    const stays = !this.#changes.removed.has(old.key);
    if (old.kind === "column" && (stays ? isCleared(this.#changes, old) : this.#apart.has(cleared(old.key)))) {
      const what = old.traits.expression ? "EXPRESSION" : "DEFAULT";
      return action([cleared(old.key)], [`${alterOf(holder)} ALTER COLUMN ${old.facts.sql} DROP ${what}`]);
    }
    if (!stays && old.kind === "view" && this.#apart.has(released(old.key))) {
      return action([released(old.key)], [standInFor(old, from.partsOf(old, "column"), true)]);
    }
    if (!stays) return [];
    if (old.kind === "domain" && this.#changes.cleared.has(old.key))
      return action([released(old.key)], [`${alterOf(old)} DROP DEFAULT`]);
    if (
      old.kind === "sequence" &&
      old.parent &&
      (old.parent !== next?.parent || this.#changes.removed.has(old.parent))
    ) {
      return action([released(old.key)], [`${alterOf(old)} OWNED BY NONE`]);
    }
    if (old.traits.clustering && !next?.traits.clustering)
      return action([], [`${alterOf(holder)} SET WITHOUT CLUSTER`]);
    const leaving = from.parentsOf(old).filter((parent) => this.#changes.leaves(old, parent));
    return action(
      [detached(old.key)],
      leaving.map((parent) =>
        isPartition(old)
          ? `${alterOf(parent)} DETACH PARTITION ${old.facts.sql}`
          : `${alterOf(old)} NO INHERIT ${parent.facts.sql}`,
      ),
    );
  }

  /**
   * If the drops would wait for each other, a part or a default of a table that goes too is dropped by itself, and a view
   * gets a stand-in for its query.
   */
  #mayGoFirst(event: string): string | undefined {
    const part = this.#changes.from.get(event.replace(/^\w+ /, ""));
    if (part?.kind === "view") return this.#apart.has(event) ? undefined : event;
    if (!part?.parent || !this.#changes.removed.has(part.key) || this.#apart.has(event)) return undefined;
    if (event === cleared(part.key)) return part.traits.default && event;
    return part.kind !== "column" && part.kind !== "sequence" && this.#carrierOf(part) ? part.key : undefined;
  }

  /** The columns that stay and are of this type, or of a domain or a composite type around it. */
  #keptColumnsOf(type: Definition): Definition[] {
    const { from, removed } = this.#changes;
    return from.usersOf(type).flatMap((user) => {
      const holder = from.holderOf(user);
      if (user.kind === "domain" || (holder.facts.isComposite && removed.has(holder.key)))
        return this.#keptColumnsOf(holder);
      return user.kind === "column" && !removed.has(user.key) ? [user] : [];
    });
  }

  /** The object whose drop takes this one along. */
  #carrierOf(old: Definition): Definition | undefined {
    const { from, removed } = this.#changes;
    const parent = from.get(old.parent);
    if (this.#apart.has(old.key)) return undefined;
    if (parent && removed.has(parent.key) && (old.kind === "column" || !this.#keptColumnsOf(parent).length))
      return parent;
    return this.#changes.goesWithSource(old) ? from.sourceOf(old) : undefined;
  }

  #withCarried(old: Definition): Definition[] {
    const { from, removed } = this.#changes;
    const carried = [...from.partsOf(old), ...from.heirsOf(old)].filter(
      (each) => removed.has(each.key) && this.#carrierOf(each) === old,
    );
    return [old, ...carried.flatMap((each) => this.#withCarried(each))];
  }

  #phaseOf({ kind, facts }: Definition): number {
    if (kind === "table" || kind === "column") return PHASES.dropData;
    return LATE.test(kind) && !facts.isIdentity ? PHASES.dropLate : PHASES.dropEarly;
  }

  #statements(old: Definition, holder: Definition): string[] {
    const { kind, facts } = old;
    const column = this.#changes.from.get(old.parent)?.facts.sql;
    // A partition loses its parent's triggers when it is detached.
    if ((kind === "trigger" && old.isImplied) || (kind === "column" && isView(holder))) return [];
    if (kind === "column")
      return [`${alterOf(holder)} DROP ${holder.facts.isComposite ? "ATTRIBUTE" : "COLUMN"} ${facts.sql}`];
    if (kind === "constraint") return [`${alterOf(holder)} DROP CONSTRAINT ${facts.sql}`];
    if (kind === "publication member") return [`${alterOf(holder)} DROP ${facts.sql}`];
    if (facts.isIdentity) return [`${alterOf(holder)} ALTER COLUMN ${column} DROP IDENTITY`];
    return [`DROP ${designation(old, holder)}`];
  }
}
