import type { Location } from "vscode-languageserver";
import type { Named } from "../lint/api/fault.js";
import { lastMention, type Mention } from "../lint/api/mentions.js";
import type { FileContext } from "../lint/api/rule.js";
import type { Schema } from "../lint/api/schema.js";
import { readScript } from "../sql/script.js";
import { type Statement, type Token, unquote } from "../sql/statement.js";
import type { SourceText, Span } from "../text/source.js";
import { type Meaning, namedOf } from "./cursor.js";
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
    if (meaning) return originOf(meaning, schema, context, upTo);
    // Views are found as tables are, and a table that the model has was passed over for a reason.
    if (name === undefined || schema.table(name)) return undefined;
    for (const noun of OTHER_NOUNS) {
      const found = search({ noun, name }, context, upTo);
      if (found) return found;
    }
    return undefined;
  });
  if (!origin) return undefined;
  const target = origin.source.path === question.located.file.path ? question.document : documentOf(origin.source);
  return { uri: target.uri, range: rangeOf(target, origin.span) };
}

/** Where a table, column or index of the model was made, by a statement that starts before `offset`. */
export function originOf(meaning: Meaning, schema: Schema, context: FileContext, offset: number): Origin | undefined {
  const { table } = meaning;
  // Mentions know no schemas, so they may be of a table of the same name in another.
  const heeds = (statement: Statement) => {
    const { name, qualifier } = targetOf(statement);
    const other = name && schema.table(unquote(name), qualifier && unquote(qualifier));
    return other?.name !== table.name || other.sqlName === table.sqlName;
  };
  return search(namedOf(meaning), context, offset, heeds);
}

/** Renames are followed back, of the thing and of its table. */
function search(
  named: Named,
  context: FileContext,
  offset: number,
  heeds?: (statement: Statement) => boolean,
): Origin | undefined {
  const making = (each: Named) => {
    const found = lastMention(each, { statement: { start: offset } }, context, heeds);
    return found?.verb === "created" ? found : undefined;
  };
  const before = (rename: Mention, former: Named) => {
    const origin = search(former, contextOf(rename, context), rename.statement.start, heeds);
    return origin?.source.path === rename.statement.source.path && !rename.inSameFile
      ? { ...origin, where: rename.where }
      : origin;
  };

  const mention = making(named);
  if (!mention) {
    const table = named.owner === undefined ? undefined : making({ noun: "table", name: named.owner });
    return table?.from === undefined ? undefined : before(table, { ...named, owner: table.from });
  }
  const { statement, from, where } = mention;
  const table = named.noun === "column" ? targetOf(statement).name : undefined;
  const earlier =
    from !== undefined && before(mention, { ...named, name: from, owner: table ? unquote(table) : named.owner });
  return earlier || { source: statement.source, span: spanOf(named.name, statement, table), name: named.name, where };
}

/** The name after TABLE. */
function targetOf(statement: Statement): { name?: Token | undefined; qualifier?: Token | undefined } {
  const tokens = statement.tokens(12).filter(({ key }) => !/^(?:IF|NOT|EXISTS|ONLY)$/.test(key));
  const at = tokens.findIndex(({ key }) => key === "TABLE");
  if (at < 0) return {};
  return tokens[at + 2]?.key === "." ? { qualifier: tokens[at + 1], name: tokens[at + 3] } : { name: tokens[at + 1] };
}

/** Where a statement defines the name. Before that, it may stand in a key or in another column's definition. */
function spanOf(name: string, statement: Statement, table: Token | undefined): Span {
  const tokens = statement.tokens().filter(({ start }) => start >= (table?.end ?? 0));
  const spelled = tokens.filter((token) => isName(token) && unquote(token).toLowerCase() === name.toLowerCase());
  const isDefined = (token: Token) => {
    const at = tokens.indexOf(token);
    return /^(?:[(,]|ADD|COLUMN|EXISTS)$/.test(tokens[at - 1]?.key ?? "") && isName(tokens[at + 1]);
  };
  return (table && spelled.find(isDefined)) ?? spelled[0] ?? statement;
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
