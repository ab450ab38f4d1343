// Telling the engines apart by SQL that one of them cannot run. SQLite takes any word for a type, so types say little
// against it.
import type { Engine } from "./dialect.js";
import { matchesAtTokens } from "./search.js";

export const ENGINES: readonly Engine[] = ["postgres", "mysql", "sqlite"];

/** Enough of a file to tell, however many rows follow. */
const MAX_SEARCHED = 256 * 1024;

const NAME = '[\\w."`]{1,130}';
/** A column's definition, from the bracket, comma or ADD before it. */
const column = (types: string, after = "(?:[,;)(]|(?:NOT|NULL|DEFAULT|PRIMARY|UNIQUE|REFERENCES|CHECK)\\b)") =>
  `(?:[(,]|\\bADD(?: COLUMN)?\\b)\\s*(?!SELECT\\b|DISTINCT\\b|AS\\b)${NAME} (?:${types})\\b\\s*${after}`;
const words = (...patterns: string[]) => `\\b(?:${patterns.join("|")})`;

/** A space stands for any white space. */
const SIGNS: readonly (readonly [runsOn: readonly Engine[], pattern: string])[] = [
  [
    ["postgres"],
    words(
      "(?:AS|DO) \\$\\w*\\$",
      "CREATE (?:EXTENSION|TYPE|DOMAIN|POLICY|MATERIALIZED)\\b",
      "INDEX CONCURRENTLY \\w",
      "ALTER TYPE \\S+ (?:ADD|RENAME)\\b",
      `ALTER COLUMN ${NAME} (?:SET DATA )?TYPE\\b`,
      "COMMENT ON (?:TABLE|COLUMN)\\b",
      "USING (?:gin|gist|brin)\\s*\\(",
      "(?:ALWAYS|DEFAULT) AS IDENTITY\\b",
      "NOT VALID\\s*;",
      "EXECUTE (?:PROCEDURE|FUNCTION) \\w",
      "DEFAULT (?:gen_random_uuid|uuid_generate_v4|nextval)\\(",
    ),
  ],
  [["postgres"], "::[a-z]+"],
  [
    ["sqlite"],
    words(
      "(?:KEY|ASC|DESC|NULL) AUTOINCREMENT\\b",
      "PRAGMA [\\w.]+\\s*[=(;](?<=(?:^|[;\\n])\\s*PRAGMA [\\w.]+\\s*[=(;])",
      "WITHOUT ROWID\\b",
      "INSERT OR (?:IGNORE|REPLACE|ABORT|FAIL)\\b",
      "CREATE VIRTUAL TABLE\\b",
      "RAISE\\s*\\(\\s*(?:ABORT|FAIL|ROLLBACK|IGNORE)\\b",
      "datetime\\(\\s*'now'",
      "strftime\\(\\s*'%",
      "(?:unixepoch|randomblob)\\(",
    ),
  ],
  [["sqlite"], "\\)\\s*STRICT\\s*;(?<=CREATE TABLE[^;]{0,4000};)"],
  [
    ["mysql"],
    words(
      "AUTO_INCREMENT\\s*(?:[,;)]|=\\s*\\d|PRIMARY\\b|NOT\\b|UNIQUE\\b|COMMENT\\b)(?<=(?:INT\\w*|UNSIGNED|NULL|KEY|\\)) AUTO_INCREMENT[^;]*;?)",
      "DEFAULT (?:CHARSET\\s*=|CHARACTER SET\\b)",
      `ALTER TABLE ${NAME} (?:MODIFY|CHANGE) \\S`,
      "ON UPDATE CURRENT_TIMESTAMP\\b",
      "ON DUPLICATE KEY\\b",
      "INSERT IGNORE\\b",
      "DROP (?:FOREIGN|PRIMARY) KEY\\b",
      "RENAME TABLE\\b",
      "UNIQUE (?:KEY|INDEX)\\s*(?:[\\w`]+\\s*)?\\(",
      "ALGORITHM\\s*=\\s*(?:INSTANT|INPLACE|COPY)\\b",
      "DELIMITER[ \\t]+(?://|\\$\\$|;;)\\r?\\n",
    ),
  ],
  [["mysql"], "\\)\\s*ENGINE\\s*=\\s*\\w+"],
  [["mysql"], "#(?<=(?:^|;)\\s*#)"],
  [["mysql"], column("ENUM", "\\(\\s*'")],
  [["mysql", "sqlite"], "`\\w+`"],
  [["mysql", "sqlite"], column("(?:TINY|MEDIUM|LONG)?BLOB|DATETIME|(?:TINY|MEDIUM)INT|(?:TINY|MEDIUM|LONG)TEXT")],
  [
    ["mysql", "sqlite"],
    words(
      "(?:BIG|SMALL)?INT(?:EGER)? UNSIGNED\\b",
      "FOR EACH ROW BEGIN\\b",
      `(?:INSERT|UPDATE|DELETE) ON ${NAME} BEGIN\\b`,
    ),
  ],
  [["postgres", "sqlite"], column("TIMESTAMPTZ|JSONB|BYTEA|BIGSERIAL")],
  [
    ["postgres", "sqlite"],
    words(
      "(?:TEXT|BLOB) (?:NOT NULL )?PRIMARY KEY\\b",
      "ON CONFLICT\\b",
      "COLLATE NOCASE\\b",
      'CREATE TABLE (?:IF NOT EXISTS )?"\\w+"',
      `DROP INDEX (?:IF EXISTS )?${NAME}\\s*;(?<!ALTER TABLE[^;]{0,4000};)`,
      `INDEX (?:IF NOT EXISTS )?${NAME} ON ${NAME}\\s*\\([^;()]{1,400}\\) WHERE\\b`,
    ),
  ],
  [
    ["postgres", "mysql"],
    words(
      "DEFAULT now\\(\\)",
      `ADD (?:CONSTRAINT ${NAME} )?(?:FOREIGN KEY|PRIMARY KEY|UNIQUE)\\b`,
      `ALTER COLUMN ${NAME} (?:SET|DROP) DEFAULT\\b`,
      "CREATE (?:OR REPLACE|FUNCTION|PROCEDURE|SCHEMA|SEQUENCE)\\b",
    ),
  ],
];

const patterns: Partial<Record<Engine, RegExp>> = {};

/** The first piece of `sql` that `engine` cannot run and another engine can. */
export function foreignSql(sql: string, engine: Engine): { offset: number; text: string } | undefined {
  const pattern = patterns[engine] ?? patternAgainst(engine);
  patterns[engine] = pattern;
  // The rows of a COPY are not SQL.
  const [code = ""] = sql.slice(0, MAX_SEARCHED).split(/\bFROM\s+stdin\b/i, 1);
  for (const { match } of matchesAtTokens(code, pattern, engine)) {
    const text = match[0].replace(/^[(,)]\s*|\s*[,;()']+$/g, "");
    return { offset: match.index + Math.max(0, match[0].indexOf(text)), text: text.replace(/\s+/g, " ") };
  }
  return undefined;
}

function patternAgainst(engine: Engine): RegExp {
  const foreign = SIGNS.filter(([runsOn]) => !runsOn.includes(engine)).map(([, pattern]) => pattern);
  return new RegExp(foreign.join("|").replace(/(?<!\[) /g, "\\s+"), "gi");
}
