import type { CheckReport } from "../check-report.js";
import { summary } from "../summary.js";
import { formatPlace, printableLine, withoutLogCommands } from "../terminal.js";

/** One line a finding, in the shape that editors read from compilers. */
export function format(report: CheckReport): string {
  const { colour, cwd } = report.style;
  const lines = report.findings.map(({ file, focus, severity, rule, operation, problem }) => {
    const paint = severity === "error" ? colour.red.bold : colour.yellow.bold;
    const place = formatPlace({ line: 1, column: 1, ...focus, file: report.userPath(file) }, cwd);
    return `${place}: ${paint(`${severity}[${rule}]:`)} ${printableLine(`${operation}: ${problem}`)}`;
  });
  return withoutLogCommands(`${[...lines, summary(report, colour)].join("\n")}\n`);
}
