import { AUTOCOMMIT, type Transaction } from "../../../sql/transactions.js";
import type { Node } from "../syntax/ast.js";
import type { LockMode } from "./locks.js";
import type { Deferral, PgTable, UserType } from "./objects.js";

const UTC_ZONES = /^(?:(?:etc\/)?(?:utc|uct|gmt|zulu|universal|greenwich)[+-]?0?|[+-]?0+(?::00)?)$/i;

export function userSchemas(path: readonly string[]): string[] {
  return path.filter((name) => !/^(?:|\$user|pg_catalog|pg_temp)$/.test(name));
}

/** A check or a trigger that waits for the commit on rows of `table`. */
export interface PendingEvent {
  readonly table: PgTable;
  readonly name: string;
  /** As a phrase: `the foreign key orders_user_id_fkey`. */
  readonly cause: string;
  /** False where the write may have met no row. */
  readonly sure: boolean;
}

/** The state of the connection that runs one file. */
export class Session {
  /** The locks that the transaction holds on tables in use. */
  readonly locks = new Map<PgTable, LockMode>();
  /** Enum values that cannot be used until the transaction commits. */
  readonly uncommittedValues = new Map<UserType, Set<string>>();
  /** The enums that the transaction created. */
  readonly uncommittedTypes = new Set<UserType>();
  readonly prepared = new Map<string, Node>();
  /** The ways in which triggers have been followed since the schema or the transaction last changed. */
  readonly fired = new Set<string>();
  /** The most rows that one statement of the transaction has inserted or updated, by table. */
  readonly written = new Map<PgTable, number>();
  pending: readonly PendingEvent[] = [];
  /** What SET CONSTRAINTS has said, by name, and of all under "". */
  readonly #deferred = new Map<string, boolean>();
  readonly #settings = new Map<string, readonly string[] | undefined>();
  readonly #localSettings = new Map<string, readonly string[] | undefined>();
  #transaction = AUTOCOMMIT;

  /** Moves on to the next statement's transaction, ending the last one if it differs. */
  enter(transaction: Transaction): void {
    if (transaction.open && transaction === this.#transaction) return;
    this.#transaction = transaction;
    this.release();
    this.uncommittedValues.clear();
    this.uncommittedTypes.clear();
    this.#localSettings.clear();
  }

  /** Lets go of what the transaction holds on tables and rows. */
  release(): void {
    this.locks.clear();
    this.fired.clear();
    this.written.clear();
    this.#deferred.clear();
    this.pending = [];
  }

  /** Goes back to the locks of an earlier moment, as a rollback does, and gives those that were held. */
  restoreLocks(earlier: ReadonlyMap<PgTable, LockMode>): Map<PgTable, LockMode> {
    const held = new Map(this.locks);
    this.locks.clear();
    for (const [table, mode] of earlier) this.locks.set(table, mode);
    return held;
  }

  defers(name: string, deferral: Deferral | undefined): boolean {
    return deferral !== undefined && (this.#deferred.get(name) ?? this.#deferred.get("") ?? deferral === "deferred");
  }

  defer(event: PendingEvent): void {
    const covers = ({ table, name, sure }: PendingEvent) =>
      table === event.table && name === event.name && sure >= event.sure;
    if (!this.pending.some(covers)) this.pending = [...this.pending, event];
  }

  /** `undefined` stands for ALL. What becomes immediate is checked at once. */
  setConstraints(names: readonly string[] | undefined, deferred: boolean): void {
    if (!names) this.#deferred.clear();
    for (const name of names ?? [""]) this.#deferred.set(name, deferred);
    if (!deferred) this.pending = this.pending.filter(({ name }) => names && !names.includes(name));
  }

  /** Returns what puts some settings back as they now are. */
  keep(names: readonly string[]): () => void {
    const values = names.map((name) => [name.toLowerCase(), this.#get(name.toLowerCase())] as const);
    return () => {
      for (const [name, value] of values) this.set(name, value, true);
    };
  }

  /** `undefined` restores the default. */
  set(name: string, value: readonly string[] | undefined, local: boolean): void {
    if (!local) this.#localSettings.delete(name);
    (local ? this.#localSettings : this.#settings).set(name, value);
  }

  resetAll(): void {
    this.#settings.clear();
    this.#localSettings.clear();
  }

  hasTimeout(name: "lock_timeout" | "statement_timeout"): boolean {
    return Number.parseFloat(this.#get(name)?.[0] ?? "0") > 0;
  }

  /** The runners start every session in UTC. */
  get isUtc(): boolean {
    return UTC_ZONES.test(this.#get("timezone")?.[0] ?? "UTC");
  }

  /** `undefined` while the file has set none. */
  get searchPath(): readonly string[] | undefined {
    const path = this.#get("search_path");
    return path && userSchemas(path);
  }

  get checksFunctionBodies(): boolean {
    return !/^(?:off|false|0)$/i.test(this.#get("check_function_bodies")?.[0] ?? "");
  }

  /** Ordinary triggers do not fire then, nor do those behind foreign keys. */
  get isReplica(): boolean {
    return this.#get("session_replication_role")?.[0]?.toLowerCase() === "replica";
  }

  get inTransaction(): boolean {
    return this.#transaction.open;
  }

  #get(name: string): readonly string[] | undefined {
    return (this.#localSettings.has(name) ? this.#localSettings : this.#settings).get(name);
  }
}
