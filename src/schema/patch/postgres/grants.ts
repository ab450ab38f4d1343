import { compareText } from "../../../migrations/layout.js";
import { sqlName } from "../../../sql/quote.js";
import { type Acl, mergeAcls, OWNER, PUBLIC } from "../../catalog/postgres/acl.js";
import type { Definition } from "../../catalog/postgres/definitions.js";
import { MEMBER_PRIVILEGES } from "../../catalog/postgres/standalone.js";
import type { Side } from "./side.js";

const PRIVILEGES = Object.entries({
  ...{
    r: "SELECT",
    a: "INSERT",
    w: "UPDATE",
    d: "DELETE",
    D: "TRUNCATE",
    x: "REFERENCES",
    t: "TRIGGER",
    m: "MAINTAIN",
  },
  ...{ X: "EXECUTE", U: "USAGE", C: "CREATE" },
});

/** By the catalog's letter: how default privileges name a class of objects, and the kinds that are in it. */
const CLASSES: Readonly<Record<string, readonly [string, RegExp]>> = {
  r: ["TABLES", /^(?:table|view|materialized view)$/],
  S: ["SEQUENCES", /^sequence$/],
  f: ["FUNCTIONS", /^(?:function|procedure|aggregate)$/],
  T: ["TYPES", /^(?:type|domain)$/],
  n: ["SCHEMAS", /^schema$/],
  L: ["LARGE OBJECTS", /^$/],
};

const MAINTAIN_SINCE = 17;

/** An object's privileges once it is there and has its owner, who takes over those of the former one. `old` is as it was. */
export function heldAcl(old: Definition | undefined, object: Definition, from: Side): Acl {
  const acl = old?.acl ?? startingAcl(object, from);
  if (old?.traits.owner === object.traits.owner) return acl;
  const isOwner = (role: string) => role === object.facts.owner;
  return mergeAcls(...[...acl].map(([role, held]) => new Map([[isOwner(role) ? OWNER : role, held]])));
}

/** The privileges that an object gets when it is made in a database with these default privileges. */
function startingAcl(object: Definition, side: Side): Acl {
  const defaults = side.defaultPrivileges.filter(
    ({ traits, facts }) => !traits.owner && CLASSES[facts.type ?? ""]?.[1].test(object.kind),
  );
  const everywhere = defaults.find(({ facts }) => !facts.schema);
  const here = defaults.filter(({ facts }) => facts.schema && facts.schema === object.facts.schema);
  return mergeAcls(everywhere?.acl ?? object.initialAcl, ...here.map(({ acl }) => acl));
}

/** What is left of a column's privileges once its table's have gone from `before` to `after`: a REVOKE takes both. */
export function survivingAcl(column: Acl, before: Acl, after: Acl): Acl {
  const isRevoked = (role: string, letter: string) => before.get(role)?.has(letter) && !after.get(role)?.has(letter);
  return new Map(
    [...column].map(([role, held]) => [
      role,
      new Set([...held].filter((each) => !isRevoked(role, each) && !isRevoked(role, each.charAt(0)))),
    ]),
  );
}

/** The GRANTs and REVOKEs that take an object from one set of privileges to another. `holder` is a column's table. */
export function grants(object: Definition, holder: Definition, before: Acl, after: Acl): string[] {
  const { kind, facts, server } = object;
  const owner = holder.traits.owner === undefined ? "CURRENT_USER" : sqlName(holder.traits.owner, "postgres");
  const isDefault = kind === "default privileges";
  const forRole = object.traits.owner ? ` FOR ROLE ${owner}` : "";
  const prefix = isDefault
    ? `ALTER DEFAULT PRIVILEGES${forRole}${facts.schema ? ` IN SCHEMA ${facts.schema}` : ""} `
    : "";
  const target = isDefault ? CLASSES[facts.type ?? ""]?.[0] : targetOf(holder);
  // ALL also runs on a release that has fewer privileges.
  const isOfTables = isDefault ? facts.type === "r" : CLASSES.r?.[1].test(kind);
  const all = isOfTables ? `arwdDxt${server.version >= MAINTAIN_SINCE ? "m" : ""}` : undefined;

  // In the server's order, which pg_dump shows.
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((role) => {
    const who = role === PUBLIC ? "PUBLIC" : role === OWNER ? owner : sqlName(role, "postgres");
    const [had, has] = [before.get(role) ?? new Set(), after.get(role) ?? new Set()];
    const write = (test: (letter: string) => boolean, sql: (list: string) => string) => {
      const names = PRIVILEGES.filter(([letter]) => test(letter)).map(([, name]) => name);
      const list = names.map((name) => (kind === "column" ? `${name} (${facts.sql})` : name)).join(", ");
      return names.length === 0 ? [] : [prefix + sql(names.length === all?.length ? "ALL" : list)];
    };
    const gains = (privilege: string) => has.has(privilege) && !had.has(privilege);
    const loses = (privilege: string) => had.has(privilege) && !has.has(privilege);
    return [
      ...write(loses, (list) => `REVOKE ${list} ON ${target} FROM ${who}`),
      ...write(
        (letter) => has.has(letter) && loses(`${letter}*`),
        (list) => `REVOKE GRANT OPTION FOR ${list} ON ${target} FROM ${who}`,
      ),
      ...write(
        (letter) => gains(letter) && !has.has(`${letter}*`),
        (list) => `GRANT ${list} ON ${target} TO ${who}`,
      ),
      ...write(
        (letter) => gains(`${letter}*`),
        (list) => `GRANT ${list} ON ${target} TO ${who} WITH GRANT OPTION`,
      ),
    ];
  });
}

function targetOf({ kind, facts }: Definition): string {
  if (CLASSES.r?.[1].test(kind) || kind === MEMBER_PRIVILEGES) return facts.sql;
  return kind === "aggregate" ? `FUNCTION ${facts.sql.replace("(*)", "()")}` : `${kind.toUpperCase()} ${facts.sql}`;
}

/** The roles that a schema names. */
export function rolesOf(schema: readonly Definition[]): string[] {
  const roles = schema.flatMap(({ acl, traits, facts }) => [
    ...acl.keys(),
    traits.owner ?? PUBLIC,
    ...(facts.roles ?? []),
  ]);
  return [...new Set(roles)].filter((role) => role !== PUBLIC && !role.startsWith("pg_")).sort(compareText);
}
