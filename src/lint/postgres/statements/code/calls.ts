// Follows a statement into the history's own functions and procedures.
import { readScript } from "../../../../sql/script.js";
import { SourceText } from "../../../../text/source.js";
import { builtinSince, extensionsWith } from "../../model/builtins.js";
import { type Constant, evaluate, type Values } from "../../model/constants.js";
import { identifier, written } from "../../model/names.js";
import type { Routine } from "../../model/objects.js";
import { type FuncCall, findAll, kindOf, literal, type Node, nameOf, nodeAs, nodesAs } from "../../syntax/ast.js";
import { type Command, detached, Piece } from "../../syntax/commands.js";
import { type Block, readBlock } from "../../syntax/do-block.js";
import { flattened } from "../queries/bodies.js";
import { parseName } from "../queries/calls.js";
import { constantType } from "../queries/values.js";
import { DATA_STATEMENT } from "../queries/writes.js";
import { setVariable } from "../settings.js";
import type { Trace } from "../trace.js";
import { doubt, doubtArguments, tablesGiven } from "../unreadable.js";
import { MAX_NESTING, runCommands } from "./blocks.js";
import { type Frame, leavesModel, MAX_DEPTH, perhaps, type Runner, type Steps } from "./frame.js";
import { sourceRows } from "./loops.js";

const ACTS = /\b(?:insert|update|delete|merge|truncate|create|alter|drop|execute|refresh|lock|call|perform)\b/i;
/** An extension's functions that run the SQL which they are given. */
const RUNS_SQL = /^dblink(?:_exec|_send_query)?$/;
/** Diesel's first migration makes it, and it only adds a trigger, so a file that is checked alone may rely on it. */
const DIESEL_HELPER = "diesel_manage_updated_at";

export function* followCalls(runner: Runner, trace: Trace, ast: Node, outer: Frame): Steps {
  const isFilled = "CreateTableAsStmt" in ast && !ast.CreateTableAsStmt.into?.skipData;
  const procedure = nodeAs(ast, "CallStmt")?.funccall;
  if (!procedure && !isFilled && !DATA_STATEMENT.test(kindOf(ast))) return;
  const calls = findAll(ast, "FuncCall").sort((a, b) => (a.location ?? 0) - (b.location ?? 0));
  if (procedure) calls.push(procedure);
  if (calls.length === 0) return;
  const select = nodeAs(ast, "SelectStmt");
  // These are called for what they do, and are sure to be.
  const direct = procedure
    ? [procedure]
    : nodesAs(
        nodesAs(select?.targetList, "ResTarget").flatMap(({ val }) => val ?? []),
        "FuncCall",
      );
  const keepsModel = outer.keepsModel || leavesModel(trace.statement);

  for (const call of calls) {
    const candidates = overloadsFor(trace, call);
    const [routine] = candidates;
    const name = nameOf(call.funcname);
    const isDirect = direct.includes(call);
    if (!routine) {
      if (builtinSince("function", name.name) !== undefined) continue;
      if (!keepsModel) doubtArguments(trace);
      if (!keepsModel && name.name === "create_hypertable") noteHypertable(trace, call);
      // An extension's function keeps to its own tables, unless it is given one of the history's.
      const keepsToItself = trace.schema.database.hasUnlistedExtension && tablesGiven(trace).length === 0;
      const isForeign =
        extensionsWith("function", name.name).length === 0 && name.name !== DIESEL_HELPER && !keepsToItself;
      const isCommand = isDirect && !select?.fromClause && /^(?:SELECT|PERFORM|CALL)$/.test(trace.statement.keyword);
      const isRefused =
        trace.fault !== undefined && (trace.fault.kind !== "missing" || trace.fault.certainty !== "unknown");
      if (RUNS_SQL.test(name.name) || (isForeign && isCommand && !isRefused && !trace.schema.type(name))) {
        const reason = `the history does not show what ${written(name)} does`;
        yield runner.opaque(runner.trace(trace.statement, outer), outer, reason);
      }
      continue;
    }
    const rows = isDirect ? sourceRows(select, outer.values) : undefined;
    const isSure = rows !== undefined || (isDirect && !select?.fromClause && !select?.whereClause);
    const frame: Frame = {
      ...(isSure ? outer : perhaps(outer)),
      keepsModel,
      via: outer.via ?? `That happens in the ${routine.kind} ${identifier(routine.name)}.`,
      repeats: (outer.repeats ?? 1) * (isSure ? 1 : (trace.result?.rows ?? 1)),
      selective: outer.selective || trace.result?.filtered,
      row: undefined,
      transitions: undefined,
    };
    if (candidates.length > 1 && candidates.some(({ body = "" }) => ACTS.test(body))) {
      const reason = `it is not clear which of the routines called ${identifier(routine.name)} it calls`;
      yield* giveUp(runner, trace, frame, candidates, reason);
    } else
      for (const values of rows ?? [outer.values])
        yield* invoke(runner, trace, routine, bind(routine, call, values), frame);
  }
}

function noteHypertable({ schema }: Trace, { args = [] }: FuncCall): void {
  const named = nodesAs(args, "NamedArgExpr").find(({ name }) => name === "relation");
  const name = parseName(literal(named?.arg ?? args[0]) ?? "");
  if (name) schema.update(schema.tableOrUnknown(name), { hypertable: true });
}

