import { createReadStream } from "node:fs";
import { resolve as resolvePath } from "node:path";
import { Readable } from "node:stream";
import type { Connection as Client, Query, ResultSetHeader } from "mysql2";
import { using } from "../connecting.js";
import type { ConnectOptions, Parameter } from "../driver.js";
import { SqlError } from "../errors.js";
import { dial } from "./dial.js";
import { toSqlError } from "./errors.js";
import type { MysqlTarget } from "./url.js";
import { LIST_WARNINGS, toNotices, type WarningRow, type Warnings, withListings, withoutListings } from "./warnings.js";

/** An open connection, before any session is set up on it. */
export class Wire {
  readonly #client: Client;
  readonly #target: MysqlTarget;
  readonly #options: ConnectOptions;
  #cancellations = 0;
  /** False while a file runs that would notice the request. */
  listsWarnings = true;

  private constructor(client: Client, target: MysqlTarget, options: ConnectOptions) {
    this.#client = client;
    this.#target = target;
    this.#options = options;
  }

  static async open(target: MysqlTarget, options: ConnectOptions): Promise<Wire> {
    return new Wire(await dial(target, options), target, options);
  }

  query<Row>(sql: string, parameters: readonly Parameter[] = []): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      const done = (error: unknown, result: unknown, fields: unknown[] | undefined) => {
        if (error) return reject(toSqlError(error, sql));
        const several = fields?.some((field) => field === undefined || Array.isArray(field));
        resolve((several ? (result as unknown[]) : [result]).findLast(Array.isArray) ?? []);
      };
      // Binding on the server keeps values apart from the SQL whatever sql_mode says about backslashes.
      if (parameters.length > 0) this.#client.execute(sql, [...parameters], done);
      else this.#client.query(sql, done);
    });
  }

  /** The warnings of a file's statements, which come with `ends`, are passed on. */
  async execute(sql: string, ends?: readonly number[]): Promise<void> {
    const { statementTimeout, onServerNotice } = this.#options;
    const report = ends && onServerNotice;
    const lists = report && this.listsWarnings;
    const warnings: Warnings[] = [];
    // Oracle's MySQL has a timeout for SELECT alone, so it is enforced from here.
    let cancelling: Promise<void> | undefined;
    const timer = statementTimeout ? setTimeout(() => (cancelling = this.cancel()), statementTimeout) : undefined;
    try {
      const cancellations = this.#cancellations;
      await this.#send(sql, lists ? withListings(sql, ends) : sql, warnings).finally(() => clearTimeout(timer));
      // A query that is killed in SLEEP or the like ends early without an error.
      if (this.#cancellations > cancellations && /^(?:DO|SELECT)\b/i.test(sql)) {
        throw new SqlError("Query execution was interrupted", { kind: "timeout" });
      }
      if (lists) await this.#listLast(warnings, ends.length);
    } finally {
      await cancelling;
      if (report) for (const notice of warnings.flatMap(toNotices)) report(notice);
    }
  }

  /** Runs SQL without keeping its rows, and gives the server's status flags after it. */
  send(sql: string): Promise<number> {
    return this.#send(sql, sql, []);
  }

  /** `sent` is `sql`, or a batch with requests for warnings, whose rows are then the only ones. */
  #send(sql: string, sent: string, warnings: Warnings[]): Promise<number> {
    return new Promise((resolve, reject) => {
      let completed = 0;
      let status = 0;
      const fail = (error: Error) => {
        this.#client.off("error", fail);
        if (sent !== sql) error.message = withoutListings(error.message);
        reject(toSqlError(error, sql, completed));
      };
      // A query without a callback hears nothing of a broken connection.
      this.#client.once("error", fail);
      const infileStreamFactory = (path: string) => this.#localFile(sql, path);
      const query = this.#client.query({ sql: sent, infileStreamFactory, rowsAsArray: true });
      if (!query) return;
      if (sent === sql) skipRows(query, (count) => warnings.push({ count, rows: [] }));
      query.on("error", fail).on("end", () => {
        this.#client.off("error", fail);
        resolve(status);
      });
      query.on("result", (result: ResultSetHeader | WarningRow) => {
        if (!("serverStatus" in result)) return void warnings.at(-1)?.rows.push(result);
        completed++;
        status = result.serverStatus;
        warnings.push({ count: result.warningStatus, rows: [] });
      });
    });
  }

  async #listLast(warnings: Warnings[], statements: number): Promise<void> {
    // A CALL has several results, and one list for them all.
    const count = warnings.splice(statements > 1 ? -1 : 0).reduce((most, result) => Math.max(most, result.count), 0);
    if (count === 0) return;
    // The statement has succeeded, whatever becomes of this.
    const rows = await this.query<{ Level: string; Code: number; Message: string }>(LIST_WARNINGS).catch(() => []);
    warnings.push({ count, rows: rows.map(({ Level, Code, Message }) => [Level, Code, Message]) });
  }

  async cancel(): Promise<void> {
    this.#cancellations++;
    const kill = (other: Wire) => other.send(`KILL QUERY ${this.#client.threadId}`);
    await Wire.open(this.#target, { ...this.#options, signal: undefined })
      .then((other) => using(other, kill))
      .catch(() => {});
  }

  async close(): Promise<void> {
    await new Promise<void>((resolve) => {
      setTimeout(resolve, 2000).unref();
      this.#client.end(() => resolve());
    });
    this.#client.destroy();
  }

  /** The server chooses the path, so it gets only a file that the statement names, and only when that is enabled. */
  #localFile(sql: string, path: string): Readable {
    if (this.#target.localFiles && [`'${path}'`, `"${path}"`].some((quoted) => sql.includes(quoted))) {
      return createReadStream(resolvePath(this.#options.cwd, path));
    }
    const refusal = new Error("the server asked for a local file that it may not have");
    return new Readable({ read: () => {} }).destroy(refusal);
  }
}

interface RowReader {
  row(packet: { isEOF(): boolean; eofWarningCount(): number }, client: Client): unknown;
}

/** mysql2 would parse each row, and can fail on one that the server is content with, such as JSON that it cut short. */
function skipRows(query: Query, onEnd: (warnings: number) => void): void {
  const reader = query as Query & RowReader;
  const parse = reader.row.bind(reader);
  reader.row = (packet, client) => {
    if (!packet.isEOF()) return reader.row;
    onEnd(packet.eofWarningCount());
    return parse(packet, client);
  };
}
