// How the replacement, as the file leaves it, differs from the old table.
import type { Change } from "../../api/change.js";
import {
  columnsIn,
  type Key,
  type SqliteColumn,
  type SqliteConstraint,
  type SqliteIndex,
  type SqliteTable,
  type Trigger,
} from "../model/objects.js";
import { formulaSql } from "../model/print.js";
import { keyIn, type SqliteSchema } from "../model/schema.js";
import type { Loss, RebuildEffect } from "../step.js";
import type { Formula } from "../syntax/ast.js";
import { fold, hasName, named } from "../syntax/names.js";
import type { EventLog } from "./events.js";
import type { Rebuild } from "./find.js";
import { coversAllRows, type Lineage, traceLineage } from "./lineage.js";

type Names = readonly (string | undefined)[];

export class Comparison {
  readonly #rebuild: Rebuild;
  readonly #log: EventLog;
  readonly #lineage: Lineage;
  /** The replacement's column for each old one that lives on. */
  readonly #heirs = new Map<SqliteColumn, SqliteColumn>();

  constructor(rebuild: Rebuild, log: EventLog) {
    this.#rebuild = rebuild;
    this.#log = log;
    this.#lineage = traceLineage(rebuild);
    const { old, replacement } = rebuild;
    for (const column of old.columns) {
      const carried = this.#lineage.carried?.filter(({ origins }) => origins.size === 1 && origins.has(column)) ?? [];
      const heir =
        named(replacement.columns, column.name) ??
        (named(carried, column.name) ?? carried.find(({ name }) => !named(old.columns, name)))?.column;
      if (heir) this.#heirs.set(column, heir);
    }
  }

