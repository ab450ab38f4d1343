// The actions that make objects, and that change those that stay.

import type { Definition } from "../../catalog/postgres/definitions.js";
import { MEMBER_PRIVILEGES } from "../../catalog/postgres/standalone.js";
import { bodyWaits } from "./bodies.js";
import type { Changes } from "./changes.js";
import { Columns, PLACES } from "./columns.js";
import { addedLabels, createStatement, standInFor, traitsAtBirth } from "./create.js";
import { grants, heldAcl } from "./grants.js";
import { Layout } from "./layout.js";
import {
  type Action,
  detached,
  dropped,
  finished,
  freed,
  made,
  PHASES,
  released,
  type Wait,
  waitFor,
} from "./schedule.js";
import { alterOf, settings } from "./settings.js";
import { claimOf, differs, isPartition, isPrivileges, isRoutine, isView } from "./side.js";

/** Every kind that can be written, with its phase. Parts that have none go with their holder. */
export const KINDS: Readonly<Record<string, number | undefined>> = {
  ...{
    schema: PHASES.schema,
    extension: PHASES.extension,
    type: PHASES.type,
    domain: PHASES.type,
    collation: PHASES.type,
  },
  ...{ "text search dictionary": PHASES.type, "text search configuration": PHASES.type, sequence: PHASES.sequence },
  ...{ table: PHASES.table, column: undefined, constraint: undefined, index: undefined, statistics: undefined },
  ...{
    function: PHASES.routine,
    procedure: PHASES.routine,
    aggregate: PHASES.routine,
    operator: PHASES.routine,
    cast: PHASES.routine,
  },
  ...{ view: PHASES.view, "materialized view": PHASES.view },
  ...{ trigger: PHASES.behaviour, rule: PHASES.behaviour, policy: PHASES.behaviour },
  ...{ publication: PHASES.behaviour, "publication member": PHASES.behaviour },
  ...{ "default privileges": PHASES.defaults, [MEMBER_PRIVILEGES]: PHASES.defaults, "event trigger": PHASES.last },
};

/** In a dump, a materialized view that was never filled stays so. */
export function buildActions(changes: Changes, apart: ReadonlySet<string>, isDump: boolean): Action[] {
  const builds = new Builds(changes, apart, isDump);
  const { from, to } = changes;
  const lapsed = from.objects
    .filter((old) => isPrivileges(old) && !to.get(old.key) && !changes.removed.has(old.parent ?? ""))
    .map((old) => builds.privileges(old, old.acl, old.initialAcl));
  return [...to.objects.flatMap((object) => builds.actions(object)), ...lapsed];
}

class Builds {
  readonly #changes: Changes;
  readonly #layout: Layout;
  readonly #columns: Columns;
  readonly #apart: ReadonlySet<string>;
  readonly #isDump: boolean;

  constructor(changes: Changes, apart: ReadonlySet<string>, isDump: boolean) {
    this.#changes = changes;
    this.#apart = apart;
    this.#isDump = isDump;
    this.#layout = new Layout(changes, apart);
    this.#columns = new Columns(changes, this.#layout, (object) => this.#phaseOf(object));
  }

