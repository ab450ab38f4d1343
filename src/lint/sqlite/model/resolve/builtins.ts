// The functions and collations that come with SQLite. An application or an extension can add more.
import type { ServerVersion } from "../../../../sql/server-version.js";
import { plural } from "../../../../text/words.js";
import type { Fault } from "../../../api/fault.js";
import { nearMiss } from "../../../model/near-miss.js";
import type { Call, Name } from "../../syntax/ast.js";
import { fold } from "../../syntax/names.js";
import { absent, invalid } from "./faults.js";

/** Each is `name:least-most@release`, without the numbers of arguments where any will do, or the release if it is old. */
const LISTS = {
  pure: `abs:1 char coalesce:2- date datetime format@38 glob:2 hex:1 ifnull:2 iif:2-@32 if:2-@48 instr:2 julianday length:1
    like:2-3 likelihood:2 likely:1 lower:1 ltrim:1-2 max:1- min:1- nullif:2 printf quote:1 replace:3 round:1-2 rtrim:1-2
    sign:1@35 soundex:1 strftime substr:2-3 substring:2-3@34 subtype:1 time timediff:2@43 trim:1-2 typeof:1 unhex:1-2@41
    unicode:1 unistr:1@50 unistr_quote:1@50 unixepoch@38 unlikely:1 upper:1 zeroblob:1 concat:1-@44 concat_ws:2-@44
    octet_length:1@43 sqlite_log:2 sqlite_offset:1
    acos:1 acosh:1 asin:1 asinh:1 atan:1 atan2:2 atanh:1 ceil:1 ceiling:1 cos:1 cosh:1 degrees:1 exp:1 floor:1 ln:1
    log:1-2 log10:1 log2:1 mod:2 pi:0 pow:2 power:2 radians:1 sin:1 sinh:1 sqrt:1 tan:1 tanh:1 trunc:1
    json:1 json_array json_array_insert@53 json_array_length:1-2 json_error_position:1@42 json_extract json_insert
    json_object json_patch:2 json_pretty:1-2@46 json_quote:1 json_remove json_replace json_set json_type:1-2
    json_valid:1-2 jsonb:1@45 jsonb_array@45 jsonb_array_insert@53 jsonb_extract@45 jsonb_insert@45 jsonb_object@45
    jsonb_patch:2@45 jsonb_remove@45 jsonb_replace@45 jsonb_set@45
    bm25 highlight match matchinfo offsets optimize regexp snippet diesel_manage_updated_at`,
  varying: `changes:0 current_date:0 current_time:0 current_timestamp:0 last_insert_rowid:0 load_extension:1-2 random:0
    randomblob:1 sqlite_compileoption_get:1 sqlite_compileoption_used:1 sqlite_source_id:0 sqlite_version:0
    total_changes:0`,
  aggregate: `avg:1 count:0-1 group_concat:1-2 json_group_array:1 json_group_object:2 jsonb_group_array:1@45
    jsonb_group_object:2@45 median:1 percentile:2 percentile_cont:1-2 percentile_disc:1-2 string_agg:2@44 sum:1 total:1
    cume_dist:0 dense_rank:0 first_value:1 lag:1-3 last_value:1 lead:1-3 nth_value:2 ntile:1 percent_rank:0 rank
    row_number:0`,
};
const OF_A_MODULE = /^(?:fts[35]|geopoly_|rtree)/;
/** Well-known additions that are one letter away from a built-in function. */
const COMMONLY_ADDED = /^(?:coth|acot|atn2|mode|crank|exp2|floot|rand|trimc|utime|mtime)$/;
const MODULES = "fts5 fts4 fts3 fts5vocab fts4aux fts3tokenize rtree rtree_i32 geopoly dbstat".split(" ");
const COLLATIONS = ["BINARY", "NOCASE", "RTRIM"];

interface Builtin {
  readonly nature: string;
  readonly least: number;
  readonly most: number;
  readonly minor: number;
}

let builtins: ReadonlyMap<string, Builtin> | undefined;

function functions(): ReadonlyMap<string, Builtin> {
  builtins ??= new Map(
    Object.entries(LISTS).flatMap(([nature, list]) =>
      Array.from(list.matchAll(/(\w+)(?::(\d)(-\d?)?)?(?:@(\d+))?/g), ([, name = "", least, range, minor]) => {
        const most = range ? range.slice(1) : least;
        const counts = { least: Number(least ?? 0), most: most ? Number(most) : Number.POSITIVE_INFINITY };
        return [name, { nature, ...counts, minor: Number(minor ?? 0) }] as const;
      }),
    ),
  );
  return builtins;
}

export function isAggregate({ name, count }: Call): boolean {
  return /^(?:min|max)$/i.test(name) ? count === 1 : functions().get(fold(name))?.nature === "aggregate";
}

export function isVarying({ name }: Call): boolean {
  return functions().get(fold(name))?.nature === "varying";
}

export function faultOfCall({ name, count, at }: Call, version: ServerVersion): Fault | undefined {
  const folded = fold(name);
  const found = functions().get(folded);
  if (!found) {
    if (OF_A_MODULE.test(folded)) return undefined;
    const names = COMMONLY_ADDED.test(folded) ? [] : [...functions().keys()].filter(({ length }) => length > 3);
    return unknown("function", { name, at }, names);
  }
  if (!version.atLeast(3, found.minor)) {
    const problem = `The function ${name} came with SQLite 3.${found.minor}, so this statement fails on ${version} unless the application defines it.`;
    const advice = `Do without it, or set \`sqlite_version = "3.${found.minor}"\` if every database runs that or later.`;
    return { ...invalid("Function of a later SQLite", problem, advice, at), doubtful: true, name };
  }
  const { least, most } = found;
  if (count >= least && count <= most) return undefined;
  const counts = count < least ? `at least ${plural(least, "argument")}` : `at most ${plural(most, "argument")}`;
  const problem = `The function ${name} takes ${least === most ? plural(least, "argument") : counts} and is given ${count}, so this statement fails.`;
  return invalid("Wrong number of arguments", problem, "Correct the call.", at);
}

export function faultOfCollation(collation: Name): Fault | undefined {
  return COLLATIONS.includes(collation.name.toUpperCase()) ? undefined : unknown("collation", collation, COLLATIONS);
}

export function faultOfModule(module: Name): Fault | undefined {
  // Modules are what extensions are mostly loaded for, so only a slip counts.
  const meant = MODULES.includes(module.name) ? undefined : nearMiss(module.name, MODULES);
  return meant === undefined ? undefined : unknown("module", module, [meant]);
}

function unknown(noun: string, { name, at }: Name, builtIn: readonly string[]): Fault {
  const meant = nearMiss(name, builtIn);
  if (meant !== undefined) return { ...absent(noun, name, [meant], at), advice: "Correct the name." };
  const problem = `SQLite has no ${noun} ${name}, so this statement fails unless the application or an extension defines it.`;
  const advice = `Use one of SQLite's own ${noun}s: a command-line runner has no others.`;
  return { ...invalid(`Unknown ${noun}`, problem, advice, at), doubtful: true, name };
}
