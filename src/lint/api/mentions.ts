// Finds the statements that create, rename or drop a name. It reads tokens and not the model, so that a history pays
// for it only when there is something to report.
import { type Statement, type Token, unquote } from "../../sql/statement.js";
import type { Named } from "./fault.js";
import type { FileContext, Step } from "./rule.js";
import { DEFINES, type Site, sitesAfter, sitesBefore, sweeps } from "./sites.js";

interface Deed {
  /** "replaced" says that the owner was made anew without it, and "unclear" that anything may have been dropped. */
  readonly verb: "created" | "dropped" | "renamed" | "replaced" | "unclear";
  /** The new name, after "renamed". */
  readonly to?: string | undefined;
  /** The old name, where a rename has "created" the thing or "replaced" its owner. */
  readonly from?: string | undefined;
  /** Whether IF NOT EXISTS or OR REPLACE would let it pass over one that is there. */
  readonly lenient?: boolean;
}

export interface Mention extends Deed, Site {}

const KINDS =
  /^(?:TABLE|VIEW|INDEX|SEQUENCE|TYPE|DOMAIN|SCHEMA|FUNCTION|PROCEDURE|TRIGGER|POLICY|EVENT|EXTENSION|COLLATION)$/;
const FILLER = /^(?:IF|NOT|EXISTS|CONCURRENTLY|ONLY|COLUMN|CONSTRAINT|INDEX|KEY|UNIQUE|FOREIGN|CHECK|VALUE|ATTRIBUTE)$/;
/** Long enough for any definition; what is longer is data. */
const MAX_TOKENS = 20_000;

/** What goes along with a table or a column, whatever statement drops that. */
const DEPENDENT = /index|sequence|trigger/;

/** The nearest statement before `step` that defines or removes the name, of those that it `heeds`. */
export function lastMention(
  named: Named,
  step: { statement: { start: number } },
  context: FileContext,
  heeds?: (statement: Statement) => boolean,
): Mention | undefined {
  return traceBack(
    named,
    (names) => sitesBefore(names, context, step.statement.start, context.direction === "down"),
    heeds,
  );
}

/** The first one after it. */
export function nextMention(named: Named, step: Step, context: FileContext): Mention | undefined {
  const names = [...telltales(named), ...(DEPENDENT.test(named.noun) ? ["drop"] : [])];
  for (const site of sitesAfter(() => names, context, step.statement.start)) {
    const found = read(site.statement, named) ?? sweeping(site.statement, named);
    if (found) return { ...found, ...site };
  }
  return undefined;
}

/** Whether the step drops the thing or gives it another name. */
export function removes({ statement }: Step, named: Named): boolean {
  return /^(?:dropped|renamed)$/.test(read(statement, named)?.verb ?? "");
}

/** Whether this is a down file, and its up file made the thing under a name that was free before. */
export function isMadeByUp(named: Named, context: FileContext): boolean {
  if (context.direction !== "down" || !context.migration) return false;
  const after = (withUp: boolean) => traceBack(named, (names) => sitesBefore(names, context, 0, withUp));
  const made = after(true);
  const isNew = made?.verb === "created" && made.from === undefined && made.where === `in ${context.migration.name}`;
  return isNew && after(false)?.verb !== "created";
}

/** A statement about the thing holds one of these. An index or a trigger can be named without its table. */
function telltales({ noun, name, owner }: Named): string[] {
  if (owner === undefined) return [name];
  return KINDS.test(familyOf(noun).toUpperCase()) ? [owner, name] : [owner];
}

const scanned = new WeakMap<Statement, Token[]>();

/** Its tokens, less the schemas before names. */
function tokensOf(statement: Statement): readonly Token[] {
  const tokens =
    scanned.get(statement) ??
    statement.tokens(MAX_TOKENS).filter((token, at, all) => token.key !== "." && all[at + 1]?.key !== ".");
  scanned.set(statement, tokens);
  return tokens;
}

/**
 * Follows a part through the rebuilds of its table, in which another table takes the name. Of a run of definitions
 * that all have it, the earliest created it; of a run that all lack it, the earliest dropped it.
 */
function traceBack(
  named: Named,
  search: (names: () => string[]) => Iterable<Site>,
  heeds = (_: Statement) => true,
): Mention | undefined {
  let owner = named.owner;
  let found: Mention | undefined;
  let lacking: Mention | undefined;
  for (const site of search(() => telltales({ ...named, owner }))) {
    const { statement } = site;
    const deed = read(statement, { ...named, owner });
    if (!deed || !heeds(statement)) continue;
    const mention = { ...deed, ...site };
    if (owner === undefined || (deed.verb !== "replaced" && statement.keyword !== "CREATE" && !found)) return mention;
    if (deed.verb === "replaced" && deed.from !== undefined) {
      owner = deed.from;
      continue;
    }
    const [has, had] = [found?.verb === "created", deed.verb === "created"];
    if (found && has !== had) return has ? found : { ...(lacking ?? found), verb: "dropped" };
    if (statement.keyword !== "CREATE" || named.noun !== "column")
      return has || !found || deed.verb !== "replaced" ? mention : found;
    if (had || !found) found = mention;
    if (!had) lacking = mention;
    owner = named.owner;
  }
  return found;
}

