import { readScript } from "../../sql/script.js";
import type { ServerVersion } from "../../sql/server-version.js";
import { Statement, type Token, unquote } from "../../sql/statement.js";
import { type Transaction, transactionControl } from "../../sql/transactions.js";
import { SourceText, type Span } from "../../text/source.js";
import type { Analyzer } from "../analyzer.js";
import type { FileContext } from "../api/rule.js";
import type { Rewind } from "../model/journal.js";
import { removeTable } from "./model/edit.js";
import type { LockMode } from "./model/locks.js";
import { isTable, type PgTable } from "./model/objects.js";
import { PgSchema, TEMPORARY } from "./model/schema.js";
import { Session } from "./model/session.js";
import { apply, noteCalls } from "./statements/apply.js";
import { checkQuery } from "./statements/queries/writes.js";
import { type Placement, Trace } from "./statements/trace.js";
import { doubt } from "./statements/unreadable.js";
import type { PgStep } from "./step.js";
import { type DoStmt, type Node, nodeAs, optionText, type QualifiedName, type TransactionStmt } from "./syntax/ast.js";
import { asQuery, type BlockStatement, readBlock, statementOf } from "./syntax/do-block.js";
import { loadParser } from "./syntax/library.js";
import { dialectHint, read } from "./syntax/parse.js";

/** Where a statement runs: at the top level, or somewhere inside the DO block `top`. */
interface Frame extends Placement {
  readonly top: Statement;
  readonly transaction: Transaction;
  readonly depth: number;
}

interface Savepoint {
  readonly name: string;
  readonly transaction: Transaction;
  readonly rewind: Rewind;
  readonly locks: ReadonlyMap<PgTable, LockMode>;
}

const MAX_BLOCK_DEPTH = 16;
const LEAVES_MODEL =
  /^(?:INSERT|UPDATE|DELETE|MERGE|COPY|TRUNCATE|COMMENT|GRANT|REVOKE|ANALYZE|VACUUM|REINDEX|CLUSTER|LOCK)$/;

export class PgAnalyzer implements Analyzer<PgStep, PgSchema> {
  readonly schema = new PgSchema();
  readonly version: ServerVersion;
  session = new Session();
  contextOnly = false;
  knowsVersion = true;
  /** The way back to the start of a transaction that rolls back. */
  #undo: { transaction: Transaction; rewind: Rewind } | undefined;
  /** Kept only in a file that has a ROLLBACK. */
  #savepoints: Savepoint[] | undefined;

  constructor(version: ServerVersion) {
    this.version = version;
  }

  beginFile({ script, settings }: FileContext, contextOnly: boolean): Promise<void> {
    const { schema } = this;
    this.#leaveTransaction();
    for (const relation of schema.namespaces.get(TEMPORARY)?.relations.values() ?? []) {
      if (isTable(relation)) removeTable(schema, relation);
    }
    schema.beginFile();
    this.session = new Session();
    this.contextOnly = contextOnly;
    this.knowsVersion = settings.versions.postgres !== undefined;
    this.#savepoints = script.statements.some(({ keyword }) => keyword === "ROLLBACK") ? [] : undefined;
    return loadParser();
  }

  replay(statement: Statement, transaction: Transaction): Iterable<PgStep> {
    if (this.#undo?.transaction !== transaction) {
      this.#leaveTransaction();
      if (transaction.outcome === "rollback") this.#undo = { transaction, rewind: this.schema.checkpoint() };
    }
    this.session.enter(transaction);
    return this.#steps(statement, { top: statement, transaction, guarded: false, depth: 0 });
  }

  checkpoint(): Rewind {
    this.#leaveTransaction();
    const rewind = this.schema.checkpoint();
    return () => {
      this.#leaveTransaction();
      rewind();
    };
  }