  actions(object: Definition): Action[] {
    const changes = this.#changes;
    const { from, to } = changes;
    const { kind, key } = object;
    const old = changes.kept(object);
    if (kind === "column") return this.#columns.actions(object);
    if (kind === "sequence") return this.#columns.sequenceActions(object);
    if (isPrivileges(object)) return [this.privileges(object, old?.acl ?? object.initialAcl, object.acl)];

    const holder = to.holderOf(object);
    const making = old ? this.#alter(old, object) : this.#create(object, holder);
    // Replacing a view sets its options.
    const isReplaced = kind === "view" && making.length > 0;
    const before = old
      ? {
          ...old.traits,
          ...(isReplaced && { options: object.traits.options }),
          ...(changes.cleared.has(key) && { default: undefined }),
        }
      : traitsAtBirth(object);
    const statements = [
      ...making,
      ...settings(object, holder, before),
      ...grants(object, holder, heldAcl(old, object, from), object.acl),
    ];
    const action = { subject: key, phase: this.#phaseOf(object), group: holder.name, place: placeOf(object) };
    // What stays as it is holds nothing up, except that the server checks a table's rows through it.
    const waits = old && statements.length === 0 ? [] : this.#waitsOf(object, holder, old);
    if (kind === "view" && this.#apart.has(key)) {
      const standIn = [standInFor(object, to.partsOf(object, "column"))];
      return [
        { ...action, statements: standIn, events: [made(key)], waits },
        { ...action, statements, events: [], waits: waitFor([key, ...object.needs].map(made)) },
      ];
    }
    const events = [made(key), ...(old && kind === "extension" ? [released(key)] : [])];
    return [{ ...action, statements, events, waits }, ...(kind === "table" ? this.#attach(object, action) : [])];
  }

  privileges(object: Definition, before: Definition["acl"], after: Definition["acl"]): Action {
    const { key, name, needs, parent } = object;
    const statements = grants(object, object, before, after);
    return {
      subject: key,
      phase: PHASES.defaults,
      group: name,
      place: 0,
      statements,
      events: [released(key)],
      waits: waitFor([...needs, ...(parent ? [parent] : [])].map(made)),
    };
  }

  #phaseOf(object: Definition): number {
    return KINDS[object.kind] ?? KINDS[this.#changes.to.holderOf(object).kind] ?? PHASES.table;
  }

  #isListed(part: Definition, holder: Definition): boolean {
    return part.kind === "constraint" && !this.#changes.kept(holder) && this.#layout.listed(holder).includes(part);
  }

  #create(object: Definition, holder: Definition): string[] {
    const { kind, facts, key } = object;
    if (kind === "table" || kind === "domain" || facts.isComposite) return [this.#layout.statement(object)];
    if (this.#isListed(object, holder) || (object.isImplied && !this.#mustPrecedeParent(object, holder))) return [];
    return [
      createStatement(object, holder, {
        replace: kind === "view" && this.#apart.has(key),
        isEmpty: this.#isDump ? facts.isEmpty : this.#changes.from.get(key)?.facts.isEmpty && facts.isEmpty,
      }),
    ];
  }

  /** A table must have its parent's checks before it can join it. */
  #mustPrecedeParent(part: Definition, table: Definition): boolean {
    return part.facts.type === "c" && this.#changes.kept(table) !== undefined && this.#joins(table).length > 0;
  }

  #alter(old: Definition, object: Definition): string[] {
    if (object.kind === "type") return addedLabels(old, object).map(({ sql }) => sql);
    const isReplaced =
      (object.kind === "view" || isRoutine(object)) && differs(old, object, "definition", "body", "source");
    return isReplaced ? [createStatement(object, object, { replace: true })] : [];
  }

  #waitsOf(object: Definition, holder: Definition, old: Definition | undefined): Wait[] {
    const { to } = this.#changes;
    const { key, kind, needs } = object;
    const own = old ? [] : [dropped(key), ...(claimOf(object) ? [freed(claimOf(object))] : [])];
    if (this.#isListed(object, holder)) return waitFor([made(holder.key)]);
    if (object.isImplied && !this.#mustPrecedeParent(object, holder)) {
      return waitFor([finished(holder.key), made(to.sourceOf(object)?.key ?? holder.key)]);
    }
    if (kind === "table" || kind === "domain" || object.facts.isComposite) {
      return [...waitFor(own), ...(old ? this.#alterWaits(old, object) : this.#contentWaits(object))];
    }
    const isReady = (need: string) => (need.startsWith("column ") && object.parent ? finished(need) : made(need));
    // A parent's index takes over those of its partitions that are there.
    const heirs = to.heirsOf(object).filter(({ isImplied }) => !isImplied);
    // A partition that came after an invalid index would get one of its own, and make that valid.
    const partitions = kind === "index" && object.traits.state ? to.usersOf(holder).filter(isPartition) : [];
    const columns = isView(object) ? to.partsOf(object, "column").flatMap((column) => column.needs) : [];
    return [
      // As a last resort, a new view is made first with a stand-in for its query.
      ...waitFor(needs.map(isReady), kind === "view" && !old ? key : undefined).map((wait) => ({ ...wait, doubt: -2 })),
      ...waitFor([...own, ...columns.map(isReady), ...(object.parent ? [made(holder.key)] : [])]),
      ...waitFor(heirs.map((heir) => made(heir.key))),
      ...waitFor(partitions.map((partition) => finished(partition.key))),
      ...(isRoutine(object) ? bodyWaits(object, to) : []),
      ...(isView(object) ? this.#rowWaits(object) : []),
    ];
  }

  #alterWaits(old: Definition, holder: Definition): Wait[] {
    const { from, to } = this.#changes;
    if (holder.kind === "domain") return waitFor([released(old.key), ...holder.needs.map(made)]);
    if (!differs(old, holder, "persistence")) return [];
    // No logged table may refer to an unlogged one.
    const isKey = ({ facts }: Definition) => facts.type === "f";
    const inward = from.partsOf(old, "column").flatMap((column) => from.usersOf(column).filter(isKey));
    const outward = from.partsOf(old, "constraint").filter(isKey);
    return (holder.traits.persistence ? inward : outward).flatMap((key) => {
      if (this.#changes.removed.has(key.key)) return waitFor([dropped(key.key)]);
      const others = holder.traits.persistence ? [key] : key.needs.flatMap((need) => to.get(need) ?? []);
      return waitFor(others.map((other) => made(from.holderOf(other).key)));
    });
  }

  /** A view lists every column of the rows that a function gives it, so those must be the wanted ones by then. */
  #rowWaits(view: Definition): Wait[] {
    const { from, to } = this.#changes;
    const routines = view.needs.flatMap((need) => to.get(need) ?? []).filter(isRoutine);
    const rows = routines.flatMap(({ needs }) => needs.flatMap((need) => to.get(need) ?? []));
    const eventsOf = (row: Definition) => [
      ...from.partsOf(row, "column").map(({ key }) => dropped(key)),
      ...to.partsOf(row, "column").map(({ key }) => made(key)),
    ];
    return rows.flatMap((row) => waitFor(eventsOf(row), `${view.key} lists ${row.key}`));
  }

  #contentWaits(holder: Definition): Wait[] {
    const { to } = this.#changes;
    const listed = this.#layout.listed(holder);
    const beside = new Set([holder, ...listed, ...to.partsOf(holder, "column")].map(({ key }) => key));
    const parents = to.parentsOf(holder);
    const isAlone = this.#layout.isAttachedLater(holder);
    const inherited = isAlone
      ? []
      : parents.flatMap((parent) => to.partsOf(parent, "column")).map(({ key }) => finished(key));
    // A partition with new bounds may take over those of one that goes.
    const former = isPartition(holder) ? parents.flatMap((parent) => this.#formerPartitions(parent)) : [];
    const needs = holder.needs.filter((key) => !(isAlone && parents.some((parent) => parent.key === key)));
    return [
      ...waitFor([...needs.map(made), ...inherited, ...(isAlone ? [] : former)]),
      ...listed.flatMap((part) => {
        if (part.kind === "column") return this.#columns.waitsOf(part, beside);
        const heirs = to.heirsOf(part).filter(({ isImplied }) => !isImplied);
        const waits = [...part.needs.filter((key) => !beside.has(key)), ...heirs.map(({ key }) => key)].map(made);
        return [
          ...waitFor(waits, part.isImplied ? undefined : part.key),
          ...waitFor(claimOf(part) ? [freed(claimOf(part))] : []),
        ];
      }),
    ];
  }

  #formerPartitions(parent: Definition): string[] {
    return this.#changes.from
      .usersOf(parent)
      .filter(isPartition)
      .flatMap(({ key }) => [dropped(key), detached(key)]);
  }

  /** The parents that a table gets by a statement of its own. */
  #joins(table: Definition): Definition[] {
    const changes = this.#changes;
    const old = changes.kept(table);
    const parents = changes.to.parentsOf(table);
    if (!old) return this.#layout.isAttachedLater(table) ? parents : [];
    return parents.filter((parent) => !old.facts.parents?.includes(parent.name) || changes.leaves(old, parent));
  }

  #attach(table: Definition, action: Pick<Action, "subject" | "phase" | "group">): Action[] {
    const { to } = this.#changes;
    const parents = this.#joins(table);
    const statements = parents.map((parent) =>
      isPartition(table)
        ? `${alterOf(parent)} ATTACH PARTITION ${table.facts.sql} ${table.traits["partition bound"]}`
        : `${alterOf(table)} INHERIT ${parent.facts.sql}`,
    );
    const columns = [table, ...parents].flatMap((each) => to.partsOf(each, "column")).map(({ key }) => finished(key));
    const own = to
      .partsOf(table)
      .filter((part) =>
        part.isImplied ? this.#mustPrecedeParent(part, table) : part.source || part.facts.type === "c",
      );
    const surplus = [table, ...parents]
      .flatMap((each) => this.#changes.from.partsOf(each))
      .map(({ key }) => dropped(key));
    const ready = [
      ...columns,
      ...surplus,
      ...[...parents, ...own].map(({ key }) => made(key)),
      ...parents.flatMap((each) => this.#formerPartitions(each)),
    ];
    const waits = waitFor([made(table.key), detached(table.key), ...(parents.length > 0 ? ready : [])]);
    return [{ ...action, place: PLACES.rest, statements, events: [finished(table.key)], waits }];
  }
}

function placeOf({ kind, facts, parent }: Definition): number {
  if (!parent) return PLACES.table;
  if (kind === "constraint") return facts.type === "f" ? PLACES.key : PLACES.constraint;
  return kind === "index" ? PLACES.index : PLACES.rest;
}
