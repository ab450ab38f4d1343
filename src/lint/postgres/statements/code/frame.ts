// Where a statement runs: at the top level, or somewhere inside a block, a routine or a trigger.
import type { Statement } from "../../../../sql/statement.js";
import type { Transaction } from "../../../../sql/transactions.js";
import type { Constant } from "../../model/constants.js";
import type { Routine } from "../../model/objects.js";
import type { PgStep } from "../../step.js";
import type { Node } from "../../syntax/ast.js";
import type { Piece } from "../../syntax/commands.js";
import type { Environment, Placement, Trace } from "../trace.js";

export type Steps<Result = void> = Generator<PgStep, Result>;

/** What all that one top-level statement runs has in common. */
export interface Run {
  readonly top: Statement;
  /** A COMMIT in a block moves it on. */
  transaction: Transaction;
  /** Whether the statement is outside any transaction, so that a block may commit. */
  readonly isAlone: boolean;
  /** How many more statements of routines and of repeated loops are followed. */
  budget: number;
}

export interface Frame extends Placement {
  readonly run: Run;
  readonly depth: number;
  /** The variables whose values are known. */
  readonly values?: Map<string, Constant> | undefined;
  /** The text of the block and of the calls that led to it, which is all that dynamic SQL is put together from. */
  readonly code?: string;
  /** The routines that are running, outermost first. */
  readonly routines?: readonly Routine[];
  /** How the statement in the file comes to run this, as a sentence. */
  readonly via?: string | undefined;
  /** Whether it is in a block that has an exception handler, and so in a subtransaction. */
  readonly handled?: boolean;
  /** Whether a function stands between it and the top, so that nothing may commit. */
  readonly inFunction?: boolean;
  readonly inTrigger?: boolean;
  /** Whether a context file would skip what led here. The model may then not change, or it would depend on the scope. */
  readonly keepsModel?: boolean;
  /** Whether what led here is slow already, so that more slowness is no news. */
  readonly afterSlow?: boolean;
  /** In a search for the uses of one name, that name in lower case. Nothing else is then worked out. */
  readonly seeks?: string;
  /** Whether that search takes every branch to run. */
  readonly takesAllBranches?: boolean;
}

export const BUDGET = 5000;
export const MAX_DEPTH = 16;

export function beginRun(top: Statement, transaction: Transaction): Run {
  return { top, transaction, isAlone: !transaction.open, budget: BUDGET };
}

/** The frame of what may not run. */
export function perhaps(frame: Frame): Frame {
  return frame.guarded || frame.takesAllBranches ? frame : { ...frame, guarded: true };
}

const LEAVES_MODEL = /^(?:INSERT|UPDATE|DELETE|MERGE|COPY|TRUNCATE|COMMENT|ANALYZE|VACUUM|REINDEX|CLUSTER|LOCK)$/;

/** Whether a context file can skip the statement. */
export function leavesModel({ keyword, text }: Statement): boolean {
  if (keyword === "SELECT" || keyword === "WITH") return !/\binto\b|\(/i.test(text);
  return LEAVES_MODEL.test(keyword) && !/^\w+\s+(?:\w+\s+)?pg_/i.test(text.slice(0, 100));
}

/** What blocks, calls and triggers need in order to run the statements in them. */
export interface Runner {
  readonly environment: Environment;
  /** Returns the statement's trace, if it was applied. */
  statement(piece: Piece, frame: Frame): Steps<Trace | undefined>;
  /** `isExpression` says that the tree stands in for PL/pgSQL's own code, which is no step unless it does something. */
  tree(statement: Statement, ast: Node, frame: Frame, isExpression?: boolean): Steps<Trace>;
  trace(statement: Statement, frame: Frame): Trace;
  /** Starts the transaction in which the code of a statement runs, unless it is in one. */
  enter(frame: Frame): void;
  opaque(trace: Trace, frame: Frame, reason: string): PgStep;
  step(trace: Trace, frame: Frame, ast?: Node): PgStep;
  /** One on the same schema, for another connection. */
  apart(): Runner;
}
