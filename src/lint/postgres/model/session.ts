import { AUTOCOMMIT, type Transaction } from "../../../sql/transactions.js";
import type { LockMode } from "./locks.js";
import type { PgTable, UserType } from "./objects.js";

const UTC_ZONES = /^(?:(?:etc\/)?(?:utc|uct|gmt|zulu|universal|greenwich)[+-]?0?|[+-]?0+(?::00)?)$/i;

export function userSchemas(path: readonly string[]): string[] {
  return path.filter((name) => !/^(?:|\$user|pg_catalog|pg_temp)$/.test(name));
}

/** The state of the connection that runs one file. */
export class Session {
  /** The locks that the transaction holds on tables in use. */
  readonly locks = new Map<PgTable, LockMode>();
  /** Enum values that cannot be used until the transaction commits. */
  readonly uncommittedValues = new Map<UserType, Set<string>>();
  /** The enums that the transaction created. */
  readonly uncommittedTypes = new Set<UserType>();
  readonly #settings = new Map<string, readonly string[] | undefined>();
  readonly #localSettings = new Map<string, readonly string[] | undefined>();
  #transaction = AUTOCOMMIT;

  /** Moves on to the next statement's transaction, ending the last one if it differs. */
  enter(transaction: Transaction): void {
    if (transaction.open && transaction === this.#transaction) return;
    this.#transaction = transaction;
    this.locks.clear();
    this.uncommittedValues.clear();
    this.uncommittedTypes.clear();
    this.#localSettings.clear();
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

  get inTransaction(): boolean {
    return this.#transaction.open;
  }

  #get(name: string): readonly string[] | undefined {
    return (this.#localSettings.has(name) ? this.#localSettings : this.#settings).get(name);
  }
}
