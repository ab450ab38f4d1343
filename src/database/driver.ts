import type { Framework } from "../migrations/migration.js";
import type { Dialect } from "../sql/dialect.js";
import type { Quoting } from "../sql/scanner.js";
import type { Script } from "../sql/script.js";
import type { Statement } from "../sql/statement.js";

export type Parameter = string | number | bigint | Buffer | null;

/** The least that is needed to run SQL. Failures are thrown as `SqlError`. */
export interface Session {
  /** The server's own, so a mysql:// URL may give "mariadb". */
  readonly dialect: Dialect;
  /**
   * The rows of the last statement that has any. Placeholders are `$1` on PostgreSQL and `?` elsewhere. The servers
   * give 64-bit integers as strings where a number would not be exact; on SQLite, cast those to text.
   */
  query<Row = Record<string, unknown>>(sql: string, parameters?: readonly Parameter[]): Promise<Row[]>;
  /** Runs one or more statements and discards their rows. Where they are a file's, `ends` says where each one ends. */
  execute(sql: string, ends?: readonly number[]): Promise<void>;
  /**
   * As `execute`, but the message leaves at once, behind others that are not yet answered. It is run even if those fail.
   * Every other request waits for them all, and must itself have ended before this is called.
   */
  sendAhead?(sql: string): Promise<void>;
  /** Runs a `COPY … FROM stdin` with its rows. */
  copyFrom?(sql: string, rows: string): Promise<void>;
  /** Asks the server to stop the running statement. Absent where a statement cannot be stopped. */
  cancel?(): Promise<void>;
  readonly safeguards: Safeguards;
}

/** What an engine needs done around a migration's own statements. */
export interface Safeguards {
  /** The statements that open the runner's transaction. */
  readonly begin: readonly string[];
  /** Whether a statement may share a message with its neighbours, a failure still telling which one it was. */
  canBatch(statement: Statement, inTransaction: boolean): boolean;
  /** How to run a statement that cannot simply be sent. `send` sends it as it is. */
  special?(statement: Statement, inTransaction: boolean): ((send: () => Promise<void>) => Promise<void>) | undefined;
  /** Takes on any defaults that earlier files have stored, and says how the session will read the next file. */
  refresh(inTransaction?: boolean): Promise<Quoting>;
  /** Gets the session ready for files that run as one unit, after `refresh`. Only a pooler has a transaction open. */
  enter(scripts: readonly Script[], inTransaction?: boolean): Promise<Stay>;
  /** Ends the open transaction, if any, after a failure. What `undone` left in the session goes too, so they can rerun. */
  rollback(undone?: readonly Statement[]): Promise<Rollback>;
  /** What a failed statement left behind, as a next step for the user. */
  leftovers?(statement: Statement): Promise<string | undefined>;
}

/** The time that a session spends on one unit of files. */
export interface Stay {
  /** Statements that run the checks which the files deferred, while their settings still hold. */
  readonly settle: readonly string[];
  /** Statements that put back the settings from before the files. They can run inside a transaction. */
  readonly restore: readonly string[];
  /** Whether the files cannot have changed the session, and so cannot have released the lock. */
  readonly untouched?: boolean;
  /** Between two files of one transaction, runs the checks that the first one's commit would have run. */
  divide?(): Promise<void>;
  /** Throws if the work so far must not be committed. */
  verify?(): Promise<void>;
  /** Puts back what cannot be changed inside a transaction. */
  leave?(): Promise<void>;
}

export interface Rollback {
  /** Whether the server still had a transaction open, where it can tell. */
  readonly wasOpen?: boolean;
  /** Whether tables without transactions kept their changes. */
  readonly incomplete?: boolean;
}

/** The lock that admits one runner at a time. It ends with the connection at the latest. */
export interface RunnerLock {
  /** "transaction" behind a pooler, where nothing outlasts a transaction and the lock is taken inside each. */
  readonly scope: "session" | "transaction";
  /** Never waits. */
  tryAcquire(): Promise<boolean>;
  /** A query whose `held` is true if the session still has the lock, which a migration could have released. */
  readonly confirm?: string;
  holder(): Promise<string | undefined>;
}

