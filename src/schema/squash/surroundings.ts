// Statements whose effect lies outside the database's own catalogue, so that only their text can carry it.
import { MigrateError } from "../../errors.js";
import type { Migration } from "../../migrations/migration.js";
import type { Dialect } from "../../sql/dialect.js";
import { readScript } from "../../sql/script.js";
import type { Statement } from "../../sql/statement.js";

export interface Surroundings {
  /** Those about roles, which the schema's grants may need. */
  readonly before: readonly Statement[];
  readonly after: readonly Statement[];
  /** Settings of a SQLite file, which cannot be made inside the baseline's transaction. */
  readonly lost: readonly Statement[];
  /** Those that give an object an owner, which no dump keeps. */
  readonly owning: readonly Statement[];
}

const ON_ROLES = /^(?:CREATE|ALTER|DROP) (?:ROLE|USER|GROUP) (?!MAPPING )|^(?:GRANT|REVOKE) (?!.*\bON\b)/;
const MAKES_ROLES = /\bCREATE\s+(?:ROLE|USER|GROUP)\b/i;
const SETS_OWNER = /^ALTER (?!DATABASE ).* OWNER TO |^CREATE SCHEMA .*\bAUTHORIZATION /;
const FILE_SETTING = /^PRAGMA (?:\w+ \. )?(?:JOURNAL_MODE|AUTO_VACUUM|PAGE_SIZE|ENCODING) [=(]/;

/** `withheld` are the statements that the scratch database left out. */
export function surroundingsOf(
  migrations: readonly Migration[],
  withheld: readonly Statement[],
  dialect: Dialect,
): Surroundings {
  const placeOf = ({ source, start }: Statement) => `${source.path}:${start}`;
  const places = new Set(withheld.map(placeOf));
  const all = migrations.flatMap(({ up }) => readScript(up.source, dialect).statements);
  const attach = withheld.find(({ keyword }) => /^(?:ATTACH|USE)$/.test(keyword));
  if (attach) {
    throw new MigrateError("schema", "a baseline cannot hold what a migration does in another database", {
      place: attach.source.placeAt(attach.start),
      hint: "cut before this migration; nothing was written",
    });
  }
  const isBlockWith = (statement: Statement, pattern: RegExp) =>
    statement.keyword === "DO" && pattern.test(statement.text);
  const isOnRoles = (statement: Statement) =>
    (/^(?:CREATE|ALTER|DROP|GRANT|REVOKE)$/.test(statement.keyword) && ON_ROLES.test(statement.head(100))) ||
    isBlockWith(statement, MAKES_ROLES);
  const isOutside = (statement: Statement) =>
    places.has(placeOf(statement)) || isBlockWith(statement, /\bALTER\s+(?:DATABASE|ROLE|USER)\b/i);
  return {
    before: all.filter(isOnRoles),
    after: all.filter((statement) => isOutside(statement) && !isOnRoles(statement)),
    owning: all.filter(
      (statement) => /^(?:ALTER|CREATE)$/.test(statement.keyword) && SETS_OWNER.test(statement.head(100)),
    ),
    lost: all.filter((statement) => statement.keyword === "PRAGMA" && FILE_SETTING.test(statement.head(5))),
  };
}
