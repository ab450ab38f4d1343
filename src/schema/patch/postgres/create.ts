// The CREATE statement of each kind of object.
import { sqlName } from "../../../sql/quote.js";
import { type Definition, madeUpName } from "../../catalog/postgres/definitions.js";
import { alterOf, changedSequenceOptions, literal, type Traits } from "./settings.js";

const MAX_LINE = 100;

/** What a CREATE leaves to the statements after it. */
const SET_AFTERWARDS = [
  ...["owner", "comment", "index comment", "row security", "replica identity", "clustering", "state", "mappings"],
  ...["storage", "compression", "statistics target", "statistics targets"],
];

/** The traits that an object has straight after its CREATE. */
export function traitsAtBirth({ kind, traits, facts }: Definition): Traits {
  const later = [
    ...SET_AFTERWARDS,
    ...(kind === "column" || kind === "constraint" ? ["options"] : []),
    ...(facts.index ? ["tablespace"] : []),
    ...(kind === "table" ? ["row type"] : []),
  ];
  return Object.fromEntries(Object.entries(traits).filter(([name]) => !later.includes(name)));
}

export const words = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(" ");
export const block = (lines: readonly string[]) => (lines.length > 0 ? `(\n  ${lines.join(",\n  ")}\n)` : "()");

export function storageClauses({ traits }: Definition): string {
  const { options, tablespace, "access method": method } = traits;
  return words(method && `USING ${method}`, options && `WITH (${options})`, tablespace && `TABLESPACE ${tablespace}`);
}

const LIMITS: Readonly<Record<string, bigint>> = { smallint: 2n ** 15n, integer: 2n ** 31n, bigint: 2n ** 63n };
const SERIALS: Readonly<Record<string, string>> = { smallint: "smallserial", integer: "serial", bigint: "bigserial" };

/** Those of a sequence's options that it would not get anyway, where its type would be `type`. */
function sequenceOptions({ traits: { definition = "" } }: Definition, type: string): string[] {
  const [, own = "", step = "", min, max] =
    /^AS (\w+) INCREMENT (\S+) MINVALUE (\S+) MAXVALUE (\S+)/.exec(definition) ?? [];
  const limit = LIMITS[own] ?? 0n;
  const range = step.startsWith("-")
    ? `MINVALUE ${-limit} MAXVALUE -1 START ${max}`
    : `MINVALUE 1 MAXVALUE ${limit - 1n} START ${min}`;
  return changedSequenceOptions(definition, `AS ${type} INCREMENT 1 ${range} CACHE 1`);
}

const hasUsualName = (sequence: Definition, column: Definition, table: Definition) =>
  sequence.facts.bare === madeUpName(table.facts.bare ?? "", column.facts.bare, "seq");

/** Whether the word `serial` gives this column and sequence. */
export function isSerial(sequence: Definition, column: Definition, table: Definition): boolean {
  const { type = "", nullability, default: fallback } = column.traits;
  return (
    type in SERIALS &&
    nullability === "NOT NULL" &&
    fallback === `nextval(${literal(sequence.name)}::regclass)` &&
    hasUsualName(sequence, column, table) &&
    sequence.traits.persistence === table.traits.persistence &&
    sequenceOptions(sequence, type).length === 0
  );
}

export function identityClause(sequence: Definition, column: Definition, table: Definition): string {
  const options = [
    ...(hasUsualName(sequence, column, table) ? [] : [`SEQUENCE NAME ${sequence.facts.sql}`]),
    ...sequenceOptions(sequence, column.traits.type ?? "").filter((option) => !option.startsWith("AS ")),
  ];
  return words(
    `GENERATED ${column.traits.identity?.toUpperCase()} AS IDENTITY`,
    options.length > 0 && `(${options.join(" ")})`,
  );
}

export const typeClause = ({ traits }: Definition) =>
  words(traits.type, traits.collation && `COLLATE ${traits.collation}`);

/** A column as CREATE TABLE lists it. `sequence` is one that the column's own words make. */
export function columnClause(column: Definition, table: Definition, sequence?: Definition, withDefault = true): string {
  const { traits, facts } = column;
  const isSerial = sequence && !sequence.facts.isIdentity;
  const name = facts.notNullName;
  const isNamed = name !== undefined && name !== madeUpName(table.facts.bare ?? "", facts.bare, "not_null");
  return words(
    facts.sql,
    isSerial ? SERIALS[traits.type ?? ""] : typeClause(column),
    isNamed && `CONSTRAINT ${sqlName(name, "postgres")}`,
    traits.nullability === "NOT NULL" && (isNamed || !sequence) && "NOT NULL",
    withDefault && !isSerial && traits.default && `DEFAULT ${traits.default}`,
    sequence?.facts.isIdentity && identityClause(sequence, column, table),
    traits.expression && `GENERATED ALWAYS AS (${traits.expression}) ${traits.generation?.toUpperCase()}`,
  );
}

