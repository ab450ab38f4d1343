// What SQL that the model could not follow may have done to one name. Such SQL is mostly a template, so its verbs and
// kinds of object show even where its names do not.
import type { Named } from "../../api/fault.js";
import type { Creation, PgSchema } from "./schema.js";

const NOUNS =
  "table|view|index|sequence|type|domain|schema|function|procedure|trigger|policy|extension|column|constraint|value";
const OTHER_WORDS =
  "or\\s+replace|if\\s+(?:not\\s+)?exists|unique|materialized|unlogged|temp(?:orary)?|concurrently|primary\\s+key|foreign\\s+key|check|attribute|on|to|default|not\\s+null|role|user|operator";
const DEED = new RegExp(`\\b(add|create|rename|drop)\\s+((?:(?:${NOUNS}|${OTHER_WORDS})\\b\\s*)*)([\\w."]*)(.?)`, "gs");
const COMPUTED_OWNER = /\b(?:table|on|type|view)\s+(?:if\s+exists\s+|only\s+)*[\w."]*[%'$]/;

/** The words before a name that show a statement to be about each kind of thing. */
const SIGNS: Readonly<Record<string, RegExp>> = {
  table: /table|view|\bto\b/,
  view: /table|view|\bto\b/,
  column: /column|attribute|^(?:if\s+(?:not\s+)?exists\s*)?$/,
  constraint: /constraint|unique|key|check|column/,
  index: /index|constraint|unique|primary|column|table|\bto\b/,
  sequence: /sequence|column|table|\bto\b/,
  type: /type|domain|\bto\b/,
  function: /function|procedure|\bto\b/,
};
/** What the server names by itself, and what goes along with a CASCADE. */
const GENERATED = /constraint|index|sequence/;
const CASCADES_TO = /view|trigger|policy|index|constraint|function|procedure/;

function mayHave(schema: PgSchema, verb: "add" | "drop", named: Partial<Named>, since: Creation | undefined): boolean {
  const { noun = "", name, owner } = named;
  const sign = SIGNS[noun.replace(/.* /, "").replace("procedure", "function")] ?? new RegExp(noun);
  return schema.unreadSince(since).some((sql) => {
    if (sql === undefined) return true;
    if (verb === "drop" && CASCADES_TO.test(noun) && /\bdrop\b[^;]{0,200}\bcascade\b/.test(sql)) return true;
    if (owner !== undefined && !sql.includes(owner.toLowerCase()) && !COMPUTED_OWNER.test(sql)) return false;
    const isShown = name === undefined || sql.includes(name.toLowerCase());
    return [...sql.matchAll(DEED)].some(({ 1: word, 2: kinds = "", 3: target = "", 4: next = "", index }) => {
      if (word !== "rename" && (word === "drop") !== (verb === "drop")) return false;
      const isComputed = word === "rename" ? /%|\|\|/.test(sql.slice(index, index + 100)) : /[%'$(]/.test(next);
      if (!sign.test(kinds)) return isComputed && kinds === "" && target === "";
      return isShown || isComputed || (GENERATED.test(noun) && name?.includes(target) === true);
    });
  });
}

/** Whether something that the model lacks may be there. Without a name, it asks of any such thing. */
export function mayHaveAdded(schema: PgSchema, named: Partial<Named>, since?: Creation): boolean {
  return mayHave(schema, "add", named, since);
}

export function mayHaveRemoved(schema: PgSchema, named: Named, since?: Creation): boolean {
  const { owner } = named;
  const withOwner = owner !== undefined && mayHave(schema, "drop", { noun: "table", name: owner }, since);
  return withOwner || mayHave(schema, "drop", named, since);
}

/** A statement that may not have run leaves things as if its opposite may have. */
export function noteMayNotHaveRun(schema: PgSchema, sql: string): void {
  const opposite = sql
    .replace(/\bcascade\b/gi, "")
    .replace(/\b(?:add|create|drop)\b/gi, (verb) => (/drop/i.test(verb) ? "create" : "drop"));
  schema.noteAside(opposite);
}