/** A statement that may drop the thing without naming it. */
function sweeping(statement: Statement, { noun }: Named): Deed | undefined {
  const dropsAnything = statement.keyword !== "CREATE" && /\bdrop\b/i.test(statement.text);
  return sweeps(statement) || (dropsAnything && DEPENDENT.test(noun)) ? { verb: "unclear" } : undefined;
}

function familyOf(noun: string): string {
  return noun
    .replace(/.*(?:table|view)$/, "table")
    .replace("domain", "type")
    .replace("procedure", "function");
}

function isWord(token: Token | undefined, name: string): boolean {
  return token !== undefined && token.kind !== "symbol" && unquote(token).toLowerCase() === name.toLowerCase();
}

function read(statement: Statement, { noun, name, owner }: Named): Deed | undefined {
  const { keyword } = statement;
  if (!DEFINES.test(keyword)) return undefined;
  const tokens = tokensOf(statement);
  const kindAt = tokens.findIndex(({ key }) => KINDS.test(key));
  if (kindAt < 0) return undefined;
  const kind = familyOf(tokens[kindAt]?.key.toLowerCase() ?? "");
  const targetAt = tokens.findIndex(({ key }, at) => at > kindAt && !/^(?:IF|NOT|EXISTS|CONCURRENTLY|ONLY)$/.test(key));
  const rest = tokens.slice(targetAt);
  const lenient = tokens.slice(0, targetAt).some(({ key }) => key === "EXISTS" || key === "REPLACE");

  if (kind === familyOf(noun)) {
    const on = rest.findIndex(({ key }) => key === "ON");
    return owner === undefined || on < 0 || isWord(rest[on + 1], owner)
      ? ofWhole(keyword, rest, name, lenient)
      : undefined;
  }
  if (owner === undefined || (kind !== "table" && kind !== "type")) return undefined;
  const part = isWord(rest[0], owner) ? ofPart(keyword, rest.slice(1), name) : undefined;
  const whole = ofWhole(keyword, rest, owner, false);
  return part ?? (whole?.verb === "created" ? { verb: "replaced", from: whole.from } : undefined);
}

/** `tokens` start at the name of what the statement is about. */
function ofWhole(keyword: string, tokens: readonly Token[], name: string, lenient: boolean): Deed | undefined {
  const isListed = (token: Token, at: number) => isWord(token, name) && (at === 0 || tokens[at - 1]?.key === ",");
  if (keyword === "CREATE") return isWord(tokens[0], name) ? { verb: "created", lenient } : undefined;
  if (keyword === "DROP") return tokens.some(isListed) ? { verb: "dropped" } : undefined;
  // MySQL's RENAME TABLE may pass a name on in the same statement, so the last pair decides.
  const renames = tokens.flatMap((token, at) => {
    if (token.key !== "TO" || (keyword === "ALTER" && tokens[at - 1]?.key !== "RENAME")) return [];
    return { from: keyword === "ALTER" ? tokens[0] : tokens[at - 1], to: tokens[at + 1] };
  });
  const last = renames.findLast(({ from, to }) => isWord(from, name) || isWord(to, name));
  if (!last?.to) return undefined;
  return isWord(last.to, name)
    ? { verb: "created", from: last.from && unquote(last.from) }
    : { verb: "renamed", to: unquote(last.to) };
}

function ofPart(keyword: string, all: readonly Token[], name: string): Deed | undefined {
  // In `RENAME COLUMN key TO …`, the word is a name.
  const tokens = all.filter((token, at) => isWord(token, name) || !FILLER.test(token.key) || all[at + 1]?.key === "TO");
  let found: Deed | undefined;
  tokens.forEach((token, at) => {
    if (!isWord(token, name)) return;
    const before = tokens[at - 1]?.key;
    const next = tokens[at + (before === "RENAME" ? 2 : 1)];
    const isNewName = tokens[at - 2]?.key === "CHANGE" || (before === "TO" && tokens[at - 3]?.key === "RENAME");
    const old = isNewName ? tokens[at - (before === "TO" ? 2 : 1)] : undefined;
    // The columns of a foreign key's parent are no parts of this table.
    if (keyword === "CREATE" && tokens[at - 3]?.key === "REFERENCES" && before === "(") return;
    if (keyword === "CREATE" || before === "ADD" || isNewName) found = { verb: "created", from: old && unquote(old) };
    else if (before === "DROP") found ??= { verb: "dropped" };
    else if ((before === "RENAME" || before === "CHANGE") && next) found ??= { verb: "renamed", to: unquote(next) };
  });
  return found;
}
