import type { CheckReport } from "./check-report.js";

export const FORMATS = ["text", "json", "github", "sarif", "gitlab", "concise", "markdown"] as const;

export type Format = (typeof FORMATS)[number];

const FORMATTERS: Readonly<Record<Format, () => Promise<{ format(report: CheckReport): string }>>> = {
  text: () => import("./formats/text.js"),
  json: () => import("./formats/json.js"),
  github: () => import("./formats/github.js"),
  sarif: () => import("./formats/sarif.js"),
  gitlab: () => import("./formats/gitlab.js"),
  concise: () => import("./formats/concise.js"),
  markdown: () => import("./formats/markdown.js"),
};

/** Whether the format is for people, and so ends with what was checked and as what. */
export function hasSummary(format: Format): boolean {
  return format === "text" || format === "concise" || format === "markdown";
}

export async function formatReport(format: Format, report: CheckReport): Promise<string> {
  return (await FORMATTERS[format]()).format(report);
}
