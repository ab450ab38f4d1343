import { type CompletionItem, CompletionItemKind } from "vscode-languageserver";
import { sqlName } from "../sql/quote.js";
import { typeOf } from "./hover.js";
import { rangeOf } from "./positions.js";
import { at, type Question } from "./question.js";

/** The names that exist at that point in the history and can stand there. The editor narrows them to what is typed. */
export function completion(question: Question): Promise<CompletionItem[]> {
  const { document, offset } = question;
  return at(question, false, (cursor, schema, { dialect }) => {
    if (cursor.isInText) return [];
    const { token, qualifier, expects } = cursor;
    const range = rangeOf(document, token?.kind === "name" ? token : { start: token?.start ?? offset, end: offset });
    const item = (label: string, kind: CompletionItemKind, detail: string, newText = sqlName(label, dialect)) => ({
      label,
      kind,
      detail,
      filterText: token?.kind === "name" ? token.text[0] + label : label,
      textEdit: { range, newText },
    });
    const owners = cursor.ownersIn(schema);
    const columns = () =>
      owners.flatMap(({ sqlName: owner, columns }) =>
        columns.map((column) => item(column.name, CompletionItemKind.Field, `${typeOf(column)} in ${owner}`.trim())),
      );
    const tables = () =>
      schema.tables().flatMap(({ name, sqlName: whole }) => {
        if (qualifier === undefined) return item(name, CompletionItemKind.Class, `table ${whole}`, whole);
        return schema.table(name, qualifier)?.sqlName === whole ? item(name, CompletionItemKind.Class, "table") : [];
      });
    const parts = (list: "indexes" | "constraints", noun: string) =>
      (owners.length > 0 ? owners : schema.tables()).flatMap((table) =>
        table[list].flatMap(({ name }) =>
          name ? item(name, CompletionItemKind.Reference, `${noun} on ${table.sqlName}`) : [],
        ),
      );

    let items: CompletionItem[];
    if (expects === "table") items = tables();
    else if (expects === "index") items = parts("indexes", "index");
    else if (expects === "constraint") items = parts("constraints", "constraint");
    else items = qualifier !== undefined && owners.length > 0 ? columns() : [...columns(), ...tables()];
    return items.map((each, index) => ({ ...each, sortText: String(index).padStart(6, "0") }));
  });
}
