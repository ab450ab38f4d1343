import type { Script } from "../../sql/script.js";
import { unlessRefused } from "../errors.js";
import { literal } from "./tables.js";
import type { Wire } from "./wire.js";

const ASSIGNMENT = /\b(?:GLOBAL|PERSIST)[\s.]+`?(\w+)`?\s*:?=/gi;
/** Every new connection of the runner's sets these itself. */
const OWN = /^(?:autocommit|time_zone|wait_timeout|character_set_(?:client|results|connection)|collation_connection)$/;

/**
 * Notes the global variables that files are about to set. The result gives the session their new values, as a new
 * connection would get them, unless the session had a value of its own.
 */
export async function watchGlobals(wire: Wire, scripts: readonly Script[]): Promise<(() => Promise<void>) | undefined> {
  const settings = scripts.flatMap(({ statements }) => statements.filter(({ keyword }) => keyword === "SET"));
  const names = settings.flatMap(({ text }) =>
    [...text.matchAll(ASSIGNMENT)].map(([, name = ""]) => name.toLowerCase()),
  );
  const assignments: string[] = [];
  for (const name of new Set(names.filter((each) => !OWN.test(each)))) {
    // Many have no session value.
    const both = `SELECT CAST(@@SESSION.${name} AS CHAR) AS own, CAST(@@GLOBAL.${name} AS CHAR) AS shared`;
    const [before] = (await unlessRefused(wire.query<{ own: string; shared: string }>(both))) ?? [];
    if (before && before.own === before.shared) assignments.push(`${name} = DEFAULT`);
    else if (before && name === "sql_mode") assignments.push(...withAddedModes(before.own, before.shared));
  }
  if (assignments.length === 0) return undefined;
  return async () => {
    for (const assignment of assignments) await unlessRefused(wire.send(`SET SESSION ${assignment}`));
  };
}

/** SQLx adds modes to the server's. A session that lacks some of the server's has replaced them. */
function withAddedModes(own: string, shared: string): string[] {
  const [ownModes, sharedModes] = [own.split(","), shared.split(",").filter(Boolean)];
  if (!sharedModes.every((mode) => ownModes.includes(mode))) return [];
  const added = ownModes.filter((mode) => !sharedModes.includes(mode)).join();
  return [`sql_mode = CONCAT_WS(',', NULLIF(@@GLOBAL.sql_mode, ''), ${literal(added)})`];
}
