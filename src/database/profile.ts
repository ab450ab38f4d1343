import type { Framework } from "../migrations/migration.js";

/** How a stock tool sets up its sessions. Migrations written for it may depend on any of this. */
interface Profile {
  readonly postgresSettings: Readonly<Record<string, string>>;
  /** Whether it connects through libpq, which reads URLs and certificates differently from SQLx's own client. */
  readonly libpq: boolean;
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
    libpq: true,
    mysqlModes: [],
    mysqlIgnoresSpace: false,
    mysqlSockets: ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"],
    sqliteForeignKeys: false,
    sqliteReadsUrl: true,
    sqliteWal: false,
  },
  sqlx: {
    postgresSettings: { TimeZone: "UTC", DateStyle: "ISO, MDY", extra_float_digits: "2" },
    libpq: false,
    mysqlModes: ["PIPES_AS_CONCAT", "NO_ENGINE_SUBSTITUTION"],
    mysqlIgnoresSpace: true,
    mysqlSockets: [],
    sqliteForeignKeys: true,
    sqliteReadsUrl: false,
    sqliteWal: true,
  },
};