export interface TableName {
  readonly schema?: string;
  readonly name: string;
}

/** The engine's own estimates. */
interface TableSize {
  readonly rows: number | undefined;
  readonly bytes: number | undefined;
}

/** What the engines spell differently when it comes to tables. */
export interface Tables {
  readonly types: { readonly bytes: string; readonly createdAt: string };
  /** A literal that means the same under any session settings. */
  literal(value: string | Buffer): string;
  /** The name that an unquoted identifier stands for. */
  fold(name: string): string;
  /** The schema that a table is in, or would be created in, and whether it exists. */
  locate(table: TableName): Promise<{ schema: string | undefined; exists: boolean }>;
  /** The schema in which an unqualified name finds a table, where there is a search path. */
  resolve?(name: string): Promise<string | undefined>;
  /** Whether policies decide which of a table's rows this user sees. */
  filtersRows?(table: TableName): Promise<boolean>;
  createSchema(name: string): Promise<void>;
  /** `undefined` when there is no such table. */
  tableSize(table: TableName): Promise<TableSize | undefined>;
  /** The sessions that `statement` may have waited for, the likeliest first. */
  blockers(statement: Statement | undefined): Promise<string[]>;
}

export interface Connection extends Session {
  /** The server's version, such as `16.4` or `10.11.6`. */
  readonly version: string;
  readonly lock: RunnerLock;
  readonly tables: Tables;
  /** Never fails. */
  close(): Promise<void>;
}

/** Something that the server said about a statement that did not fail. */
export interface ServerNotice {
  /** In the server's words, such as `NOTICE` or `Warning 1265`. */
  readonly level: string;
  readonly text: string;
}

/** Durations are milliseconds, and 0 or nothing is no limit. */
export interface ConnectOptions {
  /** Whose session defaults and URL rules apply. */
  readonly framework: Framework;
  /** Where PG* variables and the home folder come from. */
  readonly env: Readonly<Record<string, string | undefined>>;
  /** What relative paths in the URL start from. */
  readonly cwd: string;
  readonly initSql?: readonly string[];
  readonly connectTimeout?: number;
  readonly lockTimeout?: number;
  /** Whether nobody asked for `lockTimeout`, so that it yields to one that the URL, the role or the server sets. */
  readonly lockTimeoutIsDefault?: boolean;
  readonly statementTimeout?: number;
  /** Create no file: a SQLite database that does not exist reads as an empty one. */
  readonly readOnly?: boolean;
  /** Whether the database is thrown away afterwards, so that no commit need wait for the disk. */
  readonly disposable?: boolean;
  readonly sqliteExtensions?: readonly { readonly path: string; readonly entrypoint?: string }[];
  /** Whether a SQLite database that `createDatabase` makes uses write-ahead logging; by default as the framework does. */
  readonly sqliteWal?: boolean;
  readonly signal?: AbortSignal;
  /** Told of waits and of work that was not asked for in so many words. */
  onNotice?(message: string): void;
  /** Told of the server's notices and warnings as they arrive, apart from routine ones. */
  onServerNotice?(notice: ServerNotice): void;
}

/** What is known of a database that is about to be dropped and created. */
export interface Recreation {
  readonly exists: boolean;
  /** Whether a proxy stands in front of the server, which may have its own names for databases. */
  readonly proxied?: boolean;
  /** Whether that is a transaction pooler. */
  readonly pooled?: boolean;
}

/** One engine. */
export interface Driver {
  connect(url: string, options: ConnectOptions): Promise<Connection>;
  /** The database's name or path, and where it is. Neither holds a password. */
  describe(url: string, options: ConnectOptions): { name: string; location: string };
  /** The same URL, aimed at another database of the server. On SQLite `name` is a path. */
  withDatabase(url: string, name: string): string;
  /** False if it already existed. */
  createDatabase(url: string, options: ConnectOptions): Promise<boolean>;
  /** False if it did not exist. `force` first ends its other sessions. */
  dropDatabase(url: string, options: ConnectOptions, force: boolean): Promise<boolean>;
  /** Throws if the database could not be created once it is dropped. */
  checkRecreation(url: string, options: ConnectOptions): Promise<Recreation>;
}
