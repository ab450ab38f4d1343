// Turns a rehearsal of a file into what each of its statements means, given those that follow.
import type { Statement } from "../../../sql/statement.js";
import type { Change } from "../../api/change.js";
import type { Key, SqliteTable } from "../model/objects.js";
import type { SqliteSchema } from "../model/schema.js";
import type { Copy } from "../statements/trace.js";
import type { Effect, Loss, NullCopy } from "../step.js";
import { harmedChildren } from "./cascades.js";
import { Comparison, isKey } from "./compare.js";
import type { EventLog, Logged } from "./events.js";
import { findRebuilds, type Rebuild } from "./find.js";

export interface Amendment {
  /** The kinds of change and effect that the statement has only as a part of something larger. */
  readonly muted: (Change["kind"] | Effect["kind"])[];
  readonly changes: Change[];
  readonly effects: Effect[];
  /** The table that has taken over from an old one once the statement has run. */
  completes?: Key;
}

export class Foresight {
  readonly #log: EventLog;
  readonly #schema: SqliteSchema;
  readonly #amendments = new Map<Statement, Amendment>();
  readonly #rebuilds: ReadonlyMap<SqliteTable, Rebuild>;

  /** `schema` is as the file leaves it. */
  constructor(log: EventLog, schema: SqliteSchema) {
    this.#log = log;
    this.#schema = schema;
    this.#rebuilds = new Map(findRebuilds(log).map((rebuild) => [rebuild.old, rebuild]));
    for (const rebuild of this.#rebuilds.values()) this.#judge(rebuild);
    this.#judgeDrops();
  }

  amendmentOf(statement: Statement): Amendment | undefined {
    return this.#amendments.get(statement);
  }

  #at({ statement }: Logged): Amendment {
    const amendment = this.#amendments.get(statement) ?? { muted: [], changes: [], effects: [] };
    this.#amendments.set(statement, amendment);
    return amendment;
  }

