import type { Connection } from "../../database/driver.js";
import { interrupted, SqlError } from "../../database/errors.js";
import { MigrateError } from "../../errors.js";
import { conditionsOf } from "../../runner/work.js";
import { readScript } from "../../sql/script.js";
import type { Statement } from "../../sql/statement.js";
import { transactionControl } from "../../sql/transactions.js";
import { SourceText } from "../../text/source.js";
import type { OpenScratch } from "../verify/scratch.js";
import type { Writer } from "./writer.js";

export interface LoadOptions {
  /** Whether a statement that fails is tried again after the rest, so that files may come in any order. */
  readonly anyOrder: boolean;
  readonly writer: Writer;
  /** Told of each statement that would reach outside the scratch database, and so is not run. */
  onWithheld?(statement: Statement): void;
  readonly signal?: AbortSignal;
}

/** Runs schema files statement by statement, as the engine's client would. Rows that are there to be copied are not. */
export async function loadFiles(
  { connection, fence }: OpenScratch,
  sources: readonly SourceText[],
  { anyOrder, writer, onWithheld, signal }: LoadOptions,
): Promise<void> {
  const conditions = { ...(await conditionsOf(connection, {})), singly: true };
  let waiting = sources.flatMap((source) => {
    const { text, withheld } = fence.confine(source);
    for (const statement of withheld) onWithheld?.(statement);
    const script = readScript(new SourceText(source.path, text), connection.dialect, conditions);
    if (script.errors[0]) throw script.errors[0];
    return script.statements.filter(
      (statement) => !statement.copyData && !transactionControl(statement) && !writer.skips?.(statement),
    );
  });
  // One message is several times quicker, and on PostgreSQL leaves nothing behind if it fails.
  if (connection.dialect === "postgres" && (await loadsAtOnce(connection, waiting))) return;
  // A role that the files name and the server lacks is made for them.
  const { roles } = writer;
  const provided = new Set<string>();
  const providesRole = async ({ message }: MigrateError) => {
    const role = roles?.missing(message);
    if (!roles || role === undefined || provided.has(role)) return false;
    provided.add(role);
    const source = new SourceText("", fence.confine(new SourceText("", roles.provide([role]))).text);
    const [statement] = readScript(source, connection.dialect).statements;
    return statement !== undefined && !(await attempt(connection, statement));
  };
  while (waiting.length > 0) {
    const failures = new Map<Statement, MigrateError>();
    for (const statement of waiting) {
      if (signal?.aborted) throw interrupted();
      let failure = await attempt(connection, statement);
      while (failure && (await providesRole(failure))) failure = await attempt(connection, statement);
      if (failure && !anyOrder) throw failure;
      if (failure) failures.set(statement, failure);
    }
    if (failures.size === waiting.length) throw rootOf([...failures.values()]);
    waiting = [...failures.keys()];
  }
}

async function loadsAtOnce(connection: Connection, statements: readonly Statement[]): Promise<boolean> {
  try {
    await connection.execute(statements.map(({ text }) => `${text};\n`).join(""));
    return true;
  } catch (error) {
    if (!(error instanceof SqlError) || error.kind === "disconnected") throw error;
    return false;
  }
}

async function attempt(connection: Connection, statement: Statement): Promise<MigrateError | undefined> {
  try {
    await connection.execute(statement.text);
    return undefined;
  } catch (error) {
    if (!(error instanceof SqlError) || error.kind === "disconnected") throw error;
    return new MigrateError("invalid-file", error.message, {
      place: statement.source.placeAt(statement.start + (error.offset ?? 0)),
      details: error.details,
      hint: error.hint ?? "correct the statement; the schema must load into an empty database",
    });
  }
}

/** One faulty statement makes others miss what it would have made, and those are not the ones to show. */
function rootOf(failures: readonly MigrateError[]): MigrateError | undefined {
  const isMissing = ({ message }: MigrateError) =>
    /^relation .* does not exist|doesn't exist|no such table/.test(message);
  return failures.find((failure) => !isMissing(failure)) ?? failures[0];
}
