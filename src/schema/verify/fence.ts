// A scratch database shares its server with real ones. This keeps a history's statements from reaching past it.
import type { ConnectOptions } from "../../database/driver.js";
import { type Dialect, type Engine, engineOf } from "../../sql/dialect.js";
import { type Lexicon, Scanner } from "../../sql/scanner.js";
import { readScript } from "../../sql/script.js";
import { type Statement, unquote } from "../../sql/statement.js";
import { SourceText } from "../../text/source.js";

/** What else is on the server. Names are in lower case. */
export interface Surroundings {
  readonly dialect: Dialect;
  /** The other databases, each with its tables where a statement could name them. */
  readonly databases: ReadonlyMap<string, ReadonlySet<string>>;
  readonly roles: ReadonlySet<string>;
}

/** The surroundings of a database in memory. */
export function alone(dialect: Dialect): Surroundings {
  return { dialect, databases: new Map(), roles: new Set() };
}

/** Statements whose strings may be run as SQL. */
const DYNAMIC = /^(?:do|call|select|set|prepare|execute|begin|if|create (?:\S+ ){0,10}?(?:function|procedure|event)) /;
const ROUTINE =
  /^create (?:or replace )?(?:definer (?:\S+ ){2,5}?)?(?:aggregate )?(?:function|procedure) (?:if not exists )?(?:\S+ \. )?(\S+) \(/;
const ABOUT_A_ROUTINE = /^(?:drop|alter|comment|grant|revoke) /;

/** Where a statement can begin. Elsewhere, `DROP role` and `ALTER system` are about columns. */
const START = "(?:^|(?:;|begin|then|else|loop|do|row) )";

const anyOf = (...patterns: string[]) => new RegExp(patterns.join("|"));

const POSTGRES_DATABASE = anyOf(
  `${START}(?:create|alter|drop) database `,
  `${START}(?:comment|grant|revoke|security) [^;]*?on database `,
);
const POSTGRES_SERVER = anyOf(
  `${START}(?:alter system|(?:create|alter|drop) (?:tablespace|subscription|user mapping)) `,
  `${START}(?:comment|grant|revoke) [^;]*?on (?:tablespace|parameter) (?!to |from )`,
  "\\b(?:dblink(?:_exec|_connect|_connect_u)?|pg_terminate_backend|pg_cancel_backend|schedule_in_database) \\(",
  "^copy .* (?:from program|to program|to \\?) ",
);
/** Captures the roles that a statement changes. Creating one that exists would only fail, so that is left out too. */
const POSTGRES_ROLES = new RegExp(
  `(?:^create (?:role|user|group)|${START}(?:${[
    "(?:alter|drop) (?:role|user|group)(?: if exists)?",
    "comment on role",
    "(?:drop|reassign) owned by",
    "(?:grant|revoke)(?: (?!on )[^\\s;]+)+? (?:to|from)",
  ].join("|")})) ((?:\\S+ , )*\\S+)`,
  "g",
);
const CREATES_ROLE = new RegExp(`${START}create (?:role|user|group) `);
/** These mean the user's own role or every role, and the last two begin a name that is put together at run time. */
const ANY_ROLE = new Set(["all", "current_user", "current_role", "session_user", "%", "|"]);

const MYSQL_SERVER = anyOf(
  `${START}(?:use|grant|revoke|kill|shutdown|install|uninstall|flush|reset|purge|change (?:master|replication)) `,
  `${START}(?:create (?:or replace )?|drop )(?:database|schema) `,
  `${START}alter (?:database|schema) (?!default |character |charset |collate |comment )`,
  `${START}(?:create (?:or replace )?|alter |drop |rename )(?:user|role|server|tablespace) `,
  `${START}set (?:password (?:for|=)|default role) `,
  `${START}set (?:[^;]*, )?(?:@ @ )?(?:global|persist|persist_only) (?:\\. )?\\S+ (?:: )?=`,
  "\\binto (?:outfile|dumpfile) ",
  "\\bengine (?:= )?federated ",
);
/** What comes before the name of an object that may not exist yet, or that is not a table. */
const MYSQL_NAMING = /^(?:table|exists|view|trigger|procedure|function|event|sequence|call|rename|to|as)$/;

const REACHES_OUT: Readonly<Record<Engine, (code: string, around: Surroundings) => boolean>> = {
  postgres(code, { databases, roles }) {
    const words = code.split(" ");
    // The usual way to alter "this database" is fine, since that is the scratch one.
    const ownOnly = /^do .*\bcurrent_database \(/.test(code) && !words.some((word) => databases.has(word));
    const named = [...code.matchAll(POSTGRES_ROLES)].flatMap(([, list = ""]) => list.split(" , "));
    return (
      POSTGRES_SERVER.test(code) ||
      (POSTGRES_DATABASE.test(code) && !ownOnly) ||
      named.some((role) => roles.has(role) || ANY_ROLE.has(role))
    );
  },

  mysql: (code, { databases }) =>
    MYSQL_SERVER.test(code) ||
    // `a.b` may also be a table's column, and a table may share a database's name.
    code.split(" ").some((word, at, words) => {
      const tables = words[at + 1] === "." ? databases.get(word) : undefined;
      return tables && (tables.has(words[at + 2] ?? "") || MYSQL_NAMING.test(words[at - 1] ?? ""));
    }),

  sqlite: (code) => /^(?:attach|vacuum (?:\S+ )?into) /.test(code),
};

export class Fence {
  readonly #around: Surroundings;
  /** Routines that reach out. Defining one is harmless, and calling it is not. */
  readonly #routines = new Set<string>();
  /** Every word of the statements that create roles. */
  readonly #roleWords = new Set<string>();

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** The SQL without the statements that would act outside the scratch database. The rest keep their lines. */
  confine(source: SourceText): { text: string; withheld: Statement[] } {
    const withheld = readScript(source, this.#around.dialect).statements.filter((statement) =>
      this.#reachesOut(statement),
    );
    const text = withheld.reduceRight(
      (sql, statement) => sql.slice(0, statement.start) + standIn(statement) + sql.slice(statement.terminatorEnd),
      source.text,
    );
    return { text, withheld };
  }

  /** `options` with the init SQL confined too, since a `USE` there would take every migration along. */
  confineOptions(options: ConnectOptions): ConnectOptions {
    return { ...options, initSql: options.initSql?.map((sql) => this.confine(new SourceText("", sql)).text) };
  }

  get createsRoles(): boolean {
    return this.#roleWords.size > 0;
  }

  /** Whether a role is one that the history made, and not one that was there or that someone else has added. */
  madeRole(name: string): boolean {
    return this.#roleWords.has(asWord(name)) && !this.#around.roles.has(asWord(name));
  }

  #reachesOut({ text, lexicon }: Statement): boolean {
    const outline = codeOf(text, lexicon, 0);
    const code = DYNAMIC.test(outline) ? codeOf(text, lexicon, 3) : outline;
    if (CREATES_ROLE.test(code)) for (const word of code.split(" ")) this.#roleWords.add(word);

    const calls = !ABOUT_A_ROUTINE.test(code) && code.split(" ").some((word) => this.#routines.has(word));
    const reaches = calls || REACHES_OUT[engineOf(this.#around.dialect)](code, this.#around);
    const routine = ROUTINE.exec(code)?.[1];
    const isElsewhere = routine !== undefined && lexicon.engine === "mysql" && code.includes(` . ${routine} (`);
    if (routine === undefined || isElsewhere) return reaches;
    if (reaches) this.#routines.add(routine);
    return false;
  }
}

/** Lower-case tokens, each followed by a space. A string is `?`, or a statement of its own while `depth` lasts. */
function codeOf(sql: string, lexicon: Lexicon, depth: number): string {
  const scanner = new Scanner(sql, lexicon);
  let code = "";
  for (let kind = scanner.next(); kind !== "end"; kind = scanner.next()) {
    if (kind === "comment" || kind === "fence" || kind === "delimiter") continue;
    const { start, end } = scanner;
    const value = () => unquote({ kind, start, end, key: "", text: sql.slice(start, end) });
    // Under ANSI_QUOTES, what MySQL would otherwise read as a string is a name.
    if (kind !== "string" || (depth === 0 && sql[start] === '"')) code += `${asWord(value())} `;
    else code += depth === 0 || code.endsWith(" comment ") ? "? " : `; ${codeOf(value(), lexicon, depth - 1)}`;
  }
  return code;
}

/** A name in the form that `Surroundings` holds. */
export function asWord(name: string): string {
  return name.toLowerCase().replace(/\s/g, "_");
}

/** Blanks, except that an attached file becomes a database in memory, for the statements that use it. */
function standIn(statement: Statement): string {
  const blank = statement.source.text.slice(statement.start, statement.terminatorEnd).replace(/[^\r\n]/g, " ");
  return statement.keyword === "ATTACH" ? `ATTACH ':memory:' AS ${statement.tokens().at(-1)?.text};${blank}` : blank;
}
