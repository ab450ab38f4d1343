/** What SQL that could not be read may have done, to judge by the part of it that shows. */
export interface Reach {
  /** Its text, unless even the kind of statement is hidden. */
  readonly text: string | undefined;
  readonly blur: Blur;
  /** Whether it may have changed the table or other object of this name. */
  touches(name: string): boolean;
}

/** What may be other than the model has it. `name` is that the thing is there at all. */
export interface Blur {
  readonly name: boolean;
  readonly columns: boolean;
  readonly keys: boolean;
}

export const SHARP: Blur = { name: false, columns: false, keys: false };
export const BLURRED: Blur = { name: true, columns: true, keys: true };

const VERB = /(?:^|['"])\s*(?:alter|create|drop|rename|insert|replace|update|delete|select|set|do|truncate|grant)\b/;
const KEY_CLAUSE =
  /\b(?:add|drop|create|rename)\s+(?:foreign\s+key|primary\s+key|index|key|constraint|unique|fulltext|check|partition)\b/g;
const COMPUTED_TARGET =
  /\b(?:table|view|procedure|function|trigger|event|sequence|database|on)\s+(?:if\s+(?:not\s+)?exists\s+)?[\w$.`]*['"]\s*,/;

export function reachOf(sql: string): Reach {
  const text = sql.toLowerCase();
  if (!VERB.test(text)) return { text: undefined, blur: BLURRED, touches: () => true };
  const defines = /\b(?:alter|create|drop|rename)\b/.test(text);
  const rest = text.replace(KEY_CLAUSE, "");
  const keysOnly = rest !== text && !/\b(?:add|create|drop|modify|change|rename|convert)\b/.test(rest);
  const words = new Set(text.match(/[\p{L}\d_$]+/gu));
  const touchesAll = COMPUTED_TARGET.test(text) || /['"]\s*(?:drop|alter)\s*['"]\s*,/.test(text);
  return {
    text,
    blur: { name: /\brename\b|['"]\s*drop\b|^drop\b/.test(rest), columns: !keysOnly, keys: true },
    touches: (name) => defines && (touchesAll || words.has(name.toLowerCase())),
  };
}

/** `a` itself, if `b` adds nothing to it. */
export function widened(a: Blur, b: Blur): Blur {
  const wider = { name: a.name || b.name, columns: a.columns || b.columns, keys: a.keys || b.keys };
  return wider.name === a.name && wider.columns === a.columns && wider.keys === a.keys ? a : wider;
}
