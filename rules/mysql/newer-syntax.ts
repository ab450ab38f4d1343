import type { RuleContext, Step } from "../../src/lint/api/index.js";

/** The first release that has something. */
type Release = `${number}.${string}` | "never";
/** The pattern is held against the statement's words, in which `?` stands for a literal or a quoted name. */
type Feature = readonly [name: string, mysql: Release, mariadb: Release, pattern: RegExp];

const NAME = "(?:[^ ]+ \\. )?[^ ]+";
const DEFINES = "(?<=^(?:CREATE|ALTER) (?:[A-Z]+ ){0,3}TABLE .*)";
const inTable = (pattern: string) => new RegExp(pattern + DEFINES);
const columnType = (types: string) =>
  inTable(
    `(?<=(?:[(,]|ADD|COLUMN|MODIFY|CHANGE [^ ]+) (?!(?:CONSTRAINT|INDEX|KEY|ADD|DROP|MODIFY|CHANGE|ALTER|COLUMN|UNIQUE|FULLTEXT|RENAME|NOT|SELECT)\\b)[\\w?]+ )(?:${types})(?= (?:[,)]|NOT|NULL|PRIMARY|DEFAULT|UNIQUE|\\( \\?)|$)`,
  );

const FEATURES: readonly Feature[] = [
  ["IF EXISTS in ALTER TABLE", "never", "10.5.2", /\b(?:ALTER|RENAME) TABLE IF EXISTS\b/],
  [
    "IF [NOT] EXISTS on a column, key or partition",
    "never",
    "10.0",
    /\b(?:ADD|DROP|MODIFY|CHANGE|COLUMN|INDEX|KEY|UNIQUE|CONSTRAINT|PARTITION) IF (?:NOT )?EXISTS\b/,
  ],
  ["CREATE VIEW IF NOT EXISTS", "9.1", "10.1", /\bVIEW IF NOT EXISTS\b/],
  ["IF NOT EXISTS on a routine or trigger", "8.0.29", "10.1", /\b(?:PROCEDURE|FUNCTION|TRIGGER) IF NOT EXISTS\b/],
  [
    "OR REPLACE on anything but a view",
    "never",
    "10.1",
    /\bCREATE OR REPLACE (?:TEMPORARY |UNIQUE )?(?:TABLE|INDEX|TRIGGER|PROCEDURE|FUNCTION|EVENT|DATABASE)\b/,
  ],
  ["A sequence", "never", "10.3", /\b(?:CREATE|DROP) (?:OR REPLACE )?SEQUENCE\b|\bNEXT VALUE FOR\b/],
  ["System versioning", "never", "10.3.4", /\b(?:WITH|ADD) SYSTEM VERSIONING\b/],
  ["A block outside a routine", "never", "10.1", /^BEGIN NOT ATOMIC\b/],
  ["EXECUTE IMMEDIATE", "never", "10.2.3", /\bEXECUTE IMMEDIATE [^;]/],
  ["SET STATEMENT", "never", "10.1", /^SET STATEMENT \w+ =/],
  ["ALTER ONLINE or ALTER IGNORE", "never", "10.0", /\bALTER (?:ONLINE|IGNORE) (?:IGNORE )?TABLE\b/],
  [
    "WAIT or NOWAIT on a table",
    "never",
    "10.3",
    new RegExp(`\\b(?:ALTER|DROP|TRUNCATE) TABLE ${NAME} (?:NOWAIT\\b|WAIT \\?)`),
  ],
  [
    "ALGORITHM or LOCK in DROP INDEX",
    "5.6",
    "never",
    new RegExp(`\\bDROP INDEX [^ ]+ ON ${NAME} (?:ALGORITHM|LOCK)\\b`),
  ],
  ["Converting a partition", "never", "10.7", /\bCONVERT (?:PARTITION [^ ]+ TO TABLE|TABLE [^ ]+ TO PARTITION)\b/],
  ["A PERSISTENT column", "never", "10.0", inTable("\\) PERSISTENT\\b")],
  ["A COMPRESSED column", "never", "10.3.2", inTable("(?:TEXT|BLOB|CHAR \\( \\? \\)) COMPRESSED\\b")],
  ["An IGNORED index", "never", "10.6", inTable(`(?:ALTER (?:INDEX|KEY) [^ ]+ (?:NOT )?|\\) )IGNORED\\b`)],
  ["RETURNING", "never", "10.5", /(?<=[)?] )RETURNING (?<=^(?:INSERT|REPLACE) .*)[^()]*$/],
  ["The type uuid", "never", "10.7", columnType("UUID")],
  ["The type inet6", "never", "10.5", columnType("INET6")],
  ["The type inet4", "never", "10.10", columnType("INET4")],
  ["The type vector", "9.0", "11.7", columnType("VECTOR")],
  ["A uca1400 collation", "never", "10.10", /\bCOLLATE (?:= )?(?:\w+_)?UCA1400_\w+/],
  ["A 0900 collation", "8.0", "11.4.5", /\bCOLLATE (?:= )?UTF8MB4_(?:\w+_)?0900_\w+/],
  ["RENAME COLUMN", "8.0", "10.5.2", /\bRENAME COLUMN\b/],
  ["RENAME INDEX", "5.7", "10.5.2", /\bRENAME (?:INDEX|KEY)\b/],
  ["DROP CONSTRAINT", "8.0.19", "10.2", /\bDROP CONSTRAINT\b/],
  ["DROP CHECK or ALTER CHECK", "8.0.16", "never", /\b(?:DROP|ALTER) CHECK\b/],
  ["ENFORCED", "8.0.16", "never", inTable("(?:\\)|NOT|CONSTRAINT [^ ]+) ENFORCED(?= [,)]|$)")],
  ["An expression as a default", "8.0.13", "10.2", inTable("\\bDEFAULT \\(")],
  [
    "An index on an expression",
    "8.0.13",
    "never",
    new RegExp(
      `(?:\\bINDEX [^ ]+ ON ${NAME}|(?<!PARTITION BY )\\b(?:INDEX|KEY|UNIQUE)(?: (?!CHECK|DEFAULT|AS)[\\w?]+)?) \\( (?:[\\w?]+ , )*\\(`,
    ),
  ],
  ["An invisible index", "8.0", "never", inTable("\\bALTER INDEX [^ ]+ (?:IN)?VISIBLE\\b")],
  ["SET INVISIBLE or SET VISIBLE", "8.0.23", "never", inTable("\\bSET (?:IN)?VISIBLE(?= ,|$)")],
  [
    "INVISIBLE",
    "8.0",
    "10.3.3",
    inTable("(?<=(?:\\)|INT|NULL|TEXT|\\?) )INVISIBLE(?= (?:[,)]|COMMENT|FIRST|AFTER|DEFAULT|NOT NULL)|$)"),
  ],
  [
    "A call as a default, without brackets around it",
    "never",
    "10.2",
    inTable("\\bDEFAULT (?!NOW |CURRENT_TIMESTAMP |LOCALTIME|NULL |TRUE |FALSE |CHARSET )\\w+ \\("),
  ],
  ["WITH", "8.0", "10.2", /\bWITH (?:RECURSIVE )?[\w?]+ (?:\( [^()]* \) )?AS \(/],
  ["A window function", "8.0", "10.2", /\) OVER \(|\bWINDOW [\w?]+ AS \(/],
  ["EXCEPT or INTERSECT", "8.0.31", "10.3", /\b(?:EXCEPT|INTERSECT) (?:ALL |DISTINCT )?(?:\( )?SELECT\b/],
  ["JSON_TABLE", "8.0.4", "10.6", /\bJSON_TABLE \(/],
  ["A cast to JSON", "5.7", "never", /\bAS JSON \)(?<=\bCAST \(.*)/],
  ["LATERAL", "8.0.14", "never", /(?:,|JOIN) LATERAL \( SELECT\b/],
  ["The operator -> or ->>", "5.7", "never", / - > (?:> )?\?/],
  ["An alias for the new row", "8.0.19", "never", /(?<=\) )AS [\w?]+ ON DUPLICATE KEY\b(?<!SELECT.*)/],
  ["An alias in DELETE", "8.0.16", "11.6", new RegExp(`^DELETE FROM ${NAME} (?:AS )?(?!QUICK)[\\w?]+ WHERE\\b`)],
];

/** Long enough for any definition; what is longer is data. */
const MAX_TOKENS = 5000;
/** Spares plain data changes the reading of their tokens. */
const IN_DATA = /\b(?:returning|with|over|except|intersect|json_table|lateral|duplicate|collate|next)\b|->/i;

/** The first thing in a statement that the target server lacks. */
export function newerMysqlSyntax({ statement }: Step, { dialect, version, earlier }: RuleContext) {
  // The server parses a block as a whole, so its first step stands for all.
  if (earlier.all.at(-1)?.statement === statement) return undefined;
  const { source, keyword, start, end } = statement;
  if (/^(?:INSERT|REPLACE|UPDATE)$/.test(keyword) && !IN_DATA.test(statement.text)) return undefined;
  // An executable comment is how a script keeps syntax from the servers that lack it.
  if (/\/\*M?!/.test(source.text.slice(Math.max(0, start - 16), end))) return undefined;
  const tokens = statement.tokens(MAX_TOKENS);
  const words = tokens.map(({ key }) => key || "?").join(" ");
  for (const [name, mysql, mariadb, pattern] of FEATURES) {
    const since = dialect === "mariadb" ? mariadb : mysql;
    const [major = 0, minor, patch] = since.split(".").map(Number);
    const match = since !== "never" && version.atLeast(major, minor, patch) ? null : pattern.exec(words);
    if (!match) continue;
    const indexAt = (offset: number) => words.slice(0, offset).split(" ").length - 1;
    const [first, last] = [match.index + 1, match.index + match[0].length].map((offset) => tokens[indexAt(offset)]);
    const at = first && last && { start: first.start, end: last.end };
    return { name, since: since === "never" ? undefined : since, at };
  }
  return undefined;
}
