import { MigrateError } from "../../errors.js";
import type { Statement } from "../../sql/statement.js";
import type { CreateAnalyzer } from "../analyzer.js";
import { SqliteAnalyzer } from "./analyzer.js";
import { parse } from "./syntax/parse.js";

export const createAnalyzer: CreateAnalyzer = ({ version }) => new SqliteAnalyzer(version);

export function parseForDump(statement: Statement): unknown {
  const parsed = parse(statement);
  if (parsed.kind !== "unparsed") return parsed;
  throw new MigrateError("invalid-file", parsed.message, {
    place: statement.source.placeAt(parsed.at.start),
    hint:
      parsed.hint ??
      (parsed.invalid ? "correct the statement" : "the SQL may be valid; check reports it as opaque-sql"),
  });
}
