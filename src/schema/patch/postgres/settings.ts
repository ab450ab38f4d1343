// The statements that change an object in place. For a new object, they add what its CREATE cannot say.
import { quoteString, sqlName } from "../../../sql/quote.js";
import type { SchemaObject } from "../../catalog/object.js";
import { type Definition, madeUpName, NOT_NULL_NAME } from "../../catalog/postgres/definitions.js";

export type Traits = SchemaObject["traits"];

interface Context {
  readonly object: Definition;
  readonly holder: Definition;
  readonly before: Traits;
  /** `ALTER TABLE name` and the like, for the object or, if it is a part, for its holder. */
  readonly alter: string;
}

/** Writes the change of one trait to `value`. An empty value is the lack of the trait. */
type Setter = (value: string, old: string, context: Context) => string | readonly string[];

export const literal = (text: string) => quoteString(text, "postgres");

/** How COMMENT ON and DROP name an object. */
export function designation(object: Definition, holder: Definition): string {
  const { kind, facts } = object;
  const keyword = kind.toUpperCase();
  if (kind === "column") return `COLUMN ${holder.facts.sql}.${facts.sql}`;
  if (kind === "index") return `INDEX ${facts.index}`;
  if (!/^(?:constraint|trigger|rule|policy)$/.test(kind)) return `${keyword} ${facts.sql}`;
  return `${keyword} ${facts.sql} ON ${holder.kind === "domain" ? "DOMAIN " : ""}${holder.facts.sql}`;
}

export const alterOf = ({ kind, facts }: Definition) => `ALTER ${kind.toUpperCase()} ${facts.sql}`;

function options(target: string, value: string, old: string): string[] {
  const parse = (list: string): string[] => list.match(/[^\s=,]+=(?:'(?:[^']|'')*'|[^,]*)/g) ?? [];
  const nameOf = (option: string) => option.replace(/=.*/s, "");
  const [had, has] = [parse(old), parse(value)];
  const reset = had.map(nameOf).filter((name) => !has.map(nameOf).includes(name));
  const set = has.filter((option) => !had.includes(option));
  return [
    ...(reset.length > 0 ? [`${target} RESET (${reset.join(", ")})`] : []),
    ...(set.length > 0 ? [`${target} SET (${set.join(", ")})`] : []),
  ];
}

const FIRING: Readonly<Record<string, string>> = {
  disabled: "DISABLE",
  replica: "ENABLE REPLICA",
  always: "ENABLE ALWAYS",
};
const STORAGE: Readonly<Record<string, string>> = { p: "PLAIN", e: "EXTERNAL", m: "MAIN", x: "EXTENDED" };

const COMMON: Record<string, Setter> = {
  owner: (owner, _, { object }) => `${alterOf(object)} OWNER TO ${owner ? sqlName(owner, "postgres") : "CURRENT_USER"}`,
  comment: (text, _, { object, holder }) =>
    `COMMENT ON ${designation(object, holder)} IS ${text ? literal(text) : "NULL"}`,
};

const RELATION: Record<string, Setter> = {
  persistence: (value, _, { object }) => `${alterOf(object)} SET ${value ? "UNLOGGED" : "LOGGED"}`,
  "access method": (method, _, { alter }) => `${alter} SET ACCESS METHOD ${method || "heap"}`,
  tablespace: (name, _, { alter }) => `${alter} SET TABLESPACE ${name || "pg_default"}`,
  "row type": (type, _, { alter }) => `${alter} ${type ? `OF ${type}` : "NOT OF"}`,
  options: (value, old, { alter }) => options(alter, value, old),
  "row security": (value, old, { alter }) =>
    [
      ["enabled", "ENABLE", "DISABLE"],
      ["forced", "FORCE", "NO FORCE"],
    ]
      .filter(([word = ""]) => value.includes(word) !== old.includes(word))
      .map(([word = "", on, off]) => `${alter} ${value.includes(word) ? on : off} ROW LEVEL SECURITY`),
  "replica identity": (value, old, { alter }) =>
    value === "index" || (value === "default" && !old) ? [] : `${alter} REPLICA IDENTITY ${value.toUpperCase()}`,
};

const INDEX: Record<string, Setter> = {
  options: (value, old, { object }) => options(`ALTER INDEX ${object.facts.index}`, value, old),
  tablespace: (name, _, { object }) => `ALTER INDEX ${object.facts.index} SET TABLESPACE ${name || "pg_default"}`,
  clustering: (value, _, { object, alter }) => (value ? `${alter} CLUSTER ON ${object.facts.sql}` : []),
  "replica identity": (value, _, { object, alter }) =>
    value ? `${alter} REPLICA IDENTITY USING INDEX ${object.facts.sql}` : [],
  "statistics targets": (value, old, { object }) => {
    const targets = new Map([...old.matchAll(/(\d+)=/g)].map(([, column]) => [column, "-1"]));
    for (const [, column, target = ""] of value.matchAll(/(\d+)=(\d+)/g)) targets.set(column, target);
    return [...targets].map(
      ([column, target]) => `ALTER INDEX ${object.facts.index} ALTER COLUMN ${column} SET STATISTICS ${target}`,
    );
  },
  "index comment": (text, _, { object }) =>
    `COMMENT ON INDEX ${object.facts.index} IS ${text ? literal(text) : "NULL"}`,
};

const onColumn = ({ alter, object }: Context) => `${alter} ALTER COLUMN ${object.facts.sql}`;