export const constraintClause = ({ facts, traits }: Definition) => `CONSTRAINT ${facts.sql} ${traits.definition}`;

const USUAL_PUBLISHING = /publish = 'insert, update, delete, truncate'|, \w+ = (?:false|none)/g;
const COMMANDS: Readonly<Record<string, string>> = { r: "SELECT", a: "INSERT", w: "UPDATE", d: "DELETE" };

/** For any kind but tables, composite types, domains and columns, whose statements hold other objects. */
export function createStatement(
  object: Definition,
  holder: Definition,
  { replace = false, isEmpty = false } = {},
): string {
  const { kind, facts, traits, server } = object;
  const { definition = "" } = traits;
  const head = `CREATE ${replace ? "OR REPLACE " : ""}${kind.toUpperCase()}`;
  const body = (sql: string) => sql.replace(/;\s*$/, "");
  switch (kind) {
    case "extension":
      return words(
        `${head} IF NOT EXISTS ${facts.sql}`,
        (traits.schema !== "public" || server.qualifies) && `WITH SCHEMA ${traits.schema}`,
        !facts.isLatest && `VERSION ${literal(traits.version ?? "")}`,
      );
    case "type": {
      if (!facts.labels) return `${head} ${facts.sql} AS RANGE ${definition}`;
      const line = `${head} ${facts.sql} AS ENUM (${traits.values ?? ""})`;
      return line.length <= MAX_LINE ? line : `${head} ${facts.sql} AS ENUM ${block(facts.labels.map(literal))}`;
    }
    case "sequence":
      return words(
        "CREATE",
        traits.persistence && "UNLOGGED",
        "SEQUENCE",
        facts.sql,
        ...sequenceOptions(object, "bigint"),
      );
    case "view":
    case "materialized view":
      return `${words(head, facts.sql, storageClauses(object))} AS\n${body(definition)}${isEmpty ? "\n  WITH NO DATA" : ""}`;
    case "function":
    case "procedure": {
      const sql = (facts.create ?? "").trimEnd();
      const rest = sql.replace(/^CREATE OR REPLACE \w+ (?:(?:"[^"]*")+|[^".(]+)\.(?:(?:"[^"]*")+|[^"(]+)/, "");
      return `${head} ${facts.routine}${rest}`;
    }
    case "aggregate":
    case "operator":
      return `${head} ${facts.routine} ${definition}`;
    case "constraint":
      return `${alterOf(holder)} ADD ${constraintClause(object)}`;
    case "index": {
      const [, unique, method, rest] = /^(UNIQUE )?(btree )?(.*)/s.exec(definition) ?? [];
      const only = traits.state && holder.traits["partition key"] ? "ONLY " : "";
      return `CREATE ${unique ?? ""}INDEX ${facts.sql} ON ${only}${holder.facts.sql} ${method ? "" : "USING "}${rest}`;
    }
    case "publication": {
      const options = traits.options?.replace(USUAL_PUBLISHING, "").replace(/^, /, "");
      return words(head, facts.sql, definition, options && `WITH (${options})`);
    }
    case "publication member":
      return words(`${alterOf(holder)} ADD ${facts.sql}`, definition);
    case "trigger":
    case "rule":
      return body(definition);
    case "policy":
      return words(
        `${head} ${facts.sql} ON ${holder.facts.sql}`,
        traits.mode === "restrictive" && "AS RESTRICTIVE",
        traits.command !== "*" && `FOR ${COMMANDS[traits.command ?? ""]}`,
        traits.roles && `TO ${traits.roles}`,
        definition,
      );
    default:
      return words(head, facts.sql, definition);
  }
}

/** A view with the same columns that needs nothing but their types, to stand in while a circle is tied or untied. */
export function standInFor(view: Definition, columns: readonly Definition[], replace = false): string {
  const list = columns.map((column) => `NULL::${typeClause(column)} AS ${column.facts.sql}`);
  return `CREATE ${replace ? "OR REPLACE " : ""}VIEW ${view.facts.sql} AS SELECT ${list.join(", ")}`;
}

/** The ADD VALUE statements from one list of an enum's labels to a longer one. */
export function addedLabels(old: Definition, type: Definition): { label: string; sql: string }[] {
  const [had = [], labels = []] = [old.facts.labels, type.facts.labels];
  return labels.flatMap((label, index) => {
    const next = labels.slice(index).find((later) => had.includes(later));
    const sql = words(`${alterOf(type)} ADD VALUE ${literal(label)}`, next !== undefined && `BEFORE ${literal(next)}`);
    return had.includes(label) ? [] : [{ label, sql }];
  });
}