/** The routines that a call may mean, narrowed by the types of its literals. */
function overloadsFor(trace: Trace, { funcname, args = [] }: FuncCall): Routine[] {
  const fitting = trace.schema.routines(nameOf(funcname)).filter(({ kind, inputs, parameters }) => {
    // A procedure's OUT parameters are written in the call.
    const most = kind === "procedure" ? Math.max(inputs.most, parameters.length) : inputs.most;
    return args.length >= inputs.least && args.length <= most;
  });
  if (fitting.length < 2) return fitting;
  const types = args.map((arg) =>
    nodeAs(arg, "A_Const")?.sval
      ? "text"
      : (constantType(trace, arg)?.name ?? nameOf(nodeAs(arg, "TypeCast")?.typeName?.names).name),
  );
  const exact = fitting.find(({ parameters }) => types.every((type, index) => parameters[index]?.type?.name === type));
  return exact ? [exact] : fitting;
}

function bind(
  { kind, parameters }: Routine,
  { args = [] }: FuncCall,
  outer: Values | undefined,
): Map<string, Constant> {
  const named = nodesAs(args, "NamedArgExpr");
  const positional = args.slice(0, args.length - named.length);
  const values = new Map<string, Constant>();
  const passed = parameters.filter(({ isInput }) => isInput || kind === "procedure");
  for (const [index, { name, fallback, isVariadic }] of passed.entries()) {
    const node = positional[index] ?? named.find((each) => each.name === name)?.arg ?? fallback;
    const rest = () => positional.slice(index).map((each) => evaluate(each, outer));
    const value = isVariadic && !Array.isArray(evaluate(node, outer)) ? rest() : evaluate(node, outer);
    values.set(`$${index + 1}`, value).set(name ?? "", value);
  }
  return values;
}

function* giveUp(runner: Runner, caller: Trace, frame: Frame, routines: readonly Routine[], reason: string): Steps {
  const trace = runner.trace(caller.statement, frame);
  for (const { body = "" } of frame.keepsModel ? [] : routines) doubt(trace, `${body};\n${caller.statement.text}`);
  yield runner.opaque(trace, { ...frame, via: undefined }, reason);
}

/** Runs a routine's body for the statement of `caller`. */
export function* invoke(
  runner: Runner,
  caller: Trace,
  routine: Routine,
  values: Map<string, Constant>,
  outer: Frame,
): Steps {
  const { routines = [], run } = outer;
  const { statement, session } = caller;
  // A routine that calls itself does nothing that its first run does not show.
  if (routine.kind === "aggregate" || routines.includes(routine) || run.budget < 0) return;
  const name = identifier(routine.name);
  if (routine.language !== "sql" && routine.language !== "plpgsql") {
    if (routine.volatile) yield* giveUp(runner, caller, outer, [routine], `${name} is written in ${routine.language}`);
    return;
  }
  const block = blockOf(caller, routine);
  if (block.error || block.depth > MAX_NESTING || outer.depth >= MAX_DEPTH) {
    yield* giveUp(
      runner,
      caller,
      outer,
      [routine],
      block.error ? `the body of ${name} cannot be read` : "its calls nest too deeply",
    );
    return;
  }
  const names = routine.parameters.flatMap((parameter) => parameter.name ?? []);
  const frame: Frame = {
    ...outer,
    anchor: outer.anchor ?? { start: statement.start, end: statement.end },
    depth: outer.depth + 1,
    routines: [...routines, routine],
    variables: new Set([routine.name, ...names, ...block.variables, ...values.keys()]),
    values,
    code: `${routine.body};\n${outer.routines ? outer.code : statement.text}`,
    inFunction: outer.inFunction || routine.kind === "function",
    afterSlow: outer.afterSlow || caller.effects.some((effect) => effect.kind === "slow" && !effect.likely),
  };
  runner.enter(frame);
  const restore = session.keep(routine.settings?.map((setting) => setting.name ?? "") ?? []);
  for (const setting of routine.settings ?? []) setVariable(caller, { ...setting, is_local: true });
  yield* runCommands(runner, block.commands, frame);
  // Its names were bound when it was created, so they may have changed since.
  const bound = routine.parsedBody ? flattened(routine.parsedBody) : [];
  for (const node of bound) yield* runner.tree(statement, node, { ...frame, guarded: true }, true);
  restore();
  if (run.budget < 0 && routines.length === 0) {
    yield* giveUp(runner, caller, outer, [routine], "it runs more statements than are followed");
  }
}

const blocks = new WeakMap<Routine, { body: string; block: Block }>();

function blockOf({ statement }: Trace, routine: Routine): Block {
  const { body = "", language } = routine;
  const known = blocks.get(routine);
  if (known?.body === body) return known.block;
  const asCommands = () =>
    readScript(new SourceText(statement.source.path, body), "postgres").statements.map(
      (each): Command => ({ kind: "sql", piece: new Piece(each), into: [] }),
    );
  const block =
    language === "plpgsql"
      ? readBlock(detached(statement, body))
      : { commands: asCommands(), variables: new Set<string>(), error: undefined, depth: 0 };
  blocks.set(routine, { body, block });
  return block;
}