const COLUMN: Record<string, Setter> = {
  expression: (sql, _, context) => `${onColumn(context)} ${sql ? `SET EXPRESSION AS (${sql})` : "DROP EXPRESSION"}`,
  default: (sql, _, context) => `${onColumn(context)} ${sql ? `SET DEFAULT ${sql}` : "DROP DEFAULT"}`,
  nullability: (value, old, context) => {
    if (value === "NOT NULL") return `${onColumn(context)} SET NOT NULL`;
    return old ? `${onColumn(context)} DROP NOT NULL` : [];
  },
  [NOT_NULL_NAME]: (name, old, { object, holder, alter, before }) => {
    if (!object.facts.isNotNullLocal || !object.facts.notNullName) return [];
    const usual = madeUpName(holder.facts.bare ?? "", object.facts.bare, "not_null");
    const [from, to] = [(before.nullability === "NOT NULL" && old) || usual, name || usual];
    return from === to ? [] : `${alter} RENAME CONSTRAINT ${sqlName(from, "postgres")} TO ${sqlName(to, "postgres")}`;
  },
  // An identity comes and goes with its sequence.
  identity: (value, old, context) =>
    value && old && !context.object.facts.isInherited
      ? `${onColumn(context)} SET GENERATED ${value.toUpperCase()}`
      : [],
  storage: (letter, _, context) =>
    `${onColumn(context)} SET STORAGE ${STORAGE[letter || (context.object.facts.storage ?? "")]}`,
  compression: (method, _, context) => `${onColumn(context)} SET COMPRESSION ${method || "default"}`,
  "statistics target": (target, _, context) => `${onColumn(context)} SET STATISTICS ${target || -1}`,
  options: (value, old, context) => options(onColumn(context), value, old),
};

const state: Setter = (value, old, { object, alter }) => {
  if (value === "enabled" && !old) return [];
  const part = object.parent ? ` ${object.kind.toUpperCase()} ${object.facts.sql}` : "";
  return `${alter} ${FIRING[value] ?? "ENABLE"}${part}`;
};

const SETTERS: Readonly<Record<string, Record<string, Setter>>> = {
  table: RELATION,
  view: RELATION,
  "materialized view": RELATION,
  column: COLUMN,
  index: INDEX,
  constraint: {
    definition: (_, __, { object, alter }) => `${alter} VALIDATE CONSTRAINT ${object.facts.sql}`,
    ...INDEX,
  },
  trigger: { state },
  rule: { state },
  "event trigger": { state },
  policy: {
    roles: (roles, _, { object, holder }) => `ALTER ${designation(object, holder)} TO ${roles || "PUBLIC"}`,
    definition: (sql, _, { object, holder }) => `ALTER ${designation(object, holder)} ${sql}`,
  },
  publication: { options: (value, _, { alter }) => `${alter} SET (${value})` },
  statistics: { "statistics target": (target, _, { object }) => `${alterOf(object)} SET STATISTICS ${target || -1}` },
  sequence: {
    definition: (value, old, { object }) => [
      ...intoRange(object, value, old),
      `${alterOf(object)} ${changedSequenceOptions(value, old).join(" ")}`,
    ],
    persistence: RELATION.persistence as Setter,
  },
  domain: {
    default: (sql, _, { alter }) => `${alter} ${sql ? `SET DEFAULT ${sql}` : "DROP DEFAULT"}`,
    nullability: (value, _, { alter }) => `${alter} ${value ? "SET" : "DROP"} NOT NULL`,
    [NOT_NULL_NAME]: (name, old, { object, alter }) => {
      const [from, to] = [old, name].map((each) =>
        sqlName(each || madeUpName(object.facts.bare ?? "", undefined, "not_null"), "postgres"),
      );
      return object.traits.nullability ? `${alter} RENAME CONSTRAINT ${from} TO ${to}` : [];
    },
  },
  extension: {
    schema: (schema, _, { alter }) => `${alter} SET SCHEMA ${schema}`,
    version: (version, _, { alter }) => `${alter} UPDATE TO ${literal(version)}`,
  },
  "text search configuration": {
    mappings: (value, old, { alter }) => [
      ...(old ? [`${alter} DROP MAPPING FOR ${old.replace(/ WITH .*/g, "").replaceAll("\n", ", ")}`] : []),
      ...(value ? value.split("\n").map((mapping) => `${alter} ADD MAPPING FOR ${mapping}`) : []),
    ],
  },
};

/** The server refuses a range that a sequence has not yet reached. One that is further on keeps its place. */
function intoRange({ name, facts }: Definition, definition: string, old: string): string[] {
  const [limit, short] = definition.includes("INCREMENT -") ? ["MAXVALUE", ">"] : ["MINVALUE", "<"];
  const [first = 0n, former = 0n] = [definition, old].map((text) =>
    BigInt(text.split(`${limit} `)[1]?.split(" ")[0] ?? 0),
  );
  if (short === "<" ? first <= former : first >= former) return [];
  return [`SELECT setval(${literal(name)}, ${first}, false) FROM ${facts.sql} WHERE last_value ${short} ${first}`];
}

/** The options of a sequence's definition that `old` lacks. */
export function changedSequenceOptions(definition: string, old: string): string[] {
  const parse = (text: string) => [...(text.match(/\w+ \S+/g) ?? []), text.endsWith("CYCLE") ? "CYCLE" : "NO CYCLE"];
  return parse(definition).filter((option) => !parse(old).includes(option));
}

/** The statements that take `object` from the traits `before` to its own, but for privileges. */
export function settings(object: Definition, holder: Definition, before: Traits): string[] {
  const context = { object, holder, before, alter: alterOf(holder) };
  return Object.entries({ ...SETTERS[object.kind], ...COMMON }).flatMap(([name, set]) => {
    const [value, old] = [object.traits[name] ?? "", before[name] ?? ""];
    return value === old ? [] : set(value, old, context);
  });
}
