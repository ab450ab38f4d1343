import { needsForeignKeysOff } from "../../database/sqlite/foreign-keys.js";
import { readScript } from "../../sql/script.js";
import type { ServerVersion } from "../../sql/server-version.js";
import type { Statement } from "../../sql/statement.js";
import type { Transaction } from "../../sql/transactions.js";
import { SourceText } from "../../text/source.js";
import type { Analyzer } from "../analyzer.js";
import type { FileContext } from "../api/rule.js";
import { asSentence } from "../finding.js";
import type { Rewind } from "../model/journal.js";
import { markInUse, SqliteSchema } from "./model/schema.js";
import { Session } from "./model/session.js";
import { EventLog } from "./rebuild/events.js";
import { Foresight } from "./rebuild/foresight.js";
import { apply } from "./statements/apply.js";
import type { Trace } from "./statements/trace.js";
import type { SqliteStep } from "./step.js";
import type { Command } from "./syntax/ast.js";
import { parse, type Unparsed } from "./syntax/parse.js";

export class SqliteAnalyzer implements Analyzer<SqliteStep, SqliteSchema> {
  readonly schema = new SqliteSchema();
  readonly #version: ServerVersion;
  #setup: readonly Command[] | undefined;
  #session: Session | undefined;
  #foresight: Foresight | undefined;

  constructor(version: ServerVersion) {
    this.#version = version;
  }

  beginFile(file: FileContext, contextOnly: boolean): void {
    this.schema.beginFile();
    const relaxed = needsForeignKeysOff(file.script);
    this.#setup ??= setupOf(file);
    const setup = this.#setup;
    const connect = () => new Session(this.schema, file, relaxed, setup);
    const mayRebuild = !contextOnly && file.script.statements.some(releasesName);
    this.#foresight = mayRebuild ? this.#rehearse(file, connect) : undefined;
    this.#session = connect();
  }

  replay(statement: Statement, transaction: Transaction): SqliteStep[] {
    const session = this.#session;
    if (!session) throw new Error("no file has been begun");
    const { inTransaction, foreignKeys } = session;
    const parsed = parse(statement);
    const trace = this.#apply(parsed, statement, session);
    const { changes, effects } = this.#amend(trace);
    const step = {
      statement,
      span: statement,
      sql: statement.text,
      transaction,
      changes,
      effects,
      // A rebuild whose copy does not fit has a rule of its own.
      fault:
        trace.fault?.kind === "invalid" && effects.some(({ kind }) => kind === "copy-mismatch")
          ? undefined
          : trace.fault,
      inTransaction,
      foreignKeys,
    };
    if (parsed.kind !== "unparsed") return [{ ...step, command: parsed }];
    return [
      {
        ...step,
        command: undefined,
        syntaxError: parsed.invalid ? { ...parsed, hint: parsed.hint && asSentence(parsed.hint) } : undefined,
      },
    ];
  }

  checkpoint(): Rewind {
    return this.schema.checkpoint();
  }

  #apply(parsed: Command | Unparsed, statement: Statement, session: Session): Trace {
    const trace = {
      schema: this.schema,
      session,
      version: this.#version,
      statement,
      changes: [],
      effects: [],
      events: [],
    };
    apply(parsed, trace);
    return trace;
  }

  /** Whether a DROP or a rename is part of a rebuild depends on what follows, so the file is first run and undone. */
  #rehearse({ script }: FileContext, connect: () => Session): Foresight {
    const rewind = this.schema.checkpoint();
    // The session's own checkpoint comes second, so that a ROLLBACK does not go back past this one.
    const session = connect();
    const log = new EventLog();
    for (const statement of script.statements) {
      const { events } = this.#apply(parse(statement), statement, session);
      for (const event of events) log.add(event, statement);
    }
    const foresight = new Foresight(log, this.schema);
    rewind();
    return foresight;
  }

  #amend({ statement, changes, effects }: Trace): Pick<SqliteStep, "changes" | "effects"> {
    const amendment = this.#foresight?.amendmentOf(statement);
    if (!amendment) return { changes, effects };
    const rebuilt = amendment.completes && this.schema.tableAt(amendment.completes);
    if (rebuilt) markInUse(rebuilt);
    return {
      changes: [...changes.filter(({ kind }) => !amendment.muted.includes(kind)), ...amendment.changes],
      effects: [...effects.filter(({ kind }) => !amendment.muted.includes(kind)), ...amendment.effects],
    };
  }
}

function setupOf({ settings }: FileContext): Command[] {
  return (settings.initSql ?? [])
    .flatMap((sql) => readScript(new SourceText("init_sql", sql), "sqlite").statements)
    .map(parse)
    .filter((command) => command.kind !== "unparsed");
}

function releasesName(statement: Statement): boolean {
  if (statement.keyword === "DROP") return statement.head(2) === "DROP TABLE";
  return statement.keyword === "ALTER" && / RENAME TO\b/.test(statement.head(7));
}