  #leaveTransaction(): void {
    this.#undo?.rewind();
    this.#undo = undefined;
  }

  *#steps(statement: Statement, frame: Frame): Iterable<PgStep> {
    if (this.contextOnly && leavesModel(statement)) return;
    this.schema.searchPath = this.session.searchPath ?? this.schema.database.searchPath;
    const trace = new Trace(this, statement, frame);
    const parsed = read(statement, this.version);
    if ("ast" in parsed) {
      const block = nodeAs(parsed.ast, "DoStmt");
      if (block) yield* this.#block(trace, block, frame);
      else {
        this.#followSavepoints(frame, nodeAs(parsed.ast, "TransactionStmt"));
        apply(trace, parsed.ast);
        yield this.#step(trace, frame, parsed.ast);
      }
      return;
    }
    if (/^(?:ALTER|DROP|CREATE|DO)$/.test(statement.keyword)) doubt(trace, statement.text);
    if ("unreadable" in parsed) {
      trace.change({ kind: "opaque", reason: parsed.unreadable });
      yield this.#step(trace, frame);
      return;
    }
    const hint = dialectHint(statement);
    const at = frame.anchor ?? tokenAt(statement, statement.start + parsed.offset);
    yield { ...this.#step(trace, frame), syntaxError: { message: parsed.error, at, ...(hint && { hint }) } };
  }

  #followSavepoints({ transaction }: Frame, { kind, savepoint_name: name = "" }: TransactionStmt = {}): void {
    const savepoints = this.#savepoints;
    if (!savepoints) return;
    const { locks } = this.session;
    if (kind === "TRANS_STMT_ROLLBACK_TO") {
      const depth = savepoints.findLastIndex((each) => each.name === name && each.transaction === transaction);
      const [saved] = depth < 0 ? [] : savepoints.splice(depth);
      if (!saved) return;
      saved.rewind();
      locks.clear();
      for (const [table, mode] of saved.locks) locks.set(table, mode);
    } else if (kind !== "TRANS_STMT_SAVEPOINT") return;
    savepoints.push({ name, transaction, rewind: this.schema.checkpoint(), locks: new Map(locks) });
  }

  *#block(trace: Trace, { args }: DoStmt, outer: Frame): Iterable<PgStep> {
    const { statement } = trace;
    const language = (optionText(args, "language") ?? "plpgsql").toLowerCase();
    const code = optionText(args, "as") ?? "";
    if (language !== "plpgsql" || outer.depth >= MAX_BLOCK_DEPTH) {
      doubt(trace, code);
      const reason = language === "plpgsql" ? "DO blocks nest too deeply" : `it is written in ${language}`;
      trace.change({ kind: "opaque", reason });
      yield this.#step(trace, outer);
      return;
    }

    const literal = statement
      .tokens()
      .find((token) => token.kind === "string" && unquote(token).toLowerCase() !== language);
    const { body, anchor } = contentOf(statement, literal, code);
    const { statements, variables, error } = readBlock(body);
    const step = this.#step(trace, outer, { DoStmt: { ...(args && { args }) } });
    if (error) {
      doubt(trace, code);
      yield { ...step, syntaxError: { ...error, at: outer.anchor ?? anchor ?? error.at } };
      return;
    }
    yield step;

    const begin = (): Transaction => ({ open: true, begin: outer.top, outcome: "commit" });
    let transaction = outer.transaction.open ? outer.transaction : begin();
    for (const inner of statements) {
      this.session.enter(transaction);
      const guarded = outer.guarded || inner.guarded;
      const frame = {
        top: outer.top,
        transaction,
        guarded,
        anchor: outer.anchor ?? anchor,
        depth: outer.depth + 1,
        variables,
      };
      const piece = statementOf(body, inner.tokens[0]?.start ?? body.start, inner.tokens.at(-1)?.end ?? body.start);
      if (inner.kind !== "sql") yield* this.#procedural(inner, piece, body, frame);
      else if (!transactionControl(piece)) yield* this.#steps(piece, frame);
      else if (outer.transaction.open) {
        const ending = new Trace(this, piece, frame);
        ending.effect({ kind: "refuse-transaction", command: `${piece.keyword} in a DO block`, concurrently: false });
        yield this.#step(ending, frame);
      } else if (inner.handled) {
        const ending = new Trace(this, piece, { ...frame, guarded: false });
        ending.invalid({
          operation: `${piece.keyword} under an exception handler`,
          problem: `A block with an EXCEPTION clause is a subtransaction, in which ${piece.keyword} fails.`,
          advice: `Put the handler in an inner BEGIN … END, and ${piece.keyword} after that block.`,
        });
        yield this.#step(ending, frame);
      } else transaction = begin();
    }
  }

  /** EXECUTE of a plain string is followed. Anything else that may run DDL is opaque. */
  *#procedural({ kind, tokens }: BlockStatement, piece: Statement, block: Statement, frame: Frame): Iterable<PgStep> {
    const [first] = tokens;
    if (kind === "execute" && tokens.length === 1 && first?.kind === "string" && !/^e/i.test(first.text)) {
      const { body, anchor } = contentOf(piece, first, unquote(first));
      for (const inner of readScript(new SourceText(body.source.path, body.text), "postgres").statements) {
        const statement = statementOf(body, body.start + inner.start, body.start + inner.end);
        yield* this.#steps(statement, {
          ...frame,
          variables: undefined,
          anchor: frame.anchor ?? anchor,
          depth: frame.depth + 1,
        });
      }
      return;
    }
    const trace = new Trace(this, piece, frame);
    if (kind === "execute") {
      // A variable's text may be put together anywhere in the block.
      doubt(trace, first?.kind === "string" || first?.key === "FORMAT" ? piece.text : block.text);
      trace.change({ kind: "opaque", reason: "EXECUTE builds its SQL at run time" });
    } else {
      this.schema.searchPath = this.session.searchPath ?? this.schema.database.searchPath;
      const query = trace.judges ? asQuery(piece, tokens) : undefined;
      const parsed = query && read(query, this.version);
      if (parsed && "ast" in parsed) checkQuery(trace, parsed.ast);
      noteCalls(trace, calledIn(tokens));
    }
    if (trace.changes.length > 0 || trace.fault) yield this.#step(trace, frame);
  }

  #step(trace: Trace, frame: Frame, ast?: Node): PgStep {
    const { statement, changes, effects, clauses, table, fault } = trace;
    return {
      statement: frame.top,
      span: frame.anchor ?? { start: statement.start, end: statement.end },
      sql: statement.text,
      transaction: frame.transaction,
      changes,
      effects,
      clauses,
      table,
      fault,
      ...(ast && { ast }),
      locks: this.session.locks,
      inDoBlock: frame.depth > 0,
      guarded: frame.guarded,
      hasStatementTimeout: this.session.hasTimeout("statement_timeout"),
    };
  }
}

