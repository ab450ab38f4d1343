import type { Location } from "vscode-languageserver";
import type { Named } from "../lint/api/fault.js";
import { lastMention, type Mention } from "../lint/api/mentions.js";
import type { FileContext } from "../lint/api/rule.js";
import { readScript } from "../sql/script.js";
import { unquote } from "../sql/statement.js";
import type { SourceText, Span } from "../text/source.js";
import { namedOf } from "./cursor.js";
import { documentOf, rangeOf } from "./positions.js";
import { beforeOrAfter, type Question } from "./question.js";
import { isName } from "./tokens.js";

/** Where a thing was made. */
interface Origin {
  readonly source: SourceText;
  /** Its name there. */
  readonly span: Span;
  readonly name: string;
  /** To follow a verb: `on line 3`, `in 2024-01-01_users`. */
  readonly where: string;
}

/** What else a history makes under a name. The model need not know one for its statement to be found. */
const OTHER_NOUNS = ["view", "type", "function", "sequence", "trigger"];

export async function definition(question: Question): Promise<Location | undefined> {
  const origin = await beforeOrAfter(question, (cursor, schema, context, upTo) => {
    const { name } = cursor;
    const meaning = cursor.meaningIn(schema);
    if (meaning) return originOf(namedOf(meaning), context, upTo);
    // Views are found as tables are, and a table that the model has was passed over for a reason.
    if (name === undefined || schema.table(name)) return undefined;
    for (const noun of OTHER_NOUNS) {
      const found = originOf({ noun, name }, context, upTo);
      if (found) return found;
    }
    return undefined;
  });
  if (!origin) return undefined;
  const target = origin.source.path === question.located.file.path ? question.document : documentOf(origin.source);
  return { uri: target.uri, range: rangeOf(target, origin.span) };
}

/** The statement that made a thing, from among those that start before `offset`. Renames are followed back. */
export function originOf(named: Named, context: FileContext, offset: number): Origin | undefined {
  const mention = lastMention(named, { statement: { start: offset } }, context);
  if (mention?.verb !== "created") return undefined;
  const { statement, from, where } = mention;
  const names = statement.tokens().filter(isName);
  // The first name that is not a keyword is the table's, which may have had another then.
  const targetAt = names.findIndex(({ key }, at) => at > 1 && !/^(?:IF|NOT|EXISTS|ONLY|TABLE)$/.test(key));
  const ownerAt = statement.source.text[names[targetAt]?.end ?? 0] === "." ? targetAt + 1 : targetAt;
  const owner = named.owner === undefined ? undefined : names[ownerAt];

  if (from !== undefined) {
    const former = { noun: named.noun, name: from, owner: owner && unquote(owner) };
    const earlier = originOf(former, contextOf(mention, context), statement.start);
    if (earlier) return earlier.source === statement.source && !mention.inSameFile ? { ...earlier, where } : earlier;
  }
  const spelled = names.filter((token) => token !== owner && unquote(token).toLowerCase() === named.name.toLowerCase());
  // In a list of columns, a key may name one before its definition does.
  const before = (span: Span) => statement.source.text.slice(statement.start, span.start);
  const span = spelled.find((token) => !/\bKEY\s*\([^()]*$/i.test(before(token))) ?? statement;
  return { source: statement.source, span, name: named.name, where };
}

/** The context of the file that a mention is in. */
function contextOf({ statement: { source }, inSameFile }: Mention, context: FileContext): FileContext {
  if (inSameFile) return context;
  const migration = context.migrations.find(({ up }) => up.path === source.path);
  const script = readScript(source, context.dialect);
  if (migration) return { ...context, migration, direction: "up", script };
  // Nothing comes before the initial schema.
  return { ...context, migration, migrations: [], settings: { ...context.settings, initialSchema: undefined }, script };
}
