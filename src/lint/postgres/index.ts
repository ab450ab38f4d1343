import { MigrateError } from "../../errors.js";
import { ServerVersion } from "../../sql/server-version.js";
import type { Statement } from "../../sql/statement.js";
import type { CreateAnalyzer } from "../analyzer.js";
import { PgAnalyzer } from "./analyzer.js";
import { loadParser } from "./syntax/library.js";
import { dialectHint, read } from "./syntax/parse.js";

export const createAnalyzer: CreateAnalyzer = ({ version }) => new PgAnalyzer(version);

export async function parseForDump(statement: Statement): Promise<unknown> {
  await loadParser();
  const parsed = read(statement, new ServerVersion("18"));
  if ("ast" in parsed) return parsed.ast;
  const [message, offset] =
    "error" in parsed ? [parsed.error, parsed.offset] : [`cannot parse this: ${parsed.unreadable}`, 0];
  throw new MigrateError("invalid-file", message, {
    place: statement.source.placeAt(statement.start + offset),
    hint: dialectHint(statement) ?? "correct the SQL and try again",
  });
}
