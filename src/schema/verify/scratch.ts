import { randomBytes } from "node:crypto";
import { using } from "../../database/connecting.js";
import type { Connection, ConnectOptions, Driver } from "../../database/driver.js";
import { connect, driverFor } from "../../database/index.js";
import { MigrateError, messageOf } from "../../errors.js";
import { type Engine, engineOf } from "../../sql/dialect.js";
import { quoteName } from "../../sql/quote.js";
import { groupBy, text } from "../catalog/query.js";
import { alone, asWord, Fence, type Surroundings } from "./fence.js";

export interface OpenScratch {
  readonly connection: Connection;
  readonly fence: Fence;
}

/** A database that exists only to try a history on. */
export interface Scratch {
  /** For people: `migrate_verify_1f0c on db.example.com:5432`. */
  readonly description: string;
  /** Whether something stays behind if the process ends without `remove`. */
  readonly outlivesProcess: boolean;
  /** Connects to an empty database, in place of any earlier one. */
  open(): Promise<OpenScratch>;
  /** Starts on the next `open`, where that takes a server some time. `warmUp` may read the empty database. */
  openAhead?(warmUp?: (connection: Connection) => Promise<unknown>): void;
  remove(): Promise<void>;
}

export function sqliteScratch(options: ConnectOptions): Scratch {
  let connection: Connection | undefined;
  return {
    description: "SQLite in memory",
    outlivesProcess: false,
    async open() {
      await connection?.close();
      const fence = new Fence(alone("sqlite"));
      connection = await connect(":memory:", fence.confineOptions(options));
      return { connection, fence };
    },
    async remove() {
      await connection?.close();
      connection = undefined;
    },
  };
}

/** Queries about the server, each giving a `name`. */
const SERVERS: Readonly<Partial<Record<Engine, { own: string; databases: string; roles?: string }>>> = {
  postgres: {
    own: "SELECT current_database() AS name",
    databases: "SELECT datname AS name FROM pg_database WHERE datname <> current_database()",
    roles: "SELECT rolname AS name FROM pg_roles",
  },
  mysql: {
    own: "SELECT DATABASE() AS name",
    databases: `
      SELECT schema_name AS name, table_name AS item
      FROM information_schema.schemata LEFT JOIN information_schema.tables ON table_schema = schema_name
      WHERE schema_name NOT IN (DATABASE(), 'information_schema', 'performance_schema')`,
  },
};

/** A uniquely named database on the server that a URL leads to. The URL's own database is never opened. */
export class ServerScratch implements Scratch {
  readonly description: string;
  readonly outlivesProcess = true;
  readonly #name = `migrate_verify_${randomBytes(8).toString("hex")}`;
  readonly #driver: Driver;
  readonly #url: string;
  readonly #options: ConnectOptions;
  #around: Surroundings | undefined;
  #exists = false;
  #opened: OpenScratch | undefined;
  #ahead: Promise<OpenScratch> | undefined;

  private constructor(driver: Driver, url: string, options: ConnectOptions) {
    this.#driver = driver;
    this.#url = driver.withDatabase(url, this.#name);
    this.#options = options;
    this.description = `${this.#name} on ${driver.describe(url, options).location}`;
  }

  static async beside(url: string, options: ConnectOptions): Promise<ServerScratch> {
    return new ServerScratch(await driverFor(url), url, options);
  }

  openAhead(warmUp?: (connection: Connection) => Promise<unknown>): void {
    this.#ahead = this.#create().then(async (opened) => {
      await warmUp?.(opened.connection);
      return opened;
    });
    // A failure is thrown by `open`.
    this.#ahead.catch(() => {});
  }

  open(): Promise<OpenScratch> {
    const opening = this.#ahead ?? this.#create();
    this.#ahead = undefined;
    return opening;
  }

  async remove(): Promise<void> {
    await this.#ahead?.catch(() => {});
    this.#ahead = undefined;
    await this.#drop();
  }

  async #create(): Promise<OpenScratch> {
    await this.#drop();
    this.#exists = await this.#driver.createDatabase(this.#url, this.#options).catch(explainRefusal);
    if (!this.#exists) throw this.#notOurs();
    const connect = (options: ConnectOptions) => this.#driver.connect(this.#url, { ...options, disposable: true });
    // Init SQL has to be confined before it runs, so then the survey takes a connection of its own.
    if (this.#options.initSql?.length) {
      this.#around ??= await using(await connect(this.#plainOptions), (plain) => this.#survey(plain));
    }
    const early = this.#around && new Fence(this.#around);
    const connection = await connect(early?.confineOptions(this.#options) ?? this.#options);
    this.#around ??= await this.#survey(connection).catch(async (error: unknown) => {
      await connection.close();
      throw error;
    });
    this.#opened = { connection, fence: early ?? new Fence(this.#around) };
    return this.#opened;
  }

  async #drop(): Promise<void> {
    const opened = this.#opened;
    this.#opened = undefined;
    await opened?.connection.close();
    if (!this.#exists) return;
    try {
      if (opened) await this.#dropRoles(opened);
      await this.#driver.dropDatabase(this.#url, this.#plainOptions, true);
      this.#exists = false;
    } catch (error) {
      throw new MigrateError("database", `cannot drop the scratch database: ${messageOf(error)}`, {
        hint: `run \`DROP DATABASE ${this.#name}\` on the server`,
      });
    }
  }

  /** For housekeeping, which goes on after an interrupt. */
  get #plainOptions(): ConnectOptions {
    return { ...this.#options, initSql: [], signal: undefined };
  }

  async #survey(connection: Connection): Promise<Surroundings> {
    const queries = SERVERS[engineOf(connection.dialect)];
    const ask = async (sql: string | undefined) => (sql ? connection.query(sql) : []);
    if (text((await ask(queries?.own))[0]?.name) !== this.#name) throw this.#notOurs();
    const databases = [...groupBy(await ask(queries?.databases), "name")].map(
      ([name, rows]) => [asWord(name), new Set(rows.map(({ item }) => asWord(text(item))))] as const,
    );
    const roles = (await ask(queries?.roles)).map(({ name }) => asWord(text(name)));
    return { dialect: connection.dialect, databases: new Map(databases), roles: new Set(roles) };
  }

  /** Roles outlive a database, and the history could not create them a second time. */
  async #dropRoles({ connection, fence }: OpenScratch) {
    const options = this.#plainOptions;
    const query = SERVERS[engineOf(connection.dialect)]?.roles;
    if (!query || !fence.createsRoles) return;
    await using(await this.#driver.connect(this.#url, options), async (session) => {
      for (const name of (await session.query(query))
        .map((role) => text(role.name))
        .filter((role) => fence.madeRole(role))) {
        const role = quoteName(name, session.dialect);
        await session
          .execute(`DROP OWNED BY ${role} CASCADE; DROP ROLE ${role}`)
          .catch((error: unknown) => options.onNotice?.(`The role ${name} stays on the server: ${messageOf(error)}`));
      }
    }).catch((error: unknown) => options.onNotice?.(`The history's roles stay on the server: ${messageOf(error)}`));
  }

  #notOurs(): MigrateError {
    return new MigrateError("connection", `asking for the new database ${this.#name} led to one that exists`, {
      hint: "connect to the server directly, not through a proxy that picks the database",
    });
  }
}

function explainRefusal(error: unknown): never {
  const refused =
    error instanceof MigrateError && /permission denied to create|access denied .* to database/i.test(error.message);
  if (!refused) throw error;
  throw new MigrateError("database", `cannot create a scratch database: ${error.message}`, {
    hint: "pass --scratch-url with a server where the user may create databases, such as a local one",
  });
}
