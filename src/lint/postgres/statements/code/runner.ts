// Turns a statement into steps: its own, and those of the blocks, routines and triggers that it runs.
import type { Statement } from "../../../../sql/statement.js";
import { Session } from "../../model/session.js";
import { batchAdvice } from "../../recipes/backfills.js";
import type { PgStep } from "../../step.js";
import { isOn, kindOf, type Node, nodeAs } from "../../syntax/ast.js";
import { type Piece, statementOf } from "../../syntax/commands.js";
import { dialectHint } from "../../syntax/parse.js";
import { apply } from "../apply.js";
import { checkQuery, DATA_STATEMENT } from "../queries/writes.js";
import { refusePendingEvents } from "../rows/pending.js";
import { type Environment, Trace } from "../trace.js";
import { doubt } from "../unreadable.js";
import { runDo } from "./blocks.js";
import { noteBrokenTriggers } from "./broken-triggers.js";
import { followCalls } from "./calls.js";
import { type Frame, leavesModel, type Runner, type Steps } from "./frame.js";
import { fireTriggers } from "./triggers.js";

const DEFINES = /^(?:ALTER|DROP|CREATE|DO)$/;

export class StatementRunner implements Runner {
  readonly environment: Environment;
  /** Sees each statement that has parsed, before it is applied. */
  readonly #observe: ((ast: Node, frame: Frame) => void) | undefined;

  constructor(environment: Environment, observe?: (ast: Node, frame: Frame) => void) {
    this.environment = environment;
    this.#observe = observe;
  }

  *statement(piece: Piece, frame: Frame): Steps<Trace | undefined> {
    const { statement } = piece;
    if (this.environment.contextOnly && leavesModel(statement)) return undefined;
    const parsed = piece.parse(this.environment.version);
    if ("ast" in parsed) return yield* this.tree(statement, parsed.ast, frame);

    const trace = this.trace(statement, frame);
    if (DEFINES.test(statement.keyword) && !frame.keepsModel) doubt(trace, statement.text);
    if ("unreadable" in parsed) yield this.opaque(trace, frame, parsed.unreadable);
    else if (frame.routines && frame.variables)
      yield this.opaque(trace, frame, "a statement that it runs does not parse");
    else {
      const hint = dialectHint(statement);
      const at = frame.anchor ?? tokenAt(statement, statement.start + parsed.offset);
      yield { ...this.step(trace, frame), syntaxError: { message: parsed.error, at, ...(hint && { hint }) } };
    }
    return undefined;
  }

  *tree(statement: Statement, ast: Node, frame: Frame, isExpression = false): Steps<Trace> {
    const trace = this.trace(statement, frame);
    if (frame.keepsModel && DEFINES.test(statement.keyword)) {
      yield this.opaque(trace, frame, "it changes the schema in the course of writing rows");
    } else if ("DoStmt" in ast) yield* runDo(this, trace, ast.DoStmt, frame);
    else if (frame.seeks !== undefined) {
      if (statement.text.toLowerCase().includes(frame.seeks))
        (DATA_STATEMENT.test(kindOf(ast)) ? checkQuery : apply)(trace, ast);
      if (trace.fault) yield this.step(trace, frame);
      yield* followCalls(this, trace, ast, frame);
    } else {
      this.#observe?.(ast, frame);
      const executed = this.#executed(ast);
      apply(trace, executed);
      refusePendingEvents(trace, executed);
      if (!frame.keepsModel) noteBrokenTriggers(this, trace);
      if (DEFINES.test(statement.keyword)) trace.session.fired.clear();
      const { changes, effects, fault } = trace;
      if (!isExpression) yield this.step(trace, frame, ast);
      else if (changes.length + effects.length > 0 || fault) yield this.step(trace, frame);
      yield* followCalls(this, trace, executed, frame);
      if (trace.writes.length > 0 && !trace.contextOnly) yield* fireTriggers(this, trace, frame);
    }
    return trace;
  }

  /** The statement that really runs, where one only wraps or names another. */
  #executed(ast: Node): Node {
    const { prepared } = this.environment.session;
    const { name = "", query } = nodeAs(ast, "PrepareStmt") ?? {};
    if (query) prepared.set(name, query);
    if ("ExecuteStmt" in ast) return prepared.get(ast.ExecuteStmt.name ?? "") ?? ast;
    const explained = "ExplainStmt" in ast && isOn(ast.ExplainStmt.options, "analyze") && ast.ExplainStmt.query;
    const inner = explained || nodeAs(ast, "CopyStmt")?.query;
    return inner ? this.#executed(inner) : ast;
  }

  trace(statement: Statement, frame: Frame): Trace {
    const { schema, session } = this.environment;
    schema.searchPath = session.searchPath ?? schema.database.searchPath;
    return new Trace(this.environment, statement, frame);
  }

  enter({ run }: Frame): void {
    if (!run.transaction.open) run.transaction = { open: true, begin: run.top, outcome: "commit" };
    this.environment.session.enter(run.transaction);
  }

  apart(): Runner {
    const { schema, version, knowsVersion } = this.environment;
    return new StatementRunner({ schema, version, knowsVersion, session: new Session(), contextOnly: false });
  }

  opaque(trace: Trace, frame: Frame, reason: string): PgStep {
    trace.change({ kind: "opaque", reason });
    return this.step(trace, frame);
  }

  step(trace: Trace, frame: Frame, ast?: Node): PgStep {
    const { statement, changes, effects, clauses, table, fault, session } = trace;
    // What a trigger makes of its rows depends on more than the model holds. Only a name that is gone is certain.
    const isSure = !frame.inTrigger || (fault?.kind === "missing" && fault.certainty === "sure");
    return {
      statement: frame.run.top,
      span: frame.anchor ?? { start: statement.start, end: statement.end },
      sql: statement.text,
      transaction: frame.run.transaction,
      changes,
      effects: frame.afterSlow ? effects.filter(({ kind }) => kind !== "slow") : effects,
      clauses,
      table,
      fault: isSure ? fault : undefined,
      ast,
      via: frame.via,
      locks: session.locks,
      inDoBlock: frame.depth > 0,
      guarded: frame.guarded,
      inBatches: batchAdvice,
      hasStatementTimeout: session.hasTimeout("statement_timeout"),
    };
  }
}

function tokenAt(statement: Statement, offset: number) {
  const start = Math.min(offset, statement.end);
  const [token] = statementOf(statement, start, Math.min(statement.end, start + 80)).tokens(1);
  return { start, end: token?.end ?? start };
}
