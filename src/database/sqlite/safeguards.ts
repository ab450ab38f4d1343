import type { Quoting } from "../../sql/scanner.js";
import type { Script } from "../../sql/script.js";
import type { Statement } from "../../sql/statement.js";
import type { Rollback, Safeguards, Stay } from "../driver.js";
import { needsForeignKeysOff, watchForeignKeys } from "./foreign-keys.js";
import type { Wire } from "./wire.js";

/** The settings of a connection that change what later statements do. */
const RESTORED = [
  "ignore_check_constraints",
  "legacy_alter_table",
  "query_only",
  "recursive_triggers",
  "writable_schema",
];

export class SqliteSafeguards implements Safeguards {
  /** A plain BEGIN would fail at once, with no wait, when it came to write while another connection is writing. */
  readonly begin = ["BEGIN IMMEDIATE"];
  readonly #wire: Wire;

  constructor(wire: Wire) {
    this.#wire = wire;
  }

  /** There are no round trips to save. */
  canBatch(): boolean {
    return false;
  }

  /** A file's own BEGIN, as in a dump, joins the runner's transaction. */
  special({ keyword }: Statement) {
    if (keyword !== "BEGIN") return undefined;
    return async (send: () => Promise<void>) => (this.#wire.database.inTransaction ? undefined : send());
  }

  async refresh(): Promise<Quoting> {
    return { backslashEscapes: false };
  }

  async enter(scripts: readonly Script[]): Promise<Stay> {
    const { database } = this.#wire;
    const read = (name: string) => database.pragma(name, { simple: true });
    const hasPragmas = scripts.some(({ statements }) => statements.some(({ keyword }) => keyword === "PRAGMA"));
    const enforced = read("foreign_keys");
    const check = enforced && scripts.some(needsForeignKeysOff) ? this.#wire.direct(watchForeignKeys) : undefined;
    // Inside a transaction this pragma does nothing.
    if (check) database.pragma("foreign_keys = OFF");
    return {
      settle: [],
      restore: hasPragmas ? RESTORED.map((name) => `PRAGMA ${name} = ${read(name)}`) : [],
      verify: check && (async () => this.#wire.direct(check)),
      leave: check || hasPragmas ? () => this.#wire.execute(`PRAGMA foreign_keys = ${enforced}`) : undefined,
    };
  }

  async rollback(): Promise<Rollback> {
    if (this.#wire.database.inTransaction) await this.#wire.execute("ROLLBACK");
    return {};
  }
}
