import { createAnalyzer } from "../../../src/lint/mysql/index.ts";
import { readScript } from "../../../src/sql/script.ts";
import { DEFAULT_VERSIONS, ServerVersion } from "../../../src/sql/server-version.ts";
import { AUTOCOMMIT } from "../../../src/sql/transactions.ts";
import { SourceText } from "../../../src/text/source.ts";

/** Feeds one migration to an analyzer, and returns its steps. */
export function stepsOf(analyzer, sql) {
  const script = readScript(new SourceText("up.sql", sql), "mysql");
  analyzer.beginFile({ script, dialect: "mysql", settings: { versions: {} } }, false);
  return script.statements.flatMap((statement) => [...analyzer.replay(statement, AUTOCOMMIT)]);
}

/** The analyzer after `migrations`, with its schema and the steps of the last one. */
export async function replay(migrations, { dialect = "mysql", version = DEFAULT_VERSIONS[dialect] } = {}) {
  const analyzer = await createAnalyzer({ dialect, version: new ServerVersion(version) });
  const steps = migrations.map((sql) => stepsOf(analyzer, sql)).at(-1);
  return { analyzer, schema: analyzer.schema, steps };
}
