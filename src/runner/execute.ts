import type { Session, Stay } from "../database/driver.js";
import { interrupted, SqlError } from "../database/errors.js";
import { MigrateError } from "../errors.js";
import { effectsOf, NO_EFFECTS } from "./effects.js";
import type { Failure } from "./failure.js";
import { Sender, type SendOptions } from "./sender.js";
import { type Work, withQuoting } from "./work.js";

/** A file with the runner's bookkeeping for it. */
export interface Part {
  readonly work: Work;
  /** Statements for the start of its transaction. */
  readonly opening?: readonly string[];
  onStart?(): void;
  /** Runs before `closing`, with the session as the next file will find it. That costs round trips. */
  readonly review?: () => Promise<void>;
  /** Statements to commit with its end. They run with the session's own role and settings. */
  closing?(): readonly string[];
}

interface UnitOptions extends SendOptions {
  /** Whether the caller has already opened the transaction. */
  readonly begun?: boolean;
  /** A query to send along with the commit, to save a round trip. */
  readonly confirm?: string;
}

type Outcome = { readonly failure: Failure } | { readonly failure?: undefined; readonly confirmed: boolean };

/** Runs one file, or several in one transaction, and leaves the session as it found it. */
export async function executeUnit(session: Session, parts: readonly Part[], options: UnitOptions): Promise<Outcome> {
  const { safeguards } = session;
  const stay = await safeguards.enter(
    parts.map(({ work }) => work.script),
    options.begun,
  );
  let confirmed = true;
  for (const [index, part] of parts.entries()) {
    const sender = new Sender(session, part.work, options);
    let committing = false;
    try {
      if (index > 0) sender.work = withQuoting(part.work, await safeguards.refresh(true));
      part.onStart?.();
      const begin = part.work.wrapped && index === 0 && !options.begun ? safeguards.begin : [];
      await sender.send([...begin, ...(part.opening ?? [])]);
      // What cannot be taken back is better recorded than left half done.
      if (options.signal?.aborted && sender.work.atomic) throw interrupted();
      if (index < parts.length - 1) {
        await stay.divide?.();
        await session.execute(await closingMessage(session, part, stay.restore));
        continue;
      }
      await stay.verify?.();
      committing = true;
      confirmed = await commit(session, stay, { ...part, work: sender.work }, options);
    } catch (error) {
      if (!(error instanceof MigrateError)) throw error;
      const cause = options.signal?.aborted && error.code !== "connection" ? interrupted() : error;
      return { failure: { ...(await recover(session, stay, sender, cause, committing)), part: index, committing } };
    }
  }
  await stay.leave?.();
  return { confirmed };
}

async function commit(session: Session, stay: Stay, part: Part, options: UnitOptions): Promise<boolean> {
  const confirm = stay.untouched ? undefined : options.confirm;
  const endsFirst = part.work.endsReadOnly && !options.begun;
  if (endsFirst) await session.execute("COMMIT");
  const isOpen = (part.work.endsInTransaction && !endsFirst) || options.begun;
  const start = isOpen ? [...stay.settle, ...stay.restore] : [...stay.restore, ...session.safeguards.begin];
  const sql = await closingMessage(session, part, start, [...(confirm ? [confirm] : []), "COMMIT"]);
  if (confirm) return Boolean((await session.query<{ held: unknown }>(sql))[0]?.held);
  await session.execute(sql);
  return true;
}

/** A part's closing statements between others. Those `before` are sent at once if the part has to see their effect. */
async function closingMessage(session: Session, part: Part, before: readonly string[], after: readonly string[] = []) {
  if (part.review) {
    if (before.length > 0) await session.execute(before.join("; "));
    await session.safeguards.refresh(true);
    await part.review();
  }
  return [...(part.review ? [] : before), ...(part.closing?.() ?? []), ...after].join("; ");
}

async function recover(session: Session, stay: Stay, sender: Sender, error: MigrateError, committing: boolean) {
  const { work, next, unsent, fault } = sender;
  const statement = fault?.statement ?? (unsent > next ? work.statements[next] : undefined);
  const lost = error instanceof SqlError && error.kind === "disconnected";
  const rollback = lost
    ? undefined
    : await session.safeguards.rollback(work.statements.slice(0, next)).catch(() => undefined);
  let leftovers: string | undefined;
  try {
    if (rollback && stay.restore.length > 0) await session.execute(stay.restore.join("; "));
    if (rollback) await stay.leave?.();
    leftovers = rollback && statement && (await session.safeguards.leftovers?.(statement));
  } catch {
    // The first failure is the one to report, and the next use of the session shows whether it is still there.
  }
  // A transaction that was open for the tracking row alone says nothing about the file's statements.
  const ofFile = rollback && committing ? { ...rollback, wasOpen: undefined } : rollback;
  const effects = work.atomic && !rollback?.incomplete ? NO_EFFECTS : effectsOf(work, sender, ofFile);
  return {
    error,
    work,
    statement,
    offset: fault?.offset ?? statement?.start,
    effects,
    leftovers,
    connected: Boolean(rollback),
    rollbackIncomplete: Boolean(rollback?.incomplete),
  };
}
