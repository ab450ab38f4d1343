import type { Quoting } from "../../sql/scanner.js";
import type { Session } from "../driver.js";
import { unlessRefused } from "../errors.js";
import { canRead, literal } from "./tables.js";

type Values = Readonly<Record<string, string>>;

/** The server would take these from a role or a database, but the connection's own purpose comes first. */
const NEVER_INHERITED = /^(?:client_encoding|application_name|idle_session_timeout|transaction_\w+)$/;

const STORED_DEFAULTS = `SELECT setconfig FROM pg_catalog.pg_db_role_setting
  WHERE setdatabase IN (0, (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database()))
    AND setrole IN (0, to_regrole(quote_ident(session_user))::oid)
  ORDER BY setrole <> 0, setdatabase <> 0`;

export interface BaselineSetup {
  readonly initSql?: readonly string[];
  /** The runner's own settings. */
  readonly settings?: Values;
  /** Whether the lock timeout among them yields to one that is stored for the role or the database. */
  readonly lockTimeoutIsDefault?: boolean;
  /** The settings that were given on connecting, in lower case. They outrank stored ones. */
  readonly clientSettings?: ReadonlySet<string>;
  /** Whether each transaction may get another server session, which must be left as it was found. */
  readonly pooled?: boolean;
  /** What a new connection has for some settings, if one can be made. */
  askNewConnection?(names: readonly string[]): Promise<Values>;
}

export function setStatements(settings: Values, scope = "SESSION"): string[] {
  return Object.entries(settings).map(([name, value]) => `SET ${scope} ${name} = ${literal(value)}`);
}

/** Unlike SET, this takes a list such as a search path in one string. */
function configStatements(settings: Values): string[] {
  // A role that is taken on may lack the right to set the others.
  const rank = (name: string) => ["session_authorization", "role"].indexOf(name);
  return Object.entries(settings)
    .toSorted(([a], [b]) => rank(a) - rank(b))
    .map(([name, value]) => `SELECT pg_catalog.set_config(${literal(name)}, ${literal(value)}, false)`);
}

export async function currentSettings(session: Pick<Session, "query">, names: readonly string[]): Promise<Values> {
  const rows = await session.query<{ name: string; value: string | null }>(
    `SELECT name, current_setting(name, true) AS value FROM unnest(ARRAY[${names.map(literal).join()}]::text[]) AS name`,
  );
  return Object.fromEntries(rows.flatMap(({ name, value }) => (value === null ? [] : [[name, value]])));
}

/** The settings that every file starts with: what a new connection would have now, and then the init SQL's. */
export class Baseline {
  readonly #session: Pick<Session, "query" | "execute">;
  readonly #setup: BaselineSetup;
  #quoting: Quoting | undefined;
  /** What ALTER DATABASE and ALTER ROLE had stored when this session began; unset if that cannot be read. */
  #original: Values | undefined;
  #stored: Values = {};
  /** The stored defaults that have changed since. */
  #inherited: Values = {};
  #fromInitSql: Values = {};

  constructor(session: Pick<Session, "query" | "execute">, setup: BaselineSetup) {
    this.#session = session;
    this.#setup = setup;
  }

  /** The runner's own settings, less a default that the user has overruled. */
  get settings(): Values {
    const { settings = {}, lockTimeoutIsDefault } = this.#setup;
    const { lock_timeout: _, ...others } = settings;
    return lockTimeoutIsDefault && "lock_timeout" in this.#stored ? others : settings;
  }

