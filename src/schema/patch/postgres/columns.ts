// The actions that add and change columns, and the sequences that number them.
import { type Definition, NOT_NULL_NAME } from "../../catalog/postgres/definitions.js";
import type { Changes } from "./changes.js";
import { conversionOf } from "./conversion.js";
import { createStatement, identityClause, traitsAtBirth, typeClause, words } from "./create.js";
import { hasRemadeType, isCleared, usersGone } from "./drops.js";
import { grants, heldAcl, survivingAcl } from "./grants.js";
import type { Layout } from "./layout.js";
import { type Action, dropped, finished, freed, made, PHASES, released, type Wait, waitFor } from "./schedule.js";
import { alterOf, literal, settings, type Traits } from "./settings.js";
import { claimOf, differs, isView } from "./side.js";

/** What a table's column passes on when it is made, and when it is altered. */
const PASSED_ON = ["default", "expression", "nullability", "storage", "compression"];
const CHANGED_ALONG = ["default", "expression", "nullability", "storage", "statistics target"];

export const PLACES = {
  table: 0,
  column: 1,
  sequence: 5000,
  constraint: 5001,
  key: 5002,
  index: 5003,
  rest: 5004,
} as const;

export class Columns {
  readonly #changes: Changes;
  readonly #layout: Layout;
  readonly #phaseOf: (object: Definition) => number;

  constructor(changes: Changes, layout: Layout, phaseOf: (object: Definition) => number) {
    this.#changes = changes;
    this.#layout = layout;
    this.#phaseOf = phaseOf;
  }

  /** What the words that make a column wait for. `beside` is made by the same statement. */
  waitsOf(column: Definition, beside: ReadonlySet<string> = new Set()): Wait[] {
    const sequence = this.#layout.sequenceOf(column);
    const others = (keys: readonly string[]) =>
      keys.filter((key) => key !== sequence?.key && !beside.has(key)).map(made);
    return [
      ...waitFor([...others(column.needs), ...(sequence ? [freed(claimOf(sequence))] : [])]),
      ...waitFor(others(column.valueNeeds), column.traits.expression ? undefined : column.key),
    ];
  }

  actions(column: Definition): Action[] {
    const changes = this.#changes;
    const { to } = changes;
    const { key, facts } = column;
    const table = to.holderOf(column);
    const old = changes.kept(column);
    const source = this.#activeSource(column);
    const base = {
      subject: key,
      phase: this.#phaseOf(table),
      group: table.name,
      place: PLACES.column + (facts.position ?? 0),
    };
    const first = [made(table.key), dropped(key), ...(source ? [made(source.key)] : [])];

    const making = old ? this.#retype(old, column, source) : this.#add(column, source);
    const before = old ? this.#keptTraits(old, source) : this.#newTraits(column, source);
    const tableAcl = heldAcl(changes.kept(table), table, changes.from);
    const finishing = [
      ...settings(column, table, before),
      ...grants(column, table, survivingAcl(old?.acl ?? new Map(), tableAcl, table.acl), column.acl),
    ];
    const events = [made(key), ...(old ? [released(key)] : [])];
    const value = column.valueNeeds.filter((need) => need !== key).map(made);
    return [
      { ...base, statements: making.statements, events, waits: [...waitFor(first), ...making.waits] },
      {
        ...base,
        place: base.place + 0.5,
        statements: finishing,
        events: [finished(key)],
        waits: waitFor([made(key), ...value, ...(source ? [finished(source.key)] : []), ...this.#loosened(old)]),
      },
    ];
  }

  /** A key or an identity keeps its column from allowing NULL, and an identity from having a default. */
  #loosened(old: Definition | undefined): string[] {
    const { from } = this.#changes;
    const ties = old ? [...from.usersOf(old), ...from.partsOf(old)] : [];
    return ties.filter(({ facts }) => facts.isIdentity || facts.type === "p").map(({ key }) => dropped(key));
  }

  /** The parent's column whose changes reach this one, as they do not while the table is detached. */
  #activeSource(column: Definition): Definition | undefined {
    const changes = this.#changes;
    const { to } = changes;
    const [source, table] = [to.sourceOf(column), to.holderOf(column)];
    const old = changes.kept(table);
    if (!source || !old) return this.#layout.isAttachedLater(table) ? undefined : source;
    const parent = to.holderOf(source);
    return old.facts.parents?.includes(parent.name) && !changes.leaves(old, parent) ? source : undefined;
  }

  #add(column: Definition, source: Definition | undefined): Pick<Action, "statements" | "waits"> {
    const { to } = this.#changes;
    const table = to.holderOf(column);
    if (!this.#changes.kept(table) || isView(table) || source) return { statements: [], waits: [] };
    const earlier = to
      .partsOf(table, "column")
      .filter(({ facts }) => (facts.position ?? 0) < (column.facts.position ?? 0));
    const previous = earlier.findLast((each) => !this.#changes.kept(each));
    return {
      statements: [
        `${alterOf(table)} ADD ${table.facts.isComposite ? "ATTRIBUTE" : "COLUMN"} ${this.#layout.column(column)}`,
      ],
      waits: [...this.waitsOf(column, new Set([column.key])), ...waitFor(previous ? [made(previous.key)] : [])],
    };
  }

  #retype(old: Definition, column: Definition, source: Definition | undefined): Pick<Action, "statements" | "waits"> {
    const changes = this.#changes;
    if (!changes.retyped.has(old.key) || source) return { statements: [], waits: [] };
    const table = changes.to.holderOf(column);
    const using =
      table.facts.isComposite || column.traits.expression
        ? undefined
        : conversionOf(old, column, hasRemadeType(changes, old));
    const withHeirs = (each: Definition): Definition[] => [each, ...changes.from.heirsOf(each).flatMap(withHeirs)];
    const inTheWay = withHeirs(old).flatMap((each) => usersGone(changes, each, true));
    const part = table.facts.isComposite ? "ATTRIBUTE" : "COLUMN";
    return {
      statements: [
        words(
          `${alterOf(table)} ALTER ${part} ${column.facts.sql} TYPE`,
          typeClause(column),
          using && `USING ${using}`,
        ),
      ],
      waits: waitFor([...column.needs.filter((key) => !key.startsWith("column ")).map(made), ...inTheWay]),
    };
  }