/** Whether a context file can skip the statement. */
function leavesModel({ keyword, text }: Statement): boolean {
  if (keyword === "SELECT" || keyword === "WITH") return !/\binto\b|\(/i.test(text);
  return LEAVES_MODEL.test(keyword) && !/^\w+\s+(?:\w+\s+)?pg_/i.test(text.slice(0, 100));
}

/** What a string literal holds, in place if it is written without escapes, and otherwise anchored to the literal. */
function contentOf(within: Statement, literal: Token | undefined, text: string): { body: Statement; anchor?: Span } {
  const { start, end } = literal ?? within;
  const quote = (end - start - text.length) / 2;
  if (within.source.slice({ start: start + quote, end: end - quote }) === text) {
    return { body: statementOf(within, start + quote, end - quote) };
  }
  const detached = new Statement(new SourceText(within.source.path, text), within.lexicon, 0);
  return { body: statementOf(detached, 0, text.length), anchor: { start, end } };
}

function calledIn(tokens: readonly Token[]): QualifiedName[] {
  const nameAt = (index: number) => {
    const token = tokens[index];
    return token?.kind === "name" ? unquote(token) : (token?.text.toLowerCase() ?? "");
  };
  return tokens.flatMap(({ key }, index) =>
    key === "("
      ? [{ name: nameAt(index - 1), schema: tokens[index - 2]?.key === "." ? nameAt(index - 3) : undefined }]
      : [],
  );
}

function tokenAt(statement: Statement, offset: number): Span {
  const start = Math.min(offset, statement.end);
  const [token] = statementOf(statement, start, Math.min(statement.end, start + 80)).tokens(1);
  return { start, end: token?.end ?? start };
}
