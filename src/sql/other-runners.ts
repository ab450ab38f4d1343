// Other runners keep instructions in comments, which Diesel and SQLx pass over. A file is refused only where that
// changes what runs, so a history that was converted by emptying its down sections keeps working.
import { MigrateError } from "../errors.js";
import type { SourceText } from "../text/source.js";
import type { Engine } from "./dialect.js";
import { holdsCode, matchesAtTokens } from "./search.js";

/** The lines with which a tool divides one file into its two directions. */
interface Sections {
  readonly tool: string;
  readonly up?: RegExp;
  readonly down: RegExp;
  /** For markers that could be anybody's comment: both must head SQL, and the down section must match this. */
  readonly proof?: RegExp;
}

const UNDOES = /^\s*(?:DROP|DELETE|ALTER|TRUNCATE|RENAME)\b/im;

const SECTIONS: readonly Sections[] = [
  { tool: "dbmate", up: /^--\s*migrate:up(?:\s+\w+:\S+)*$/i, down: /^--\s*migrate:down(?:\s+\w+:\S+)*$/i },
  { tool: "goose", up: /^--\s*\+goose\s+up\b/i, down: /^--\s*\+goose\s+down\b/i },
  { tool: "sql-migrate", up: /^--\s*\+migrate\s+up\b/i, down: /^--\s*\+migrate\s+down\b/i },
  { tool: "Micrate", up: /^--\s*\+micrate\s+up\b/i, down: /^--\s*\+micrate\s+down\b/i },
  { tool: "tern", down: /^-{4} create above \/ drop below -{4}$/ },
  { tool: "MyBatis Migrations or dbdeploy", down: /^--\s*\/\/\s*@UNDO\b/i },
  { tool: "Play evolutions", up: /^(?:#|--)[\s#-]*!Ups\b/, down: /^(?:#|--)[\s#-]*!Downs\b/ },
  { tool: "Atlas", up: /^-- migration\.sql --$/, down: /^-- down\.sql --$/, proof: /\S/ },
  {
    tool: "node-pg-migrate",
    up: /^--[\s-]*up\s+migration[\s:-]*$/i,
    down: /^--[\s-]*down\s+migration[\s:-]*$/i,
    proof: /\S/,
  },
  { tool: "shmig", up: /^--\s*=+\s*UP\s*=+$/, down: /^--\s*=+\s*DOWN\s*=+$/, proof: UNDOES },
  { tool: "node-sqlite or a runner like it", up: /^--\s*up:?$/i, down: /^--\s*down:?$/i, proof: UNDOES },
  { tool: "another runner", up: /^--\s*[+@][\w-]*[\s:]*up$/i, down: /^--\s*[+@][\w-]*[\s:]*down$/i, proof: /\S/ },
];

/** Lines that only their own tool takes out, where the server does not read them as comments. */
const UNREADABLE: readonly (readonly [tool: string, line: RegExp])[] = [
  ["Drizzle", /^--> statement-breakpoint/],
  ["Liquibase", /^--(?:liquibase formatted sql|changeset\s+\S+:)/i],
  ["Bun", /^--bun:split$/],
  ...SECTIONS.flatMap(({ tool, up, down, proof }) =>
    proof ? [] : [up, down].flatMap((line) => (line ? [[tool, line] as const] : [])),
  ),
];

const LIQUIBASE_HEADER = /^--\s*liquibase formatted sql/i;
/** What makes Liquibase leave some of a file's SQL out. Its rollbacks are comments, and so do no harm. */
const LIQUIBASE_CONDITION =
  /^--\s*(?:precondition-[\w-]+\s|ignoreLines:|changeset\s.*\s(?:context(?:Filter)?:|ignore:true))/i;

/** The rest of any line that could be one of the above. */
const CANDIDATE =
  /(?:--|#)(?=[^\r\n]{0,80}?(?:up|down|undo|drop below|migration\.sql|breakpoint|liquibase|changeset|precondition|ignoreLines|bun:))[^\r\n]{0,400}/gi;

interface Line {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  readonly isComment: boolean;
}

/** Why a file that was written for another runner must not be run as it stands. */
export function otherRunnersFile(source: SourceText, engine: Engine): MigrateError | undefined {
  const lines = Array.from(matchesAtTokens(source.text, CANDIDATE, engine), ({ match, kind }) => ({
    text: match[0].trimEnd(),
    start: match.index,
    end: match.index + match[0].length,
    isComment: kind === "comment",
  }));
  if (lines.length === 0) return undefined;
  const refusal = (line: Line, tool: string, harm: string, hint: string) =>
    new MigrateError("invalid-file", `this file is written for ${tool}, and ${harm}`, {
      place: source.placeAt(line.start),
      hint,
    });

  const [own, other] = /(?:^|[.\\/])down\.sql$/.test(source.path)
    ? (["down", "up"] as const)
    : (["up", "down"] as const);
  for (const sections of SECTIONS) {
    const line = unwantedSection(source.text, engine, lines, sections, own);
    if (!line) continue;
    const hint = `keep only the ${own} section here, and move the other to the migration's ${other} file`;
    return refusal(line, sections.tool, `here its ${other} section would run together with its ${own} section`, hint);
  }
  for (const line of lines) {
    const tool = line.isComment ? undefined : UNREADABLE.find(([, pattern]) => pattern.test(line.text))?.[0];
    if (tool) return refusal(line, tool, "the server cannot read this marker", "remove such markers");
  }
  const condition =
    lines.some(({ text }) => LIQUIBASE_HEADER.test(text)) &&
    lines.find(({ text }) => LIQUIBASE_CONDITION.test(text) || isForOtherEngine(text, engine));
  if (!condition) return undefined;
  const hint = "keep only the SQL that is meant to run on this database, and remove the condition";
  return refusal(condition, "Liquibase", "here its SQL would run whatever this condition says", hint);
}

function isForOtherEngine(changeset: string, engine: Engine): boolean {
  const named = /^--\s*changeset\s.*\sdbms:(\S+)/i.exec(changeset)?.[1]?.toLowerCase().split(",") ?? [];
  const names = (name: string) => name.replace("mariadb", "mysql").includes(engine) || name === "all";
  const wanted = named.filter((name) => !name.startsWith("!"));
  return named.some((name) => name.startsWith("!") && names(name)) || (wanted.length > 0 && !wanted.some(names));
}

/** The marker of a section that has SQL for the direction that the file is not for. */
function unwantedSection(
  text: string,
  engine: Engine,
  lines: readonly Line[],
  { up, down, proof }: Sections,
  own: "up" | "down",
): Line | undefined {
  const startsLine = ({ start }: Line) => /(?:^|\n)[ \t]*$/.test(text.slice(Math.max(0, start - 100), start));
  const markers = lines.filter((line) => (down.test(line.text) || up?.test(line.text)) && startsLine(line));
  const filled = markers
    .map((line, index) => ({
      line,
      isDown: down.test(line.text),
      sql: text.slice(line.end, markers[index + 1]?.start),
    }))
    .filter(({ sql }) => holdsCode(sql, engine));
  const upSection = filled.find(({ isDown }) => !isDown);
  const downSection = filled.find(({ isDown, sql }) => isDown && (proof?.test(sql) ?? true));
  if (proof && !(upSection && downSection)) return undefined;
  if (own === "up") return downSection?.line;
  // A down file that is only labelled "up", from a template, holds nothing but what its author meant.
  if (up) return downSection && upSection?.line;
  return downSection && holdsCode(text.slice(0, markers[0]?.start), engine) ? downSection.line : undefined;
}
