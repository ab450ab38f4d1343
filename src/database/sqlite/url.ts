import { resolve } from "node:path";
import { listOf } from "../../text/words.js";
import type { ConnectOptions } from "../driver.js";
import { PROFILES } from "../profile.js";
import { decode, invalidUrl, parseParameters, splitOnce } from "../url.js";

const MODES = ["ro", "rw", "rwc", "memory"] as const;

/** The last four tune locking and caching, which the runner does its own way. */
const PARAMETERS = ["mode", "immutable", "cache", "vfs", "nolock", "psow"];

/** A variable that nothing expanded, a value still in its quotes, or a list of `Key=value;` pairs. */
const NOT_A_PATH = /^\$\w+$|\$[{(]|\{\{|^%\w+%$|^(["']).*\1$|^[\w ]+=.*;[\w ]+=/;

export interface SqliteTarget {
  /** Absolute, or `undefined` for a database in memory. */
  readonly path: string | undefined;
  readonly mode: (typeof MODES)[number];
}

/** Takes a bare path, a `file:` URI and `sqlite:` with or without slashes, so that all name the same file. */
export function parseSqliteUrl(url: string, { cwd, framework }: ConnectOptions): SqliteTarget {
  const prefix = /^(?:file:(?:\/\/(?:localhost(?=\/))?)?|sqlite:(?:\/\/)?(?:file:)?)/i.exec(url)?.[0];
  // Migrating a new file of such a name would pass for success, while the real database stays as it was.
  if (!prefix && NOT_A_PATH.test(url)) {
    throw invalidUrl(
      "it looks like an unexpanded variable, a quoted value or another driver's connection string",
      "check how it is set; if it really is a SQLite file's name, put sqlite: before it",
    );
  }
  // SQLite passes over a fragment and the parameters that it does not know. SQLx reads its own URLs, and does not.
  const isUri = /^file:/i.test(url) || (/^sqlite:\/\//i.test(url) && PROFILES[framework].sqliteReadsUrl);
  const rest = (isUri ? url.replace(/#.*/s, "") : url).slice(prefix?.length);
  const [location = "", query = ""] = prefix ? splitOnce(rest, "?") : [url];
  const given = new Map(parseParameters(query, ""));
  if (!isUri && [...given.keys()].some((key) => !PARAMETERS.includes(key))) {
    throw invalidUrl("it has a parameter that SQLx does not know", `the known ones are ${listOf(PARAMETERS)}`);
  }
  const modeName = /^(?:1|true|yes|on)$/i.test(given.get("immutable") ?? "") ? "ro" : (given.get("mode") ?? "rwc");
  const mode = MODES.find((name) => name === modeName);
  if (!mode) throw invalidUrl("its mode is not known", `use ${listOf(MODES, "or")}`);

  const path = prefix ? decode(location).replace(/^\/(?=[a-z]:[\\/])/i, "") : location;
  if (path === ":memory:" || mode === "memory") return { path: undefined, mode: "memory" };
  if (path.trim() === "") throw invalidUrl("it names no file", "write it as sqlite:app.db, or as a plain path");
  return { path: resolve(cwd, path), mode };
}
