import { connect as connectSocket } from "node:net";
import { pipeline } from "node:stream/promises";
import type { Client, QueryResult, Submittable } from "pg";
import type { Parameter } from "../driver.js";
import type { Dialled } from "./dial.js";
import { toSqlError } from "./errors.js";
import { type Endpoint, socketPath } from "./url.js";

const CANCEL_REQUEST = 80_877_102;
const COPY_CHUNK_BYTES = 65_536;

const ignore = () => {};

/** An open connection, before any session is set up on it. It names no prepared statement, for poolers' sake. */
export class Wire {
  readonly #client: Client & { processID?: number; secretKey?: number };
  readonly #endpoint: Endpoint;
  #encodingChanged = false;
  /** For each message that was sent ahead and is not yet answered, what makes the client listen for its answer. */
  readonly #unanswered: (() => void)[] = [];
  #lastAnswer: Promise<void> | undefined;

  constructor({ client, endpoint }: Dialled) {
    this.#client = client;
    this.#endpoint = endpoint;
    client.connection.on("parameterStatus", (status: { parameterName: string; parameterValue: string }) => {
      if (status.parameterName === "client_encoding") this.#encodingChanged = status.parameterValue !== "UTF8";
    });
  }

  /** The process id that was announced on connecting. A proxy makes one up. */
  get announcedPid(): number | undefined {
    return this.#client.processID;
  }

  async query<Row>(sql: string, parameters: readonly Parameter[] = []): Promise<Row[]> {
    if (this.#lastAnswer) await this.#catchUp();
    try {
      const results: QueryResult[] = [await this.#client.query(sql, [...parameters])].flat();
      return results.findLast(({ fields }) => fields.length > 0)?.rows ?? [];
    } catch (error) {
      throw toSqlError(error, sql);
    }
  }

  async execute(sql: string): Promise<void> {
    if (this.#lastAnswer) await this.#catchUp();
    await new Promise<void>((resolve, reject) => {
      const submit = () => this.#client.connection.query(sql);
      this.#listen(sql, submit, (error) => (error ? reject(error) : resolve()));
    });
    await this.#catchUp();
  }

  /** pg has a mode for this, in which it refuses COPY and our way of listening. */
  sendAhead(sql: string): Promise<void> {
    this.#client.connection.query(sql);
    const answer = new Promise<void>((resolve, reject) => {
      const listen = () =>
        this.#listen(sql, ignore, (error) => {
          // The next answer may be in the same packet.
          this.#unanswered.shift();
          this.#unanswered[0]?.();
          if (error) reject(error);
          else resolve();
        });
      if (this.#unanswered.push(listen) === 1) listen();
    });
    this.#lastAnswer = answer.catch(ignore);
    return answer;
  }

  /** Unlike pg's own queries, this keeps no rows and counts the statements that succeed. */
  #listen(sql: string, submit: () => void, onAnswer: (error?: Error) => void): void {
    let completed = 0;
    this.#client.query({
      submit,
      handleCommandComplete: () => completed++,
      handleError: (error: unknown) => onAnswer(toSqlError(error, sql, completed)),
      handleReadyForQuery: () => onAnswer(),
      handleCopyInResponse: (connection: { sendCopyFail(reason: string): void }) =>
        connection.sendCopyFail("no rows follow the statement"),
      handleRowDescription: ignore,
      handleDataRow: ignore,
      handleEmptyQuery: ignore,
      handleCopyData: ignore,
    } as Submittable);
  }

  async #catchUp(): Promise<void> {
    await this.#lastAnswer;
    this.#lastAnswer = undefined;
    // Whatever a dump declares, its text has been decoded and is sent as UTF-8.
    if (this.#encodingChanged) await this.query("SET client_encoding = 'UTF8'");
  }

  async copyFrom(sql: string, rows: string): Promise<void> {
    await this.#catchUp();
    const { from } = await import("pg-copy-streams");
    const bytes = Buffer.from(rows);
    function* chunks() {
      for (let at = 0; at < bytes.length; at += COPY_CHUNK_BYTES) yield bytes.subarray(at, at + COPY_CHUNK_BYTES);
    }
    await pipeline(chunks(), this.#client.query(from(sql))).catch((error: unknown) => {
      throw toSqlError(error, sql);
    });
  }

  /** The protocol's own request needs no free connection slot, and poolers pass it on. */
  cancel(): Promise<void> {
    const request = Buffer.alloc(16);
    const words = [request.length, CANCEL_REQUEST, this.#client.processID, this.#client.secretKey];
    for (const [index, word] of words.entries()) request.writeInt32BE(word ?? 0, 4 * index);
    const path = socketPath(this.#endpoint);
    const socket = connectSocket(path ? { path } : { host: this.#endpoint.address, port: this.#endpoint.port });
    socket.setTimeout(2000, () => socket.destroy()).write(request);
    return new Promise((resolve) =>
      socket
        .on("error", () => {})
        .on("close", () => resolve())
        .resume(),
    );
  }

  async close(): Promise<void> {
    // A server that has gone silent would never acknowledge.
    const giveUp = setTimeout(() => this.#client.connection.stream.destroy(), 2000);
    await this.#client.end().catch(() => {});
    clearTimeout(giveUp);
  }
}