  #judge(rebuild: Rebuild): void {
    const { old, table, release, takeover, drop, copies } = rebuild;
    const comparison = new Comparison(rebuild, this.#log);
    const copy = copies.findLast((each) => each.from.length > 0);
    const last = [release, takeover, drop, copy].reduce<Logged>((a, b) => (b && b.order > a.order ? b : a), release);
    this.#at(last).completes = release.key;
    this.#mute(rebuild, last.order);
    this.#at(copy ?? takeover).changes.push(...comparison.columnChanges());
    if (old.temporary) return;

    const lostObjects = comparison.lostObjects(this.#schema, this.#successorOf(rebuild));
    if (lostObjects) this.#at(drop ?? release).effects.push(lostObjects);
    this.#judgeRename(rebuild);
    if (copies[0] ? copies[0].empty : old.empty) return;
    if (copies[0]) this.#at(copies[0]).effects.push({ kind: "long-write", work: "rebuild", table });
    const skips = this.#judgeKeys(rebuild, comparison);
    const losses = [...comparison.losses(), ...skips, ...copies.flatMap((each) => this.#judgeCopy(each, rebuild))];
    if (drop && losses.length > 0) this.#at(copy ?? drop).effects.push({ kind: "data-lost", table, losses });
  }

  #mute({ old, replacement, release }: Rebuild, end: number): void {
    for (const event of this.#log.about(old, replacement)) {
      if (event.kind === "rename" && event.table === replacement && event.order <= end)
        this.#at(event).muted.push("rename-table");
      if (event.kind === "create-index" && event.table === replacement) this.#at(event).muted.push("long-write");
      if ((event.kind === "rename" || event.kind === "drop") && event.table === old && event.order >= release.order) {
        this.#at(event).muted.push("rename-table", "drop-table", "drop-object");
      }
    }
  }

  /** The table that stands in the old one's place at the end, after any further rebuilds. */
  #successorOf({ replacement }: Rebuild): SqliteTable {
    const next = this.#rebuilds.get(replacement);
    return next ? this.#successorOf(next) : replacement;
  }

  /** What still names the old table under its temporary name has followed it there. */
  #judgeRename({ old, table, release }: Rebuild): void {
    if (release.kind !== "rename") return;
    const schema = this.#schema;
    const children = schema.childrenOf(old.key).filter((child) => child !== old);
    const dependents = schema.dependentsOf(old.key).filter((each) => each.kind === "view" || each.on !== old.key);
    const certain = children.length + dependents.length > 0;
    const atRisk = certain
      ? children
      : release.mayFollow.filter((child) => schema.tableAt(child.key) === child && child !== old);
    if (!certain && atRisk.length === 0) return;
    this.#at(release).effects.push({
      kind: "references-follow",
      table,
      to: release.toSqlName,
      children: atRisk,
      dependents,
      certain,
    });
  }

  /** Passes on the unique keys that the old rows were not held to, and returns what is lost by skipping clashes. */
  #judgeKeys({ table, replacement, copies }: Rebuild, comparison: Comparison): Loss[] {
    for (const event of this.#log.about(replacement)) {
      if (event.kind !== "create-index" || event.table !== replacement || !event.index.unique) continue;
      const columns = comparison.newKey(event.index.columns, event.index.name);
      this.#at(event).muted.push("create-index");
      if (columns) this.#at(event).changes.push({ kind: "create-index", table, index: { ...event.index, columns } });
    }
    const copy = copies.find((each) => each.table === replacement);
    return replacement.constraints.filter(isKey).flatMap((constraint): Loss | [] => {
      const columns = comparison.newKey(constraint.columns);
      if (!copy || !columns) return [];
      const action = copy.upsert ? "IGNORE" : (copy.onConflict ?? constraint.onConflict);
      if (action === "IGNORE" || action === "REPLACE") {
        return { cause: "rows", clauses: [`${action} on a duplicate (${columns.join(", ")})`], certain: false };
      }
      this.#at(copy).changes.push({
        kind: "add-constraint",
        table,
        constraint: { ...constraint, columns },
        checksRows: true,
      });
      return [];
    });
  }

  /** Notes why SQLite would refuse the copy, and returns what is lost where it skips rows instead. */
  #judgeCopy(copy: Logged<Copy>, { table }: Rebuild): Loss[] {
    const { effects } = this.#at(copy);
    if (copy.mismatch) effects.push({ kind: "copy-mismatch", table, ...copy.mismatch });
    const actionFor = ({ column }: NullCopy) => copy.onConflict ?? column.notNullClause?.onConflict;
    const nulls = copy.nulls.filter(
      (each) => actionFor(each) !== "IGNORE" && !(actionFor(each) === "REPLACE" && each.column.hasDefault),
    );
    if (nulls.length > 0 && !copy.mismatch) effects.push({ kind: "copy-rejected", table, nulls });
    const skipped = copy.nulls.filter((each) => actionFor(each) === "IGNORE");
    return skipped.map(({ column }) => ({
      cause: "rows",
      clauses: [`IGNORE on a NULL ${column.name}`],
      certain: true,
    }));
  }

  #judgeDrops(): void {
    const cleared = this.#namesToClear();
    for (const drop of this.#log.all) {
      if (drop.kind !== "drop") continue;
      if (drop.precaution && cleared.has(drop.key)) this.#at(drop).muted.push("drop-table");
      const rebuild = this.#rebuilds.get(drop.table);
      const children = harmedChildren(drop, this.#log, rebuild);
      if (children.length === 0) continue;
      const table = rebuild?.table ?? drop.table;
      const { ignoredPragma } = drop;
      this.#at(drop).effects.push({
        kind: "cascade",
        table,
        children,
        inRebuild: rebuild !== undefined,
        ignoredPragma,
      });
    }
  }

  /**
   * The names that a DROP TABLE IF EXISTS merely makes sure are free: those that rebuilds use in passing, and, where
   * there is a history that does not know them, those that the file goes on to create.
   */
  #namesToClear(): Set<Key> {
    const rebuilds = [...this.#rebuilds.values()];
    const carriers = new Set(
      rebuilds.flatMap(({ replacement, copies }) => [replacement, ...copies.map(({ table }) => table)]),
    );
    return new Set([
      ...this.#log.all.flatMap((event) =>
        event.kind === "create" && (this.#schema.hasHistory || carriers.has(event.table)) ? event.key : [],
      ),
      ...rebuilds.flatMap(({ release }) => (release.kind === "rename" ? release.to : [])),
    ]);
  }
}
