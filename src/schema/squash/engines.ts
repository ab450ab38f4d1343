// What each engine does its own way in a baseline.
import type { Engine } from "../../sql/dialect.js";
import { readSeeds as mysqlSeeds } from "./mysql.js";
import { readSeeds as postgresSeeds } from "./postgres.js";
import type { ReadSeeds } from "./seeds.js";
import { readSeeds as sqliteSeeds } from "./sqlite.js";

interface Seeder {
  readonly read: ReadSeeds;
  /** A schema's statements as those before the rows and those after, so that no trigger acts on a row a second time. */
  divide(statements: readonly string[]): [readonly string[], readonly string[]];
}

const REACTS = /^CREATE (?:OR REPLACE )?(?:(?:CONSTRAINT |EVENT )?TRIGGER|RULE) /;
/** These could turn away a row that was there before them. */
const TURNS_AWAY = /^ALTER (?:TABLE|DOMAIN) .*(?: NOT VALID$|\bFORCE ROW LEVEL SECURITY)|^COMMENT ON CONSTRAINT /s;

function afterTables(statements: readonly string[]): [string[], string[]] {
  const end =
    statements.findLastIndex((sql) => /^(?:CREATE|ALTER)\s+(?:VIRTUAL\s+)?(?:TABLE|SEQUENCE)\b/i.test(sql)) + 1;
  return [statements.slice(0, end), statements.slice(end)];
}

export const SEEDERS: Readonly<Record<Engine, Seeder>> = {
  postgres: {
    read: postgresSeeds,
    divide(statements) {
      const first = statements.findIndex((sql) => REACTS.test(sql));
      const isLate = (sql: string, index: number) => (first >= 0 && index >= first) || TURNS_AWAY.test(sql);
      return [statements.filter((sql, index) => !isLate(sql, index)), statements.filter(isLate)];
    },
  },
  mysql: { read: mysqlSeeds, divide: afterTables },
  sqlite: { read: sqliteSeeds, divide: afterTables },
};
