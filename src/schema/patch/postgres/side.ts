import { keyOf } from "../../catalog/object.js";
import type { Definition } from "../../catalog/postgres/definitions.js";
import { MEMBER_PRIVILEGES } from "../../catalog/postgres/standalone.js";

/** Such an object is only there while its privileges are not the initial ones. It is neither made nor dropped. */
export const isPrivileges = ({ kind }: Definition) => kind === "default privileges" || kind === MEMBER_PRIVILEGES;
export const isView = (object: Definition | undefined) =>
  object?.kind === "view" || object?.kind === "materialized view";
export const isRoutine = ({ kind }: Definition) => kind === "function" || kind === "procedure";
export const isType = ({ kind }: Definition) => kind === "type" || kind === "domain";
export const isPartition = (table: Definition | undefined) => table?.traits["partition bound"] !== undefined;

export function differs(a: Definition, b: Definition, ...traits: string[]): boolean {
  return traits.some((name) => (a.traits[name] ?? "") !== (b.traits[name] ?? ""));
}

/** The name that an object takes among its schema's relations and types, where no other can have it. */
export function claimOf(object: Definition): string | undefined {
  const { schema, bare } = object.facts;
  return schema && bare && !object.facts.routine ? `${schema}.${bare}` : undefined;
}

/** One of the two schemas of a patch, for looking things up. */
export class Side {
  readonly objects: readonly Definition[];
  readonly defaultPrivileges: readonly Definition[];
  readonly #byKey: ReadonlyMap<string, Definition>;
  readonly #parts = new Map<string, Definition[]>();
  readonly #users = new Map<string, Definition[]>();
  readonly #valueUsers = new Map<string, Definition[]>();
  readonly #named = new Map<string, Definition[]>();
  readonly #heirs = new Map<string, Definition[]>();

  constructor(objects: readonly Definition[]) {
    this.objects = objects;
    this.defaultPrivileges = objects.filter(({ kind }) => kind === "default privileges");
    this.#byKey = new Map(objects.map((object) => [object.key, object]));
    const file = (map: Map<string, Definition[]>, keys: readonly (string | undefined)[], object: Definition) => {
      for (const key of keys) if (key && key !== object.key) map.get(key)?.push(object) ?? map.set(key, [object]);
    };
    for (const object of objects.toSorted((a, b) => (a.facts.position ?? 0) - (b.facts.position ?? 0))) {
      file(this.#parts, [object.parent], object);
      file(this.#named, object.parent ? [] : [object.facts.bare], object);
      file(this.#users, object.needs, object);
      file(this.#valueUsers, object.valueNeeds, object);
      file(this.#heirs, [this.sourceOf(object)?.key], object);
    }
  }

  get(key: string | undefined): Definition | undefined {
    return this.#byKey.get(key ?? "");
  }

  /** What a bare name could mean, parts of tables aside. */
  named(name: string): readonly Definition[] {
    return this.#named.get(name) ?? [];
  }

  /** The table, or the like, that an object is part of. Anything else is its own holder. */
  holderOf(object: Definition): Definition {
    const parent = this.get(object.parent);
    return parent ? this.holderOf(parent) : object;
  }

  /** Columns come in their order. */
  partsOf({ key }: Definition, kind?: string): Definition[] {
    return (this.#parts.get(key) ?? []).filter((part) => kind === undefined || part.kind === kind);
  }

  usersOf({ key }: Definition): readonly Definition[] {
    return this.#users.get(key) ?? [];
  }

  /** The columns whose default or expression needs an object. */
  valueUsersOf({ key }: Definition): readonly Definition[] {
    return this.#valueUsers.get(key) ?? [];
  }

  parentsOf(table: Definition | undefined): Definition[] {
    return (table?.facts.parents ?? []).flatMap((name) => this.get(`table ${name}`) ?? []);
  }

  /** The part of a parent table that this one is inherited from. */
  sourceOf(part: Definition): Definition | undefined {
    if (part.source || !part.facts.isInherited) return this.get(part.source);
    return this.parentsOf(this.get(part.parent))
      .map(({ name }) => this.get(keyOf({ kind: part.kind, name: `${name}.${part.facts.bare}` })))
      .find(Boolean);
  }

  heirsOf({ key }: Definition): readonly Definition[] {
    return this.#heirs.get(key) ?? [];
  }
}
