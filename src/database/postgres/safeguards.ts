import type { Quoting } from "../../sql/scanner.js";
import type { Script } from "../../sql/script.js";
import { isConcurrent } from "../../sql/standalone.js";
import type { Statement } from "../../sql/statement.js";
import type { ConnectOptions, Safeguards, Session, Stay } from "../driver.js";
import { SqlError, unlessRefused } from "../errors.js";
import { Baseline, type BaselineSetup } from "./baseline.js";
import { createdIndex, dropStatement, invalidIndexes } from "./indexes.js";
import { resume } from "./resume.js";
import { canRead, literal } from "./tables.js";

/** Unlike DISCARD ALL, this keeps advisory locks, and the temporary objects that a later file may use. */
const RESET = ["SET SESSION AUTHORIZATION DEFAULT", "RESET ROLE", "RESET ALL"];
const DISCARD = ["CLOSE ALL", "DEALLOCATE ALL", "UNLISTEN *", "DISCARD PLANS", "DISCARD TEMP", "DISCARD SEQUENCES"];

const UNTOUCHED: Stay = { settle: [], restore: [], untouched: true };

/** Plain schema changes run no code of the user's, so there is nothing to put back after them. */
function leavesSessionAlone({ keyword, text }: Statement): boolean {
  return (
    /^(?:CREATE|ALTER|DROP|COMMENT|GRANT|REVOKE)$/.test(keyword) &&
    !/extension|select|execute|set_config|advisory/i.test(text)
  );
}

/** Whether it can change the role or the settings, under which the checks that it deferred must still run. */
function mayChangeSettings({ keyword, text }: Statement): boolean {
  return /^(?:SET|RESET|DO|CALL|SELECT|EXECUTE)$/.test(keyword) || /set_config/i.test(text);
}

/** Whether it can change what a new connection starts with, by itself or through a routine. */
function mayStoreDefaults({ keyword, text }: Statement): boolean {
  if (keyword === "SELECT") return text.includes("(");
  return (
    keyword === "DO" ||
    keyword === "CALL" ||
    (keyword === "ALTER" && /\b(?:DATABASE|ROLE|USER)\b/i.test(text) && /SET\b/i.test(text))
  );
}

interface Setup extends BaselineSetup, Pick<ConnectOptions, "onNotice"> {
  readonly lockKey?: bigint;
  /** Whether the statement timeout would hold for a message as a whole, as it does before version 13. */
  readonly timesMessages?: boolean;
}

export class PostgresSafeguards implements Safeguards {
  readonly #session: Pick<Session, "query" | "execute">;
  readonly #setup: Setup;
  readonly #baseline: Baseline;
  /** The runner's extras, as far as this server takes them. Each is tried when it is first needed. */
  #reset: readonly string[] | undefined;
  #settle: readonly string[] | undefined;
  /** The names of the indexes that were invalid before the first file that builds one. */
  #invalid: Set<string> | undefined;
  #fileSetsLockTimeout = false;
  #defaultsMayDiffer = false;

  constructor(session: Pick<Session, "query" | "execute">, setup: Setup = {}) {
    this.#session = session;
    this.#setup = setup;
    this.#baseline = new Baseline(session, setup);
  }

  get begin(): string[] {
    return ["BEGIN", ...(this.#setup.pooled ? this.#baseline.statements : [])];
  }

  /** The server would wrap a message in a transaction if none were meant to be open. */
  canBatch(_statement: Statement, inTransaction: boolean): boolean {
    return inTransaction && !this.#setup.timesMessages;
  }

  async refresh(inTransaction = false): Promise<Quoting> {
    if (this.#defaultsMayDiffer) {
      const accepted = (statements: readonly string[]) => this.#accepted(statements, inTransaction);
      await this.#baseline.update(accepted, async () => {
        this.#reset ??= await accepted(RESET);
        await this.#session.execute(this.#restore.join("; "));
      });
      // The rest of the transaction's files are still to come, and a rollback would take the defaults back.
      this.#defaultsMayDiffer = inTransaction;
    }
    return this.#baseline.quoting();
  }

