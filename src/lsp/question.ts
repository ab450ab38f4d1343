import type { TextDocument } from "vscode-languageserver-textdocument";
import type { FileContext } from "../lint/api/rule.js";
import type { Schema } from "../lint/api/schema.js";
import type { Replay } from "../lint/replay.js";
import { Cursor } from "./cursor.js";
import type { Located } from "./projects.js";
import { statementAt } from "./tokens.js";

/** A position in a document, with a replay that stands just before that file. */
export interface Question {
  readonly located: Located;
  readonly replay: Replay;
  readonly document: TextDocument;
  readonly offset: number;
}

/** `upTo` is where the first statement that has not been applied starts. */
type Look<T> = (cursor: Cursor, schema: Schema, context: FileContext, upTo: number) => T;

/** A name that the statement itself makes is only there after it. */
export async function beforeOrAfter<T>(question: Question, look: Look<T | undefined>): Promise<T | undefined> {
  return (await at(question, false, look)) ?? at(question, true, look);
}

/** Looks at the model as it is before, or after, the statement at the position. */
export function at<T>({ located, replay, offset }: Question, isAfter: boolean, look: Look<T>): Promise<T> {
  const { file, migration } = located;
  return replay.fork(async () => {
    const context = await replay.open(file, migration, file === migration?.down ? "down" : "up", true);
    const { script } = context;
    const upTo = (statementAt(script, offset)?.start ?? offset) + Number(isAfter);
    replay.run({
      ...context,
      script: { ...script, statements: script.statements.filter(({ start }) => start < upTo) },
    });
    return look(new Cursor(script, offset), replay.schema, context, upTo);
  });
}
