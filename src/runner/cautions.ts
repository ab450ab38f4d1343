import { Scanner } from "../sql/scanner.js";
import type { Statement } from "../sql/statement.js";
import { findLookalike } from "../text/lookalikes.js";
import type { Task } from "./task.js";
import type { Warning } from "./warning.js";

interface Setting {
  readonly name: string;
  /** Matches a statement that sets it for the session. */
  readonly sets: RegExp;
  /** Matches such a statement if its value is one that later files may have come to rely on. */
  readonly matters: RegExp;
}

const SETTINGS: readonly Setting[] = [
  {
    name: "search_path",
    sets: /^(?:RE)?SET\s+(?:SESSION\s+)?(?:search_path|ALL)\b/i,
    matters: /(?:\bTO\b|=)(?!\s*(?:DEFAULT\b|''|["']?(?:public|pg_catalog|\$user)\b))/i,
  },
  { name: "the role", sets: /^(?:RE)?SET\s+(?:SESSION\s+)?ROLE\b/i, matters: /^SET\b(?!.*\b(?:NONE|DEFAULT)\b)/is },
  { name: "foreign_key_checks", sets: /\bforeign_key_checks\s*=/i, matters: /\bforeign_key_checks\s*=\s*(?:0|OFF)\b/i },
];

/** What in these files will run, but probably not as its author means. */
export function cautionsAbout(tasks: readonly Task[], initSql: readonly string[] = []): Warning[] {
  const unsettled = SETTINGS.filter(({ sets }) => !initSql.some((sql) => sets.test(sql.trim())));
  return [...tasks.flatMap(pastedCharacter), ...unsettled.flatMap((setting) => notCarriedOver(setting, tasks))];
}

/** The servers take these for letters, so a column indented with no-break spaces gets them in its name. */
function pastedCharacter({ work }: Task): Warning[] {
  for (const { text, lexicon, source, start } of work.statements) {
    if (!findLookalike(text)) continue;
    const scanner = new Scanner(text, lexicon);
    for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
      const found = kind === "word" && findLookalike(text.slice(scanner.start, scanner.end));
      if (!found) continue;
      const place = { file: source.path, ...source.positionAt(start + scanner.start + found.offset) };
      const message = `the database takes ${found.name} for part of a name`;
      return [{ message, place, hint: "type the line again with plain spaces and quotes" }];
    }
  }
  return [];
}

/** The stock tools let a setting run on into the following files, which then build something else here. */
function notCarriedOver({ name, sets, matters }: Setting, tasks: readonly Task[]): Warning[] {
  const setsIt = ({ keyword, text }: Statement) => (keyword === "SET" || keyword === "RESET") && sets.test(text);
  const lasts = tasks.map(({ work }) => work.statements.findLast(setsIt));
  const index = lasts.findIndex((last, at) => last && matters.test(last.text) && tasks[at + 1] && !lasts[at + 1]);
  const statement = lasts[index];
  if (!statement) return [];
  return [
    {
      message: `${name} is put back after this file, so ${tasks[index + 1]?.migration.name} runs without this setting`,
      place: { file: statement.source.path, line: statement.source.lineAt(statement.start) },
      hint: "if later migrations rely on it, as they can under the stock tool, set it with --init-sql",
    },
  ];
}
