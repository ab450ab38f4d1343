import { MigrateError } from "../../errors.js";
import type { Statement } from "../../sql/statement.js";
import type { CreateAnalyzer } from "../analyzer.js";
import { MysqlAnalyzer } from "./analyzer.js";
import { serverFor } from "./model/server.js";
import { parseStatement } from "./syntax/parse.js";

export const createAnalyzer: CreateAnalyzer = (options) => new MysqlAnalyzer(serverFor(options));

export function parseForDump(statement: Statement): unknown {
  const node = parseStatement(statement);
  if (node.kind !== "invalid" && node.kind !== "unreadable") return node;
  const invalid = node.kind === "invalid";
  throw new MigrateError("invalid-file", invalid ? node.message : node.reason, {
    place: statement.source.placeAt(invalid ? node.at.start : statement.start),
    hint: invalid
      ? (node.hint ?? "correct the statement")
      : "if the server accepts it, `check` reports it as opaque-sql",
  });
}
