import { SqlError } from "../database/errors.js";
import type { MigrateError } from "../errors.js";
import type { Layout } from "../migrations/layout.js";
import { shellWord } from "../text/words.js";
import { adviceOnAccess } from "./access.js";
import { hasEffects } from "./effects.js";
import { type Failure, isOutcomeUnknown } from "./failure.js";
import type { Move } from "./plan.js";

/** PostgreSQL's "cannot run inside a transaction block", and SQLite's wording of the same. */
const NEEDS_NO_TRANSACTION = /cannot (?:run inside|be executed (?:from|within)|\w+ .*from within) a transaction/;
const NEEDS_TRANSACTION = /can only be used in transaction blocks/;
const RUN_AGAIN = "the file is marked rerunnable, so nothing has to be undone before you run the command again";

interface Situation {
  readonly layout: Layout;
  /** The tracking table. */
  readonly table: string;
  /** Whether the migration is marked dirty, or may be. */
  readonly dirty: boolean;
  /** Whether --single-transaction put it in one transaction with others. */
  readonly joined: boolean;
}

/** The next steps after a failure. */
export function adviceFor(failure: Failure, move: Move, { layout, table, dirty, joined }: Situation): string[] {
  if (isOutcomeUnknown(failure) && failure.work.atomic) {
    return ["the tracking row commits together with the changes, so `migrate status` shows which way it went"];
  }
  const { error, statement } = failure;
  const cause =
    joined && error instanceof SqlError && error.kind === "shared-transaction"
      ? "this may need an earlier migration to be committed first, so run without --single-transaction"
      : (adviceOnAccess(error, statement || !names(error, table) ? undefined : table) ??
        adviceOnCause(failure, move, layout));
  if (hasEffects(failure.effects)) {
    return [...(cause ? [cause] : []), failure.work.rerunnable ? RUN_AGAIN : recovery(move, dirty)];
  }
  if (failure.error.code !== "database") return ["run the command again when you are ready"];
  return cause || !failure.error.hint ? [cause ?? "correct the file and run the command again"] : [];
}

function adviceOnCause({ error, work }: Failure, move: Move, layout: Layout): string | undefined {
  if (!(error instanceof SqlError)) return undefined;
  if (error.kind === "contention")
    return "end that transaction or try at a quieter time; see also --lock-timeout and --retries";
  if (error.kind === "timeout") return "if it needs longer, raise --statement-timeout or the server's own limit";
  if (error.kind === "exists" && move.direction === "up") {
    const record = `if the database already has all of this migration, record it with ${command("mark-applied", move)}`;
    return work.atomic
      ? record
      : `an earlier run may have stopped partway: if so, undo its changes and run again; ${record}`;
  }
  if (work.wrapped && NEEDS_NO_TRANSACTION.test(error.message)) {
    return `to run this migration outside a transaction, ${layout.noTransactionInstruction}`;
  }
  if (!work.wrapped && NEEDS_TRANSACTION.test(error.message)) {
    return "no BEGIN is in force here, so put BEGIN and COMMIT around the statements that belong together";
  }
  return undefined;
}

/** Whether an error is about a table, which servers name without its schema and with quotes of their own. */
function names({ message }: MigrateError, table: string): boolean {
  return message.includes(table.replace(/^.*\.|["`]/g, ""));
}

function recovery(move: Move, dirty: boolean): string {
  const [undone, completed] =
    move.direction === "up" ? ["mark-pending", "mark-applied"] : ["mark-applied", "mark-pending"];
  const complete = `complete the rest by hand and run ${command(completed, move)}`;
  return dirty
    ? `the migration is marked dirty; undo what took effect and run ${command(undone, move)}, or ${complete}`
    : `the next attempt repeats these statements, so first undo them or make them safe to repeat; or ${complete}`;
}

function command(name: string, { migration }: Move): string {
  return `\`migrate ${name} ${shellWord(migration.version)}\``;
}
