import type { Statement } from "../../sql/statement.js";
import type { Transaction } from "../../sql/transactions.js";
import type { Analyzer } from "../analyzer.js";
import type { FileContext } from "../api/rule.js";
import type { Rewind } from "../model/journal.js";
import { MysqlSchema } from "./model/schema.js";
import type { Server } from "./model/server.js";
import { Session } from "./model/session.js";
import { BlockWalker } from "./statements/blocks.js";
import type { MysqlStep } from "./step.js";
import { parseStatement } from "./syntax/parse.js";

const DATA_KEYWORDS = new Set(["INSERT", "REPLACE", "UPDATE", "DELETE"]);
const PLAIN_INSERT = /^\w+\s+INTO\s+[`"]?(\w+)[`"]?\s*(?:\([^()]*\)\s*)?VALUES\b/i;

export class MysqlAnalyzer implements Analyzer<MysqlStep, MysqlSchema> {
  readonly schema: MysqlSchema;
  readonly #server: Server;
  #session = new Session();
  #contextOnly = false;
  #assumesVersion = false;
  #statements: readonly Statement[] = [];
  /** The tables that the file creates, read when first asked for. */
  #created: ReadonlySet<string> | undefined;

  constructor(server: Server) {
    this.#server = server;
    this.schema = new MysqlSchema(server);
  }

  beginFile({ script, settings, dialect }: FileContext, contextOnly: boolean): void {
    this.schema.beginFile();
    this.#session = new Session();
    this.#contextOnly = contextOnly;
    this.#statements = script.statements;
    this.#created = undefined;
    this.#assumesVersion = settings.versions[dialect] === undefined;
  }

  *replay(statement: Statement, transaction: Transaction): Iterable<MysqlStep> {
    if (this.#contextOnly && DATA_KEYWORDS.has(statement.keyword) && !this.#mayShowOutside(statement)) return;
    this.schema.beginStatement();
    const walker = new BlockWalker({
      server: this.#server,
      schema: this.schema,
      session: this.#session,
      statement,
      assumesVersion: this.#assumesVersion,
      fileCreates: (name) => this.#fileCreates(name),
    });
    for (const step of walker.run({ node: parseStatement(statement), at: statement, sql: statement.text })) {
      yield { ...step, statement, transaction };
    }
  }

  checkpoint(): Rewind {
    return this.schema.checkpoint();
  }

  /** All that a data change can teach the model is that the history uses tables which it does not make. */
  #mayShowOutside({ text }: Statement): boolean {
    if (!this.schema.isSelfContained) return false;
    const name = PLAIN_INSERT.exec(text)?.[1];
    return name === undefined || !this.schema.table(name);
  }

  #fileCreates(name: string): boolean {
    this.#created ??= new Set(
      this.#statements
        .filter(({ keyword }) => keyword === "CREATE")
        .map(parseStatement)
        .flatMap((node) => (node.kind === "create-table" ? node.name.name : [])),
    );
    return this.#created.has(name);
  }
}