  /** The neutral changes that the rebuild amounts to, other than what has a rule of its own here. */
  columnChanges(): Change[] {
    const { table, copies } = this.#rebuild;
    const uncopied = this.#uncopied();
    return this.#columnsInUse().flatMap((column): Change[] => {
      const heir = this.#heirs.get(column);
      if (!heir)
        return uncopied.includes(column) || copies.length === 0 ? [] : [{ kind: "drop-column", table, column }];
      const copiedAs = this.#lineage.carried?.find((each) => each.column === heir)?.name;
      const renamed = copiedAs !== undefined && !hasName([copiedAs, heir.name], column.name);
      const changes: Change[] = renamed
        ? [{ kind: "rename-column", table, column, from: column.name, to: copiedAs }]
        : [];
      if (column.notNull && !heir.notNull) changes.push({ kind: "drop-not-null", table, column });
      if (column.hasDefault && !heir.hasDefault) changes.push({ kind: "drop-default", table, column });
      return changes;
    });
  }

  /** The old table's names for a unique key of the replacement that its rows were not held to, if it is one. */
  newKey(columns: Names, name?: string): string[] | undefined {
    const { old, copies } = this.#rebuild;
    if (!old.known || !coversAllRows(this.#lineage.routes) || copies.length === 0) return undefined;
    const key = columns.flatMap(
      (own) => this.#lineage.carried?.find(({ column }) => column.name === own)?.verbatim?.name ?? [],
    );
    if (key.length < columns.length) return undefined;
    const dropped = this.#log
      .about(old)
      .flatMap((event) => (event.kind === "drop-index" && event.table === old ? event.index : []));
    const indexes = [...old.indexes, ...dropped].filter(
      (index) => index.unique && (!index.partial || hasName([index.name], name)),
    );
    return [...old.constraints.filter(isKey), ...indexes].some((before) => within(before.columns, key))
      ? undefined
      : key;
  }

  losses(): Loss[] {
    const { old, copies } = this.#rebuild;
    const { routes } = this.#lineage;
    // A statement that could not be read may be the copy.
    if (copies.length === 0) return this.#log.about("unreadable").length > 0 ? [] : [{ cause: "no-copy" }];
    const losses: Loss[] = [];
    const uncopied = this.#uncopied();
    for (const cause of ["dropped", "emptied"] as const) {
      const columns = uncopied.filter((column) => this.#heirs.has(column) === (cause === "emptied"));
      if (columns.length > 0) losses.push({ cause, columns: columns.map(({ name }) => name) });
    }
    const moves = old.known ? this.#misplaced() : [];
    if (moves.length > 0) losses.push({ cause: "misplaced", moves });
    if (routes.length > 0 && !coversAllRows(routes)) {
      const clauses = [...new Set(routes.flatMap((filter) => filter?.sql ?? []))];
      losses.push({ cause: "rows", clauses, certain: routes.length === 1 && routes[0]?.deliberate === true });
    }
    return losses;
  }

  #uncopied(): SqliteColumn[] {
    const { carried } = this.#lineage;
    if (!carried) return [];
    const survives = (column: SqliteColumn) =>
      column.generated || this.#heirs.get(column)?.generated || carried.some(({ origins }) => origins.has(column));
    return this.#columnsInUse().filter((column) => !survives(column));
  }

  /** The old columns, less those that the file has added. All of an earlier rebuild's replacement looks new. */
  #columnsInUse(): SqliteColumn[] {
    const { old } = this.#rebuild;
    const wasAdded = (column: SqliteColumn) => column.isNew && (!old.isNew || column.values === "null");
    return old.known ? old.columns.filter((column) => !wasAdded(column)) : [];
  }

  /** `SELECT *` copies by position, so a change of order puts values in the wrong columns. */
  #misplaced(): { from: string; to: string }[] {
    const { old, replacement } = this.#rebuild;
    return (this.#lineage.carried ?? []).flatMap(({ name, value, verbatim }) => {
      if (!value.fromStar || !verbatim || hasName([name], verbatim.name)) return [];
      const isElsewhere = named(replacement.columns, verbatim.name) ?? named(old.columns, name);
      return isElsewhere ? { from: verbatim.name, to: name } : [];
    });
  }

  lostObjects(schema: SqliteSchema, successor: SqliteTable): RebuildEffect | undefined {
    const { old, table, release } = this.#rebuild;
    const clashesOver = (...keys: Key[]) =>
      this.#log
        .about(...keys)
        .flatMap((event) => (event.kind === "name-taken" && event.order > this.#start ? event : []));
    // A CREATE that fails is a finding of its own, and shows that the object was not forgotten.
    const isReported = (key: Key) => clashesOver(key).some(({ fails }) => fails);
    const indexes = old.indexes.filter(
      (index) => !this.#keepsIndex(index, successor) && !isReported(keyIn(old.database, index.name)),
    );
    const constraints = old.constraints.filter((constraint) => !this.#keepsConstraint(constraint));
    const triggers = lostTriggers(release.triggers, schema.triggersOn(successor.key)).filter(
      ({ key }) => !isReported(key),
    );
    if (indexes.length + constraints.length + triggers.length === 0) return undefined;
    const keys = [...indexes.map(({ name }) => keyIn(old.database, name)), ...triggers.map(({ key }) => key)];
    const tooEarly = clashesOver(...keys).map(({ statement }) => statement);
    return { kind: "objects-lost", table, indexes, triggers, constraints, tooEarly };
  }

  get #start(): number {
    const { replacement } = this.#rebuild;
    return (
      this.#log.about(replacement).find((event) => event.kind === "create" && event.table === replacement)?.order ?? 0
    );
  }

  /** The replacement's name for an old column; `undefined` when it has none. */
  #heirOf(name: string | undefined): string | undefined {
    const { old, replacement } = this.#rebuild;
    const column = named(old.columns, name);
    const heir = column ? this.#heirs.get(column) : named(replacement.columns, name);
    return heir && replacement.columns.includes(heir) ? heir.name : undefined;
  }

  /** What names a column that is gone goes with it. */
  #losesColumn(names: readonly string[]): boolean {
    return names.some((name) => named(this.#rebuild.old.columns, name) && this.#heirOf(name) === undefined);
  }

  #keepsIndex(index: SqliteIndex, successor: SqliteTable): boolean {
    const { replacement } = this.#rebuild;
    if (this.#losesColumn([...columnsIn(index.key), ...columnsIn(index.where)])) return true;
    const indexes = [...replacement.indexes, ...successor.indexes];
    const namesake = named(indexes, index.name);
    if (namesake && (namesake.unique || !index.unique)) return true;
    const spelling = ({ key, where = [] }: SqliteIndex) => normalized([...key, " ", ...where]);
    if (indexes.some((other) => spelling(other) === spelling(index) && (other.unique || !index.unique))) return true;
    const columns = index.columns.map((name) => this.#heirOf(name));
    if (index.unique) return this.#isUnique(columns);
    return [...indexes.filter(({ partial }) => !partial), ...replacement.constraints.filter(isKey)].some((other) =>
      columns.every((name, position) => name !== undefined && name === other.columns[position]),
    );
  }

  #isUnique(columns: Names): boolean {
    const { constraints, indexes } = this.#rebuild.replacement;
    const keys = [...constraints.filter(isKey), ...indexes.filter(({ unique, partial }) => unique && !partial)];
    return keys.some((key) => within(key.columns, columns));
  }

  /** A constraint of the same kind on the same columns counts, since changing one is what a rebuild is for. */
  #keepsConstraint({ kind, name, columns: before, notNull = [] }: SqliteConstraint): boolean {
    const { replacement } = this.#rebuild;
    if (this.#losesColumn(before)) return true;
    const columns = before.map((column) => this.#heirOf(column));
    const alike = replacement.constraints.filter((other) => other.kind === kind);
    if (named(alike, name)) return true;
    if (kind === "primary-key") return alike.length > 0;
    if (kind === "unique") return this.#isUnique(columns);
    if (kind === "foreign-key") return alike.some((other) => within(columns, other.columns));
    const madeNotNull =
      notNull.length === before.length && columns.every((own) => named(replacement.columns, own)?.notNull);
    return madeNotNull || alike.some((other) => other.columns.some((own) => hasName(columns, own)));
  }
}

export function isKey({ kind }: SqliteConstraint): boolean {
  return kind === "primary-key" || kind === "unique";
}

function within(part: Names, whole: Names): boolean {
  return part.length > 0 && part.every((name) => hasName(whole, name));
}

function normalized(formula: Formula): string {
  return fold(formulaSql(formula.map((part) => (typeof part === "string" ? part : part.column)))).replaceAll(" ", "");
}

/** A trigger lives on under its name, or as a new one for the same event. */
function lostTriggers(before: readonly Trigger[], after: readonly Trigger[]): Trigger[] {
  const isAmong = (others: readonly Trigger[], { key }: Trigger) => others.some((other) => other.key === key);
  const added = after.filter((trigger) => !isAmong(before, trigger));
  return before.filter((trigger) => !isAmong(after, trigger) && !added.some(({ event }) => event === trigger.event));
}
