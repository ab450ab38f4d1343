// Decides what becomes of each object: kept, changed in place, dropped, or dropped and made again.
import type { Definition } from "../../catalog/postgres/definitions.js";
import { unhandled } from "../writer.js";
import { widens } from "./conversion.js";
import { differs, isRoutine, isType, isView, type Side } from "./side.js";

/** The first release with ALTER COLUMN … SET EXPRESSION. */
const SETS_EXPRESSIONS = 17;

export class Changes {
  readonly from: Side;
  readonly to: Side;
  /** The keys of what is dropped, whether or not it is made again. */
  readonly removed = new Set<string>();
  /** Columns whose type is changed, or is a type that is made again. */
  readonly retyped = new Set<string>();
  /** Columns and domains whose default or expression must go before something that it needs does. */
  readonly cleared = new Set<string>();

  /** `remade` holds the keys of objects to make again although they could be changed in place. */
  constructor(from: Side, to: Side, remade: readonly string[] = []) {
    this.from = from;
    this.to = to;
    for (const old of from.objects) {
      const next = to.get(old.key);
      if (old.kind === "column" && isView(from.get(old.parent))) continue;
      if (!next || remade.includes(old.key) || !this.#canAlter(old, next)) this.#remove(old);
      else if (old.kind === "column" && differs(old, next, "type", "collation")) this.#retype(old);
    }
    for (const old of from.objects)
      if (old.kind === "domain" && this.#isTightened(old) && this.#isNested(old)) this.#remove(old);
  }

  /** The object as it was, unless it is new or made again. */
  kept({ key }: Definition): Definition | undefined {
    return this.removed.has(key) ? undefined : this.from.get(key);
  }

  /** Whether a table that stays leaves a parent, if only to come back with other bounds. */
  leaves(old: Definition, parent: Definition): boolean {
    const next = this.to.get(old.key);
    return next !== undefined && (differs(old, next, "partition bound") || !next.facts.parents?.includes(parent.name));
  }

  /** Whether a part is dropped by the drop of the parent table's. */
  goesWithSource(old: Definition): boolean {
    const { from } = this;
    const source = from.sourceOf(old);
    if (!source || old.facts.isLocal || !this.removed.has(source.key)) return false;
    return !this.leaves(from.holderOf(old), from.holderOf(source));
  }

  /** What the up file may destroy. */
  losses(): string[] {
    return this.from.objects.flatMap((old) => this.#lossOf(old, this.to.get(old.key)) ?? []);
  }

  #lossOf(old: Definition, next: Definition | undefined): string | undefined {
    const { key, kind, traits } = old;
    const parent = this.from.get(old.parent);
    // The values of a composite type that is made again are converted.
    if (parent && this.removed.has(parent.key) && !this.#isConverted(parent)) return undefined;
    if (kind === "table" && !next) return `drops ${key}`;
    if (kind === "sequence" && !next) {
      const column = this.to.get(old.parent);
      return column && this.to.partsOf(column).length > 0 ? undefined : `drops ${key}`;
    }
    const lost = old.facts.labels?.filter((label) => next?.facts.labels?.includes(label) === false) ?? [];
    if (lost.length > 0) return `takes ${lost.map((label) => `'${label}'`).join(", ")} out of ${key}`;
    const isColumn = kind === "column" && !isView(parent) && !traits.expression;
    if (isColumn && this.goesWithSource(old)) return undefined;
    if (isColumn && this.removed.has(key) && !(parent && this.#isConverted(parent)))
      return next ? `replaces the values of ${key}` : `drops ${key}`;
    if (!next || !((isColumn && !old.facts.isInherited) || kind === "domain")) return undefined;
    const [before = "", after = ""] = [traits.type, next.traits.type];
    const base = this.from.get(`domain ${before}`)?.traits.type ?? before;
    const named = (side: Side, { needs }: Definition) => needs.find((need) => side.get(need)?.name === before);
    const [was, is] = [named(this.from, old), named(this.to, next)];
    if (before === after && was !== is) return `narrows ${key} from ${was} to ${is}`;
    // An extension takes its types along to another schema.
    const isMoved = old.needs.some((need) => need.startsWith("extension ") && next.needs.includes(need));
    if (isMoved && before.replace(/^.*\./, "") === after.replace(/^.*\./, "")) return undefined;
    return before === after || widens(base, after) ? undefined : `narrows ${key} from ${before} to ${after}`;
  }

  #canAlter(old: Definition, next: Definition): boolean {
    const [was, is] = [old.facts, next.facts];
    switch (old.kind) {
      case "table":
        if (!differs(old, next, "partition key")) return true;
        throw unhandled([old.key], "PostgreSQL cannot change how an existing table is partitioned");
      case "column":
        if (!next.traits.expression) return old.traits.generation !== "virtual";
        if (differs(old, next, "generation")) return false;
        return !differs(old, next, "expression") || old.server.version >= SETS_EXPRESSIONS;
      case "view":
        return this.#columnsOf(this.to, next).startsWith(this.#columnsOf(this.from, old));
      case "materialized view":
        return this.#columnsOf(this.to, next) === this.#columnsOf(this.from, old) && !differs(old, next, "definition");
      case "function":
      case "procedure":
        return was.signature === is.signature && (was.defaults ?? 0) <= (is.defaults ?? 0);
      case "sequence":
        return !differs(old, next, "sequence") && !(was.isIdentity && old.parent !== next.parent);
      case "type":
        if (was.labels && is.labels)
          return is.labels.filter((label) => was.labels?.includes(label)).join("\0") === was.labels.join("\0");
        return !was.labels === !is.labels && was.isComposite === is.isComposite && !differs(old, next, "definition");
      case "policy":
        return was.signature === is.signature && !differs(old, next, "command", "mode");
      case "constraint":
        return !differs(old, next, "definition") || old.traits.definition === `${next.traits.definition} NOT VALID`;
      case "index":
        return !differs(old, next, "definition", "state");
      default:
        return !differs(old, next, "definition", "type", "collation");
    }
  }

  /** Whether a composite type is made again with the same attributes, so that its values can be read back from text. */
  #isConverted(type: Definition): boolean {
    return this.removed.has(type.key) && this.#keepsAttributes(type);
  }

  #keepsAttributes(type: Definition): boolean {
    const namesIn = (side: Side) =>
      side
        .partsOf(type, "column")
        .map(({ name }) => name)
        .join("\0");
    return (
      Boolean(type.facts.isComposite && this.to.get(type.key)?.facts.isComposite) &&
      namesIn(this.from) === namesIn(this.to)
    );
  }

  /** Whether the server will have to check a domain's stored values. */
  #isTightened(domain: Definition): boolean {
    const next = this.to.get(domain.key);
    if (!next) return false;
    const isNew = (check: Definition) =>
      !check.traits.definition?.endsWith(" NOT VALID") &&
      this.kept(check)?.traits.definition !== check.traits.definition;
    return Boolean(next.traits.nullability && !domain.traits.nullability) || this.to.partsOf(next).some(isNew);
  }

  /** Whether a type's values are stored inside others, where the server cannot check them. */
  #isNested(type: Definition): boolean {
    return this.from.usersOf(type).some((user) => {
      const holder = this.from.holderOf(user);
      if (user.traits.type?.endsWith("[]") || holder.facts.isComposite) return this.#isStored(holder);
      return user.kind === "domain" && this.#isNested(user);
    });
  }

