import type { Framework } from "../migrations/migration.js";

/** How a stock tool sets up its sessions. Migrations written for it may depend on any of this. */
interface Profile {
  readonly postgresSettings: Readonly<Record<string, string>>;
  /** libpq refuses URL parameters that it does not know, and SQLx passes over them. */
  readonly refusesUnknownParameters: boolean;
  readonly mysqlModes: readonly string[];
  readonly mysqlIgnoresSpace: boolean;
  /** Where the C client looks for the socket that it takes `localhost` to mean. */
  readonly mysqlSockets: readonly string[];
  readonly sqliteForeignKeys: boolean;
  /** Whether a sqlite:// URL goes to SQLite as a `file:` URI. */
  readonly sqliteReadsUrl: boolean;
  readonly sqliteWal: boolean;
}

export const PROFILES: Readonly<Record<Framework, Profile>> = {
  diesel: {
    postgresSettings: { TimeZone: "UTC" },
    refusesUnknownParameters: true,
    mysqlModes: [],
    mysqlIgnoresSpace: false,
    mysqlSockets: ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"],
    sqliteForeignKeys: false,
    sqliteReadsUrl: true,
    sqliteWal: false,
  },
  sqlx: {
    postgresSettings: { TimeZone: "UTC", DateStyle: "ISO, MDY", extra_float_digits: "2" },
    refusesUnknownParameters: false,
    mysqlModes: ["PIPES_AS_CONCAT", "NO_ENGINE_SUBSTITUTION"],
    mysqlIgnoresSpace: true,
    mysqlSockets: [],
    sqliteForeignKeys: true,
    sqliteReadsUrl: false,
    sqliteWal: true,
  },
};
