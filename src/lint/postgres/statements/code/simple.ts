// The commands of PL/pgSQL that hold no others: statements, expressions, EXECUTE and COMMIT.
import { readScript } from "../../../../sql/script.js";
import type { Statement, Token } from "../../../../sql/statement.js";
import { transactionControl } from "../../../../sql/transactions.js";
import { SourceText, type Span } from "../../../../text/source.js";
import { type Constant, evaluate } from "../../model/constants.js";
import { isHousekeeping } from "../../recipes/housekeeping.js";
import { type Node, nodeAs, nodesAs } from "../../syntax/ast.js";
import { type Command, detached, Piece, statementOf } from "../../syntax/commands.js";
import type { Trace } from "../trace.js";
import { doubt } from "../unreadable.js";
import { type Frame, MAX_DEPTH, type Runner, type Steps } from "./frame.js";
import { mentions } from "./mentions.js";

export interface Outcome {
  /** The values of a query that reads no table. */
  readonly results: readonly Constant[];
  readonly ast?: Node;
  readonly trace?: Trace | undefined;
}

/** Runs a statement, an EXECUTE or an expression. */
export function* runSimple(runner: Runner, command: Command, frame: Frame): Steps<Outcome> {
  if (!("into" in command) || !command.piece) return { results: [null] };
  const { piece } = command;
  if (command.kind === "sql" && transactionControl(piece.statement)) {
    yield* endTransaction(runner, piece.statement, frame);
    return { results: [] };
  }
  const { seeks } = frame;
  if (command.kind === "sql" && seeks !== undefined && !mentions(runner.environment.schema, [piece.statement], seeks)) {
    return { results: [] };
  }
  const isExpression = command.kind !== "sql" || /^(?:SELECT|PERFORM)$/.test(piece.statement.keyword);
  const parsed = isExpression ? piece.parse(runner.environment.version) : undefined;
  if (!parsed || (command.kind === "sql" && !("ast" in parsed))) {
    return { results: [], trace: yield* runner.statement(piece, frame) };
  }
  const ast = "ast" in parsed ? parsed.ast : undefined;
  const trace = ast && (yield* runner.tree(piece.statement, ast, frame, true));
  const { targetList, fromClause, whereClause } = nodeAs(ast, "SelectStmt") ?? {};
  const targets = fromClause || whereClause ? [] : nodesAs(targetList, "ResTarget");
  const results = targets.map(({ val }) => evaluate(val, frame.values));
  if (command.kind !== "execute") return { results, trace, ...(ast && { ast }) };
  return { results: [], trace: yield* execute(runner, command, results[0], frame) };
}

function* endTransaction(runner: Runner, statement: Statement, frame: Frame): Steps {
  const { keyword } = statement;
  const { run } = frame;
  const trace = runner.trace(statement, { ...frame, guarded: false });
  if (!run.isAlone && !frame.inFunction) {
    const command = `${keyword} in a ${frame.routines ? "procedure" : "DO block"}`;
    trace.effect({ kind: "refuse-transaction", command, concurrently: false });
  } else if (frame.inFunction) {
    trace.invalid({
      operation: `${keyword} in a function`,
      problem: `A function cannot end the transaction that it runs in, so its ${keyword} fails.`,
      advice: "Make it a procedure, and CALL that from a migration that runs outside a transaction.",
    });
  } else if (frame.handled) {
    trace.invalid({
      operation: `${keyword} under an exception handler`,
      problem: `A block with an EXCEPTION clause is a subtransaction, in which ${keyword} fails.`,
      advice: `Put the handler in an inner BEGIN … END, and ${keyword} after that block.`,
    });
  } else {
    run.transaction = { ...run.transaction };
    runner.enter(frame);
    return;
  }
  yield runner.step(trace, frame);
}

/** SQL whose text follows from known values is run like any other. The rest is opaque. */
function* execute(runner: Runner, command: Command & { kind: "execute" }, sql: Constant, frame: Frame) {
  const expression = command.piece.statement;
  if (isHousekeeping(`EXECUTE ${expression.text}`)) return undefined;
  const [first, second] = expression.tokens(2);
  if (typeof sql !== "string" || frame.depth >= MAX_DEPTH || (frame.depth > 1 && frame.run.budget-- <= 0)) {
    const trace = runner.trace(expression, frame);
    // A variable's text may be put together anywhere in the block.
    const isSpelled = !frame.routines && (first?.kind === "string" || first?.key === "FORMAT");
    if (!frame.keepsModel) doubt(trace, isSpelled ? expression.text : (frame.code ?? ""));
    yield runner.opaque(trace, frame, "EXECUTE builds its SQL at run time");
    return undefined;
  }
  const { body, anchor } = contentOf(expression, second || first?.kind !== "string" ? undefined : first, sql);
  const inner = { ...frame, variables: undefined, values: undefined, row: undefined, depth: frame.depth + 1 };
  let trace: Trace | undefined;
  for (const { start, end } of readScript(new SourceText(body.source.path, sql), "postgres").statements) {
    const piece = new Piece(statementOf(body, body.start + start, body.start + end));
    trace = yield* runner.statement(piece, { ...inner, anchor: frame.anchor ?? anchor });
  }
  return trace;
}

/** What a string literal holds, in place if it is written without escapes, and otherwise anchored to the literal. */
export function contentOf(
  within: Statement,
  literal: Token | undefined,
  text: string,
): { body: Statement; anchor?: Span } {
  const { start, end } = literal ?? within;
  const quote = (end - start - text.length) / 2;
  if (literal && quote > 0 && within.source.slice({ start: start + quote, end: end - quote }) === text) {
    return { body: statementOf(within, start + quote, end - quote) };
  }
  return { body: detached(within, text), anchor: { start, end } };
}