  /** What brings a session here from a RESET ALL, without running the init SQL again. */
  get statements(): string[] {
    if (this.#setup.pooled) return setStatements(this.settings, "LOCAL");
    const { settings } = this;
    const own = new Set(Object.keys(settings).map((name) => name.toLowerCase()));
    const inherited = Object.entries(this.#inherited).filter(([name]) => !own.has(name));
    return [
      ...setStatements(settings),
      ...configStatements({ ...Object.fromEntries(inherited), ...this.#fromInitSql }),
    ];
  }

  /** Looks at the session as it was set up, the first time only. No transaction is open. */
  async quoting(): Promise<Quoting> {
    if (this.#quoting) return this.#quoting;
    this.#original = await unlessRefused(this.#readStored());
    this.#stored = this.#original ?? {};
    const { settings = {}, pooled } = this.#setup;
    if (!pooled) {
      if (settings.lock_timeout && !this.settings.lock_timeout) await this.#session.execute("RESET lock_timeout");
      this.#fromInitSql = await this.#readInitSettings();
    }
    return this.#readQuoting();
  }

  /** Takes on what has been stored since. `accepted` gives those of some statements that the server would run. */
  async update(accepted: (statements: readonly string[]) => Promise<string[]>, restore: () => Promise<void>) {
    const original = this.#original;
    const stored = original && !this.#setup.pooled ? await this.#readStored() : this.#stored;
    if (original && JSON.stringify(stored) !== JSON.stringify(this.#stored)) {
      const names = Object.keys({ ...original, ...stored }).filter(
        (name) =>
          stored[name] !== original[name] && !NEVER_INHERITED.test(name) && !this.#setup.clientSettings?.has(name),
      );
      // Once a default is removed, the session no longer knows the server's own value underneath it.
      const removed = names.filter((name) => stored[name] === undefined);
      const values = { ...stored, ...(removed.length > 0 && (await this.#setup.askNewConnection?.(removed))) };
      const wanted = Object.entries(values).filter(([name]) => names.includes(name));
      const sqlOf = ([name, value]: [string, string]) => configStatements({ [name]: value }).join();
      const possible = await accepted(wanted.map(sqlOf));
      this.#stored = stored;
      this.#inherited = Object.fromEntries(wanted.filter((entry) => possible.includes(sqlOf(entry))));
      await restore();
    }
    await this.#readQuoting();
  }

  async #readQuoting(): Promise<Quoting> {
    const [row] = await this.#session.query<Values>("SHOW standard_conforming_strings");
    this.#quoting = { backslashEscapes: row?.standard_conforming_strings === "off" };
    return this.#quoting;
  }

  /** The most specific comes last, and so wins. */
  async #readStored(): Promise<Values> {
    const rows = await this.#session.query<{ setconfig: string[] | null }>(STORED_DEFAULTS);
    const pairOf = (entry: string, at = entry.indexOf("=")) => [entry.slice(0, at).toLowerCase(), entry.slice(at + 1)];
    return Object.fromEntries(rows.flatMap(({ setconfig }) => (setconfig ?? []).map((entry) => pairOf(entry))));
  }

  async #readInitSettings(): Promise<Values> {
    const text = (this.#setup.initSql ?? []).join("\n").replaceAll('"', "").toLowerCase();
    if (!text) return {};
    const listed = (await canRead(this.#session, "pg_settings"))
      ? await this.#session.query<{ name: string }>("SELECT name FROM pg_catalog.pg_settings WHERE source = 'session'")
      : [];
    // pg_settings leaves out custom settings, so anything that looks like the name of one is tried.
    const named = text.match(/[a-z_]\w*(?:\.[a-z_]\w*)+|(?<=\bset\s+(?:session\s+)?|set_config\s*\(\s*')\w+/g) ?? [];
    const own = Object.keys(this.#setup.settings ?? {}).map((name) => name.toLowerCase());
    const names = [...listed.map(({ name }) => name.toLowerCase()), ...named, "session_authorization", "role"];
    if (/\btime\s+zone\b/.test(text)) names.push("timezone");
    const values = await currentSettings(
      this.#session,
      [...new Set(names)].filter((name) => !/^transaction_/.test(name)),
    );
    // The runner's timeouts were set after the init SQL, and are not its doing.
    return Object.fromEntries(
      Object.entries(values).filter(([name]) => !(name.endsWith("_timeout") && own.includes(name))),
    );
  }
}
