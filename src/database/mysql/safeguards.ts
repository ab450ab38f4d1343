import type { Dialect } from "../../sql/dialect.js";
import { quoteName } from "../../sql/quote.js";
import { quotingOfSqlMode } from "../../sql/quoting.js";
import type { Quoting } from "../../sql/scanner.js";
import type { Script } from "../../sql/script.js";
import type { Statement } from "../../sql/statement.js";
import type { Rollback, Safeguards, Stay } from "../driver.js";
import { watchGlobals } from "./globals.js";
import { literal } from "./tables.js";
import { readsDiagnostics } from "./warnings.js";
import type { Wire } from "./wire.js";

/** The session variables that dumps and migrations change. User variables and temporary tables are kept. */
const RESTORED = [
  "character_set_client",
  "character_set_results",
  "collation_connection",
  "default_storage_engine",
  "foreign_key_checks",
  "innodb_lock_wait_timeout",
  "lock_wait_timeout",
  "sql_mode",
  "sql_notes",
  "sql_safe_updates",
  "time_zone",
  "unique_checks",
];

const IN_TRANSACTION_FLAG = 1;
const INCOMPLETE_ROLLBACK = 1196;

const UNTOUCHED: Stay = { settle: [], restore: [], untouched: true };

interface Baseline {
  readonly restore: readonly string[];
  readonly role: string;
  readonly quoting: Quoting;
}

/** Plain schema changes run no code of the user's, so there is nothing to put back after them. */
function leavesSessionAlone({ keyword, text }: Statement): boolean {
  return /^(?:CREATE|ALTER|DROP|RENAME)$/.test(keyword) && !/select|database|schema|_lock/i.test(text);
}

export class MysqlSafeguards implements Safeguards {
  readonly begin = ["BEGIN"];
  readonly #wire: Wire;
  readonly #dialect: Dialect;
  readonly #timed: boolean;
  #baseline: Baseline | undefined;
  #inheritGlobals: (() => Promise<void>) | undefined;

  /** `timed` says that each statement has a time limit, so that it has to be sent alone. */
  constructor(wire: Wire, dialect: Dialect, timed: boolean) {
    this.#wire = wire;
    this.#dialect = dialect;
    this.#timed = timed;
  }

  /** Only these are sure to give exactly one result each. */
  canBatch({ keyword, text }: Statement): boolean {
    return !this.#timed && /^(?:INSERT|REPLACE|UPDATE|DELETE)$/.test(keyword) && !/\bRETURNING\b/i.test(text);
  }

  async refresh(): Promise<Quoting> {
    if (this.#inheritGlobals) {
      await this.#inheritGlobals();
      this.#inheritGlobals = undefined;
      this.#baseline = undefined;
    }
    this.#baseline ??= await this.#snapshot();
    return this.#baseline.quoting;
  }

  async enter(scripts: readonly Script[]): Promise<Stay> {
    this.#baseline ??= await this.#snapshot();
    this.#wire.listsWarnings = !scripts.some(({ source }) => readsDiagnostics(source.text));
    if (scripts.every(({ statements }) => statements.every(leavesSessionAlone))) return UNTOUCHED;
    this.#inheritGlobals = await watchGlobals(this.#wire, scripts);
    // Neither a trigger nor a function may change autocommit.
    const mayChangeAutocommit = scripts.some(({ statements }) =>
      statements.some(({ keyword }) => !/^(?:CREATE|ALTER|DROP|RENAME|INSERT|REPLACE|UPDATE|DELETE)$/.test(keyword)),
    );
    const setsRole = scripts.some(({ statements }) =>
      statements.some((statement) => statement.keyword === "SET" && statement.head(2) === "SET ROLE"),
    );
    return {
      settle: [],
      restore: [...(setsRole ? [`SET ROLE ${this.#baseline.role}`] : []), ...this.#baseline.restore],
      // Switching this on commits.
      leave: mayChangeAutocommit ? () => this.#wire.execute("SET autocommit = 1") : undefined,
    };
  }

  async rollback(): Promise<Rollback> {
    const wasOpen = ((await this.#wire.send("DO 0")) & IN_TRANSACTION_FLAG) !== 0;
    const warnings = await this.#wire.query<{ Code: number }>("ROLLBACK; SHOW WARNINGS");
    return { wasOpen, incomplete: warnings.some(({ Code }) => Code === INCOMPLETE_ROLLBACK) };
  }

  async #snapshot(): Promise<Baseline> {
    const [now = {}] = await this.#wire.query<Record<string, string | number | null>>(
      `SELECT DATABASE() AS db, ${RESTORED.map((name) => `@@${name} AS ${name}`).join(", ")}`,
    );
    const assignments = RESTORED.map((name) => {
      const value = now[name] ?? "NULL";
      return `${name} = ${typeof now[name] === "string" ? literal(String(value)) : value}`;
    });
    const use = now.db ? [`USE ${quoteName(String(now.db), "mysql")}`] : [];
    return {
      restore: ["UNLOCK TABLES", `SET SESSION ${assignments.join(", ")}`, ...use],
      role: await this.#role(),
      quoting: quotingOfSqlMode(String(now.sql_mode)),
    };
  }

  /** As SET ROLE takes it. MySQL has had roles since 8.0, and gives them already quoted. */
  async #role(): Promise<string> {
    const [current] = await this.#wire.query<{ role: string | null }>("SELECT CURRENT_ROLE() AS role").catch(() => []);
    if (!current?.role) return "NONE";
    return this.#dialect === "mariadb" ? quoteName(current.role, "mariadb") : current.role;
  }
}
