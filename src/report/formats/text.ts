import type { Finding } from "../../lint/finding.js";
import type { CheckReport } from "../check-report.js";
import { countsByRule, isLong, nextSteps, summary } from "../summary.js";
import { excerpt, formatPlace, labelled, printable, printableLine, withoutLogCommands } from "../terminal.js";

/** Safe SQL repeats the user's own statement, which can be pages long. The other formats carry all of it. */
const MAX_SQL_LINES = 40;

export function format(report: CheckReport): string {
  const blocks = [
    ...report.findings.map((finding) => formatFinding(finding, report)),
    ...(isLong(report) ? overview(report) : []),
    summary(report, report.style.colour),
  ];
  return withoutLogCommands(`${blocks.join("\n\n")}\n`);
}

function formatFinding(finding: Finding, { style, userPath }: CheckReport): string {
  const { colour } = style;
  const paint = finding.severity === "error" ? colour.red.bold : colour.yellow.bold;
  const sql = finding.safeSql ? printable(finding.safeSql.replaceAll("\r\n", "\n")).split("\n") : [];
  if (sql.length > MAX_SQL_LINES) sql.splice(MAX_SQL_LINES, sql.length, "-- ... (--format json has the rest)");
  return [
    `${paint(`${finding.severity}[${finding.rule}]:`)} ${colour.bold(printableLine(finding.operation))}`,
    `  ${colour.dim("-->")} ${formatPlace({ ...finding.focus, file: userPath(finding.file) }, style.cwd)}`,
    ...excerpt(finding.focus, finding.focusLength, style, paint),
    labelled("  ", finding.problem, style),
    labelled("  help: ", finding.advice, style, colour.cyan),
    ...sql.map((line) => line && `    ${line.startsWith("--") ? colour.dim(line) : colour.green(line)}`),
  ].join("\n");
}

/** What someone who scrolls no further than the end of a long report needs. */
function overview(report: CheckReport): string[] {
  const counts = countsByRule(report);
  const width = String(Math.max(...counts.map(({ count }) => count))).length;
  const rows = counts.map(
    ({ count, severity, rule }) => `  ${String(count).padStart(width)}  ${severity.padEnd(7)}  ${rule}`,
  );
  const steps = nextSteps(report).map((step) => labelled("  - ", step, report.style));
  const { bold } = report.style.colour;
  return [[bold("Findings by rule:"), ...rows].join("\n"), [bold("Next steps:"), ...steps].join("\n")];
}
