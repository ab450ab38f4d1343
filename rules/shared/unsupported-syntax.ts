import { DIALECT_NAMES, type Report, type Rule } from "../../src/lint/api/index.js";
import { newerMysqlSyntax } from "../mysql/newer-syntax.js";
import { newerPostgresSyntax } from "../postgres/newer-syntax.js";

const TEAMS = "CREATE TABLE teams (id bigint PRIMARY KEY, title varchar(50));";

export const unsupportedSyntax: Rule = {
  id: "unsupported-syntax",
  category: "fails",
  severity: "error",
  dialects: ["postgres", "mysql", "mariadb"],
  summary: "The target server lacks this syntax",
  explanation: `The statement is valid on a newer server than \`postgres_version\`, \`mysql_version\` or \`mariadb_version\`, or on
only the other one of MySQL and MariaDB. What stands in an executable comment (\`/*! … */\`) is not judged.

While no version is configured this is a warning, since the default may differ from your server.`,
  examples: [
    {
      dialect: "postgres",
      version: "14",
      unsafe: "CREATE TABLE tags (name text UNIQUE NULLS NOT DISTINCT);",
      safe: ["CREATE TABLE tags (name text NOT NULL UNIQUE);"],
    },
    {
      dialect: "mariadb",
      version: "10.11",
      history: TEAMS,
      unsafe: "CREATE INDEX by_title ON teams ((lower(title)));",
      safe: ["CREATE INDEX by_title ON teams (title);"],
    },
  ],

  check(step, context) {
    const { dialect, version, settings, report } = context;
    const feature: { name: string; since: string | number | undefined; at?: Report["at"] } | undefined =
      dialect === "postgres" ? newerPostgresSyntax(step, version) : newerMysqlSyntax(step, context);
    if (!feature) return;
    const { name, since, at } = feature;
    const server = DIALECT_NAMES[dialect];
    const other = dialect === "mysql" ? "mariadb" : "mysql";
    const isAssumed = settings.versions[dialect] === undefined;
    const lack = since === undefined ? `is only in ${DIALECT_NAMES[other]}` : `needs ${server} ${since}`;
    const finding = {
      operation: `Syntax from ${since === undefined ? DIALECT_NAMES[other] : `${server} ${since}`}`,
      problem: `${name} ${lack}, and the ${isAssumed ? "assumed" : "target"} ${since === undefined ? `server is ${server}` : "version is"} ${version}.`,
      advice:
        since === undefined
          ? `If your server is ${DIALECT_NAMES[other]}, say so with \`dialect = "${other}"\`. Otherwise write it another way.`
          : `If your server is newer, say so with \`${dialect}_version\`. Otherwise write it another way.`,
    };
    report({ ...finding, at, fault: { kind: "invalid", ...finding }, ...(isAssumed && { severity: "warning" }) });
  },
};