  /** Whether this is a table, or a type that some table holds values of. */
  #isStored(holder: Definition): boolean {
    if (!isType(holder)) return holder.kind === "table" || holder.kind === "materialized view";
    const users = this.from.usersOf(holder).filter(({ kind }) => kind === "column" || kind === "domain");
    return users.some((user) => this.from.holderOf(user) !== holder && this.#isStored(this.from.holderOf(user)));
  }

  #columnsOf(side: Side, view: Definition): string {
    return side
      .partsOf(view, "column")
      .map(({ name, traits }) => `${name} ${traits.type} ${traits.collation}\n`)
      .join("");
  }

  #remove(old: Definition): void {
    if (this.removed.has(old.key)) return;
    this.removed.add(old.key);
    const { from, to } = this;
    // A sequence can outlive its column, and keeps its count if it does.
    const staysAlone = (part: Definition) => part.kind === "sequence" && !part.facts.isIdentity && to.get(part.key);
    for (const part of from.partsOf(old)) if (!staysAlone(part)) this.#remove(part);
    for (const heir of from.heirsOf(old)) if (this.goesWithSource(heir)) this.#remove(heir);
    for (const user of from.usersOf(old)) {
      if (user.kind === "column" && isView(from.get(user.parent))) this.#remove(from.holderOf(user));
      else if (user.kind === "column" && (isType(old) || !user.traits.expression)) this.#retype(user);
      else if (user.kind === "column") this.#clear(user);
      else if (user.kind === "domain" && (isRoutine(old) || old.kind === "sequence")) this.cleared.add(user.key);
      else if (!["table", "sequence", "extension"].includes(user.kind)) this.#remove(user);
    }
    for (const column of from.valueUsersOf(old)) this.#clear(column);
  }

  #clear(column: Definition): void {
    if (this.to.get(column.key)?.traits.expression) this.#remove(column);
    else this.cleared.add(column.key);
  }

  /** The server rebuilds a column's indexes and constraints, and refuses if anything else uses it. */
  #retype(old: Definition): void {
    const next = this.to.get(old.key);
    if (!next || this.retyped.has(old.key)) return;
    this.retyped.add(old.key);
    // An attribute keeps its type while any table holds values of the composite.
    const holder = this.from.holderOf(old);
    if (this.#keepsAttributes(holder) && this.#isStored(holder)) this.#remove(holder);
    const isAlike =
      old.facts.category === next.facts.category && old.facts.category !== "E" && old.facts.category !== "U";
    for (const user of this.from.usersOf(old)) {
      // Both ends of a key, or both columns of a check, are changed one after the other and do not fit in between.
      const isInTheWay = user.kind === "constraint" && !isAlike && /^[cf]$/.test(user.facts.type ?? "");
      if (user.kind === "column") this.#clear(user);
      else if (
        isInTheWay ||
        isView(user) ||
        isRoutine(user) ||
        /^(?:rule|policy|trigger|publication member)$/.test(user.kind)
      )
        this.#remove(user);
    }
    for (const column of this.from.valueUsersOf(old)) this.#clear(column);
  }
}
