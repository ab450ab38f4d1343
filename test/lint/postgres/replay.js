import { PgAnalyzer } from "../../../src/lint/postgres/analyzer.ts";
import { readScript } from "../../../src/sql/script.ts";
import { ServerVersion } from "../../../src/sql/server-version.ts";
import { transactionsOf } from "../../../src/sql/transactions.ts";
import { SourceText } from "../../../src/text/source.ts";

/** The analyzer after some migrations, with the last one's steps and the locks that it holds at its end. */
export async function replay(migrations, version = 18) {
  const analyzer = new PgAnalyzer(new ServerVersion(String(version)));
  let steps = [];
  for (const [index, sql] of migrations.entries()) {
    const script = readScript(new SourceText("migration.sql", sql), "postgres");
    const transactions = transactionsOf(script, !sql.startsWith("-- no-transaction"));
    await analyzer.beginFile(
      {
        script,
        file: { inTransaction: !sql.startsWith("-- no-transaction") },
        settings: { versions: { postgres: String(version) } },
      },
      index < migrations.length - 1,
    );
    steps = script.statements.flatMap((statement, at) => [...analyzer.replay(statement, transactions[at])]);
  }
  const locks = [...analyzer.session.locks].map(([table, mode]) => [table.sqlName, mode]);
  return { analyzer, schema: analyzer.schema, steps, locks };
}
