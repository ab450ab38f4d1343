import { type DecodedText, decode } from "../text/decode.js";
import { SourceText } from "../text/source.js";

export const FRAMEWORKS = ["diesel", "sqlx"] as const;

export type Framework = (typeof FRAMEWORKS)[number];

export type Direction = "up" | "down";

/** One SQL file. It is read and decoded on first use, since most commands need only a few of a history's files. */
export class MigrationFile {
  readonly path: string;
  readonly #read: () => Buffer;
  readonly #findInTransaction: (file: MigrationFile) => boolean;
  #bytes: Buffer | undefined;
  #decoded: DecodedText | undefined;
  #source: SourceText | undefined;
  #inTransaction: boolean | undefined;

  constructor(path: string, read: () => Buffer, inTransaction: (file: MigrationFile) => boolean) {
    this.path = path;
    this.#read = read;
    this.#findInTransaction = inTransaction;
  }

  /** Exactly as stored, which is what checksums cover. */
  get bytes(): Buffer {
    this.#bytes ??= this.#read();
    return this.#bytes;
  }

  get decoded(): DecodedText {
    this.#decoded ??= decode(this.bytes, this.path);
    return this.#decoded;
  }

  get source(): SourceText {
    this.#source ??= new SourceText(this.path, this.decoded.text);
    return this.#source;
  }

  /** Whether the runner wraps the file in a transaction. */
  get inTransaction(): boolean {
    this.#inTransaction ??= this.#findInTransaction(this);
    return this.#inTransaction;
  }
}

export interface Migration {
  /** As the tracking table holds it. SQLx's is a 64-bit integer in decimal, so never make it a `number`. */
  readonly version: string;
  /** The version that the stock tool derives. It differs only for Diesel folders spelled with underscores. */
  readonly stockVersion: string;
  /** The folder name, or the file name without `.sql`, `.up.sql` or `.down.sql`. */
  readonly name: string;
  readonly description: string;
  /** The folder, or the up file. */
  readonly path: string;
  readonly up: MigrationFile;
  readonly down: MigrationFile | undefined;
  /** Diesel's metadata.toml, where there is one. */
  readonly metadata?: Metadata;
}

export interface Metadata {
  readonly path: string;
  readonly inTransaction: boolean;
  readonly disabledChecks: readonly string[];
}

/** Something wrong with a migrations folder. The runner and `check` report the same list. */
export interface HistoryProblem {
  /** The id of the rule that `check` reports it under. */
  readonly kind:
    | "duplicate-version"
    | "invalid-migration"
    | "misnamed-file"
    | "unpaired-file"
    | "transaction-off-by-accident"
    | "shipped-migration-changed"
    | "out-of-order-migration";
  readonly path: string;
  readonly line?: number;
  /** Other paths that the problem involves just as much. */
  readonly related?: readonly string[];
  /** Set when `path` is only an example of what is wrong with its migrations folder. */
  readonly isOfWholeFolder?: boolean;
  readonly message: string;
  readonly hint: string;
}

/** Whether running on could skip or confuse a migration. */
export function isFatal({ kind }: HistoryProblem): boolean {
  return kind === "duplicate-version" || kind === "invalid-migration";
}