  #newTraits(column: Definition, source: Definition | undefined): Traits {
    const { to } = this.#changes;
    const table = to.holderOf(column);
    if (isView(table)) return {};
    const born = { ...traitsAtBirth(column), ...(this.#layout.defersDefault(column) && { default: undefined }) };
    if (!source) return born;
    const inherited = Object.fromEntries(PASSED_ON.map((name) => [name, source.traits[name]]));
    if (this.#changes.kept(table) || !column.facts.isLocal) return { ...inherited, identity: column.traits.identity };
    return { ...inherited, ...born, default: born.default ?? inherited.default };
  }

  #keptTraits(old: Definition, source: Definition | undefined): Traits {
    const changes = this.#changes;
    const traits = { ...old.traits };
    if (isCleared(changes, old)) Object.assign(traits, { default: undefined, expression: undefined });
    if (changes.retyped.has(old.key)) Object.assign(traits, { storage: undefined, compression: undefined });
    if (traits.nullability !== "NOT NULL") traits[NOT_NULL_NAME] = undefined;
    // A new identity says for itself when it is used.
    if (changes.from.partsOf(old).some(({ key }) => changes.removed.has(key))) traits.identity = undefined;
    const oldSource = source && changes.kept(source);
    if (!source || !oldSource) return traits;
    for (const name of CHANGED_ALONG) {
      const isSetAgain = name === "default" && isCleared(changes, oldSource);
      if (isSetAgain || differs(oldSource, source, name)) traits[name] = source.traits[name];
    }
    return traits;
  }

  sequenceActions(sequence: Definition): Action[] {
    const changes = this.#changes;
    const { from, to } = changes;
    const { key, facts } = sequence;
    const [old, column, table] = [changes.kept(sequence), to.get(sequence.parent), to.holderOf(sequence)];
    const isImplicit = column !== undefined && this.#layout.sequenceOf(column) === sequence;
    const comesWithTable = column !== undefined && (isImplicit || Boolean(facts.isIdentity));
    const staysOwned = old?.parent !== undefined && old.parent === sequence.parent && !changes.removed.has(old.parent);

    // The sequence of a column changes hands with its table.
    const before = {
      ...(old?.traits ?? traitsAtBirth(sequence)),
      ...((comesWithTable || staysOwned) && { owner: sequence.traits.owner }),
    };
    const rest = [
      ...settings(sequence, sequence, before),
      ...grants(sequence, sequence, heldAcl(old, sequence, from), sequence.acl),
    ];
    const near = { subject: key, phase: this.#phaseOf(table), group: table.name, place: PLACES.sequence };
    const waits = [
      freed(claimOf(sequence)),
      dropped(key),
      ...sequence.needs.filter((need) => need !== sequence.parent).map(made),
    ];
    const catchUp = column && !old && changes.kept(column) ? catchingUp(sequence, column, table) : [];

    if (comesWithTable) {
      const add =
        old || isImplicit
          ? []
          : [`${alterOf(table)} ALTER COLUMN ${column.facts.sql} ADD ${identityClause(sequence, column, table)}`];
      const ready = isImplicit ? made(column.key) : finished(column.key);
      return [
        { ...near, statements: [...add, ...catchUp, ...rest], events: [made(key)], waits: waitFor([...waits, ready]) },
      ];
    }
    const own = { subject: key, phase: PHASES.sequence, group: sequence.name, place: 0 };
    const create = old ? [] : [createStatement(sequence, sequence)];
    const actions = [{ ...own, statements: [...create, ...rest], events: [made(key)], waits: waitFor(waits) }];
    if (!column || staysOwned) return actions;
    const statements = [`${alterOf(sequence)} OWNED BY ${table.facts.sql}.${column.facts.sql}`, ...catchUp];
    return [
      ...actions,
      { ...near, statements, events: [], waits: waitFor([made(key), made(column.key), released(key)]) },
    ];
  }
}

/** A new sequence for a column that has rows must start after them. */
function catchingUp(sequence: Definition, column: Definition, table: Definition): string[] {
  const [, step = "", start] = /INCREMENT (\S+) .* START (\S+)/.exec(sequence.traits.definition ?? "") ?? [];
  if (!/^(?:smallint|integer|bigint)$/.test(column.traits.type ?? "")) return [];
  const [last, beyond] = step.startsWith("-") ? [`min(${column.facts.sql})`, "<="] : [`max(${column.facts.sql})`, ">="];
  return [
    `SELECT setval(${literal(sequence.name)}, ${last}) FROM ${table.facts.sql} HAVING ${last} ${beyond} ${start}`,
  ];
}
