import { readFileSync } from "node:fs";
import { startLanguageServer } from "../test/support/language-client.js";
import { medians } from "./measure.js";

/**
 * Types a statement at the end of `file`, a character at a time. Gives the median milliseconds from sending an edit to
 * having its diagnostics, their 95th percentile, and the median of `node`, which is run between the edits.
 */
export async function timeEdits(file, node) {
  const server = await startLanguageServer({ args: ["--no-dotenv"] });
  try {
    // The file's last statement may have no semicolon.
    let text = `${readFileSync(file, "utf8")}\n;\n`;
    await server.open(file, text);
    const table = "bench_typed";
    const sql = `CREATE TABLE ${table} (id bigint);\nALTER TABLE ${table} ADD COLUMN note text;\nCREATE INDEX ON ${table} (nope);`;
    const times = [];
    let last;
    async function prepare() {
      text += sql[times.length];
      const started = performance.now();
      last = await server.edit(file, text);
      times.push(performance.now() - started);
    }
    const reference = await medians({ node: { ...node, prepare } }, sql.length);
    // A server that checks nothing is fast, and must never pass for a result.
    if (!last.some(({ code }) => code === "unknown-name"))
      throw new Error(`the mistake typed into ${file} was not found`);
    times.sort((a, b) => a - b);
    return { median: times[times.length >> 1], slow: times[Math.floor(times.length * 0.95)], node: reference.node };
  } finally {
    await server.stop();
  }
}