  async enter(scripts: readonly Script[], inTransaction = false): Promise<Stay> {
    const any = (test: (statement: Statement) => unknown) => scripts.some(({ statements }) => statements.some(test));
    this.#fileSetsLockTimeout = false;
    this.#defaultsMayDiffer ||= any(mayStoreDefaults);
    if (!this.#invalid && any((statement) => isConcurrent(statement) || createdIndex(statement))) {
      this.#invalid = new Set((await invalidIndexes(this.#session)).map(({ name }) => name));
    }
    if (!any((statement) => !leavesSessionAlone(statement))) return UNTOUCHED;
    this.#reset ??= await this.#accepted(RESET, inTransaction);
    const settles = any(mayChangeSettings);
    if (settles) this.#settle ??= await this.#accepted(["SET CONSTRAINTS ALL IMMEDIATE"], inTransaction);
    const restore = () => this.#restore;
    return {
      settle: (settles && this.#settle) || [],
      get restore() {
        return restore();
      },
      divide: () => this.#checkDeferred(),
    };
  }

  special(statement: Statement, inTransaction: boolean): ((send: () => Promise<void>) => Promise<void>) | undefined {
    if (statement.keyword === "SET" && /\block_timeout\b/i.test(statement.text)) this.#fileSetsLockTimeout = true;
    const concurrent = !inTransaction && isConcurrent(statement);
    if (concurrent || (this.#invalid?.size && this.#invalid.has(createdIndex(statement)?.name ?? ""))) {
      return async (send) => {
        const build = async () => {
          await this.#clearInvalidTwin(statement, concurrent);
          const done = concurrent && (await resume(this.#session, statement));
          if (done) this.#setup.onNotice?.(done);
          else await send();
        };
        const exempt = concurrent && !this.#fileSetsLockTimeout && this.#baseline.settings.lock_timeout;
        await (exempt ? this.#withoutLockTimeout(build) : build());
      };
    }
    const replacement = this.#keepingLock(statement, inTransaction);
    return replacement ? () => this.#session.execute(replacement.join("; ")) : undefined;
  }

  async rollback(undone: readonly Statement[] = []) {
    await this.#session.execute("ROLLBACK");
    for (const statement of undone.filter(({ keyword }) => keyword === "PREPARE")) {
      await unlessRefused(this.#session.execute(`DEALLOCATE ${statement.tokens(2)[1]?.text}`));
    }
    return {};
  }

  async leftovers(statement: Statement): Promise<string | undefined> {
    if (!isConcurrent(statement)) return undefined;
    const created = createdIndex(statement);
    const left = (await invalidIndexes(this.#session)).filter(
      ({ name, building }) => !building && (name === created?.name || !this.#invalid?.has(name)),
    );
    if (left.length === 0) return undefined;
    return left
      .map((index) => `the index ${index.name} is left invalid; drop it with \`${dropStatement(index)}\``)
      .join("\n");
  }

  get #restore(): string[] {
    return [...(this.#reset ?? RESET), ...this.#baseline.statements];
  }

  /** Those of `statements` that the server takes, which is found out without keeping their effect. */
  async #accepted(statements: readonly string[], inTransaction: boolean): Promise<string[]> {
    const [open, undo] = inTransaction
      ? ["SAVEPOINT probe", "ROLLBACK TO probe; RELEASE probe"]
      : ["BEGIN", "ROLLBACK"];
    await this.#session.execute(open);
    const works = await unlessRefused(this.#session.execute(statements.join("; ")).then(() => true));
    await this.#session.execute(undo);
    if (works || statements.length === 1) return works ? [...statements] : [];
    const accepted: string[] = [];
    for (const statement of statements) accepted.push(...(await this.#accepted([statement], inTransaction)));
    return accepted;
  }

  /** By name, since ALL IMMEDIATE would also hold for the constraints that later files make. */
  async #checkDeferred(): Promise<void> {
    if (!(await canRead(this.#session, "pg_constraint"))) return;
    const constraints = await this.#session.query<{ name: string; deferred: boolean }>(
      `SELECT format('%s.%I', connamespace::regnamespace, conname) AS name, bool_or(condeferred) AS deferred
       FROM pg_catalog.pg_constraint
       WHERE has_schema_privilege(connamespace, 'USAGE') AND NOT pg_is_other_temp_schema(connamespace)
         AND conname IN (SELECT conname FROM pg_catalog.pg_constraint WHERE condeferrable)
       GROUP BY connamespace, conname HAVING bool_and(condeferrable)`,
    );
    for (const [mode, some] of [
      ["IMMEDIATE", constraints],
      ["DEFERRED", constraints.filter(({ deferred }) => deferred)],
    ] as const) {
      if (some.length > 0)
        await this.#session.execute(`SET CONSTRAINTS ${some.map(({ name }) => name).join()} ${mode}`);
    }
  }

  /** The runner's short timeout would end the build whenever any older transaction is open, and leave an invalid index. */
  async #withoutLockTimeout(work: () => Promise<void>): Promise<void> {
    if (this.#setup.pooled) return work();
    const [before] = await this.#session.query<{ lock_timeout: string }>("SHOW lock_timeout; SET lock_timeout = 0");
    await work();
    await this.#session.execute(`SET lock_timeout = ${literal(before?.lock_timeout ?? "0")}`);
  }

  /** IF NOT EXISTS would take the remains of an earlier attempt for the index, and anything else would collide. */
  async #clearInvalidTwin(statement: Statement, canDrop: boolean): Promise<void> {
    const created = createdIndex(statement);
    const twin =
      created && (await invalidIndexes(this.#session, created.table)).find(({ name }) => name === created.name);
    if (!twin) return;
    if (twin.building || !canDrop) {
      throw new SqlError(`the index ${twin.name} exists but is invalid`, {
        hint: twin.building ? "wait for the session that is building it" : `drop it with \`${dropStatement(twin)}\``,
      });
    }
    this.#setup.onNotice?.(`Dropping the invalid index ${twin.sqlName}, left by an earlier build, to build it again`);
    await this.#session.execute(dropStatement(twin));
  }

  /** What to run in place of a statement that would release the runner's lock along with its own. */
  #keepingLock(statement: Statement, inTransaction: boolean): string[] | undefined {
    const { lockKey, pooled } = this.#setup;
    if (lockKey === undefined || pooled) return undefined;
    if (statement.keyword === "DISCARD" && !inTransaction && statement.head(2) === "DISCARD ALL") {
      return [...DISCARD, ...this.#restore];
    }
    if (!/^(?:SELECT|DO)$/.test(statement.keyword) || !/pg_advisory_unlock_all/i.test(statement.text)) return undefined;
    // A transaction's lock survives the call, and bridges the gap until the session's is taken again.
    const take = (scope: string) => `SELECT pg_catalog.pg_try_advisory${scope}_lock(${lockKey})`;
    return [take("_xact"), statement.text, take("")];
  }
}
