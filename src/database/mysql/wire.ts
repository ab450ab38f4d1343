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
import { toNotices, type WarningRow } from "./warnings.js";

/** An open connection, before any session is set up on it. */
export class Wire {
  readonly #client: Client;
  readonly #target: MysqlTarget;
  readonly #options: ConnectOptions;
  #cancellations = 0;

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

  async execute(sql: string): Promise<void> {
    const { statementTimeout } = this.#options;
    // Oracle's MySQL has a timeout for SELECT alone, so it is enforced from here.
    let cancelling: Promise<void> | undefined;
    const timer = statementTimeout ? setTimeout(() => (cancelling = this.cancel()), statementTimeout) : undefined;
    let warnings: number[];
    try {
      const cancellations = this.#cancellations;
      ({ warnings } = await this.#send(sql));
      // A query that is killed in SLEEP or the like ends early without an error.
      if (this.#cancellations > cancellations && /^(?:DO|SELECT)\b/i.test(sql)) {
        throw new SqlError("Query execution was interrupted", { kind: "timeout" });
      }
    } finally {
      clearTimeout(timer);
      await cancelling;
    }
    await this.#reportWarnings(warnings);
  }

  /** Runs SQL without keeping its rows, and gives the server's status flags after it. */
  async send(sql: string): Promise<number> {
    return (await this.#send(sql)).status;
  }

  /** `warnings` has a count for each result. */
  #send(sql: string): Promise<{ status: number; warnings: number[] }> {
    return new Promise((resolve, reject) => {
      let completed = 0;
      let status = 0;
      const warnings: number[] = [];
      const fail = (error: unknown) => {
        this.#client.off("error", fail);
        reject(toSqlError(error, sql, completed));
      };
      // A query without a callback hears nothing of a broken connection.
      this.#client.once("error", fail);
      const infileStreamFactory = (path: string) => this.#localFile(sql, path);
      const query = this.#client.query({ sql, infileStreamFactory, rowsAsArray: true });
      if (!query) return;
      skipRows(query, (count) => warnings.push(count));
      query.on("error", fail).on("end", () => {
        this.#client.off("error", fail);
        resolve({ status, warnings });
      });
      query.on("result", (result: ResultSetHeader) => {
        completed++;
        status = result.serverStatus;
        warnings.push(result.warningStatus);
      });
    });
  }

  /** The server only counts warnings as it goes. It lists them on request, and only the last statement's. */
  async #reportWarnings(counts: readonly number[]): Promise<void> {
    const { onServerNotice } = this.#options;
    const total = counts.reduce((sum, count) => sum + count, 0);
    if (!onServerNotice || total === 0) return;
    // The statement has succeeded, whatever becomes of this.
    const rows = await this.query<WarningRow>("SHOW WARNINGS").catch(() => []);
    for (const notice of toNotices(rows, total)) onServerNotice(notice);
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
