// The server keeps no version of a definition. But DDL has to name what it changes, and no trigger or function can run any.
import { namesIn } from "../create-table.js";
import type { Follower } from "../object.js";
import type { Queryable } from "../query.js";
import { type Described, readObjects } from "./objects.js";

/** These run SQL that is not in the text, or in which strings may be names. */
const OPAQUE = /\b(?:CALL|EXECUTE)\b|sql_mode|\/\*M?!/i;

/** What can be a name. The server would refuse to compare one with anything beyond these characters. */
const NAME = /^[^\0\u{10000}-\u{10ffff}]{1,64}$/u;
const MAX_NAMES = 1000;

/** All that is read under one name. */
interface Group {
  readonly objects: Described[];
  /** The names of its triggers, and of the tables that it refers to. */
  readonly links: string[];
}

export function follow(database: Queryable): Follower {
  const groups = new Map<string, Group>();
  return async (ran) => {
    const only = groups.size > 0 && !OPAQUE.test(ran) ? affected(groups, namesIn(ran, "mysql")) : undefined;
    const read = grouped(await readObjects(database, only));
    for (const name of only ?? [...groups.keys()]) groups.delete(name);
    for (const [name, group] of read) groups.set(name, group);
    return [...groups.values()].flatMap(({ objects }) => objects);
  };
}

/** Nothing, if it is quicker to read everything. */
function affected(groups: ReadonlyMap<string, Group>, named: ReadonlySet<string>): string[] | undefined {
  const linked = [...groups].flatMap(([name, { links }]) => (links.some((link) => named.has(link)) ? name : []));
  return named.size > MAX_NAMES ? undefined : [...named, ...linked].filter((name) => NAME.test(name));
}

function grouped(objects: readonly Described[]): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const object of objects) {
    const { kind, name, parent, sql = "" } = object;
    const table = parent?.slice("table ".length);
    const holder = kind === "database" ? "" : (table ?? name).toLowerCase();
    const group = groups.get(holder) ?? { objects: [], links: [] };
    groups.set(holder, group);
    group.objects.push(object);
    if (kind === "trigger") group.links.push(name.slice(`${table}.`.length).toLowerCase());
    const target = kind === "constraint" && / REFERENCES `((?:[^`]|``)+)`/.exec(sql)?.[1];
    if (target) group.links.push(target.replaceAll("``", "`").toLowerCase());
  }
  return groups;
}
