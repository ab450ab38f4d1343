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

export class MysqlAnalyzer implements Analyzer<MysqlStep, MysqlSchema> {
  readonly schema: MysqlSchema;
  readonly #server: Server;
  #session = new Session();
  #contextOnly = false;
  #statements: readonly Statement[] = [];
  /** The tables that the file creates, read when first asked for. */
  #created: ReadonlySet<string> | undefined;

  constructor(server: Server) {
    this.#server = server;
    this.schema = new MysqlSchema(server);
  }

  beginFile({ script }: FileContext, contextOnly: boolean): void {
    this.schema.beginFile();
    this.#session = new Session();
    this.#contextOnly = contextOnly;
    this.#statements = script.statements;
    this.#created = undefined;
  }

  *replay(statement: Statement, transaction: Transaction): Iterable<MysqlStep> {
    if (this.#contextOnly && DATA_KEYWORDS.has(statement.keyword)) return;
    this.schema.beginStatement();
    const walker = new BlockWalker({
      server: this.#server,
      schema: this.schema,
      session: this.#session,
      fileCreates: (name) => this.#fileCreates(name),
    });
    for (const step of walker.run({ node: parseStatement(statement), at: statement, sql: statement.text })) {
      yield { ...step, statement, transaction };
    }
  }

  checkpoint(): Rewind {
    return this.schema.checkpoint();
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
