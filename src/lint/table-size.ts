// Findings that matter only on a table of some size.
import type { LintSettings } from "../config/guard-config.js";
import type { Finding } from "./finding.js";

/** False where the config, or a database that was asked, says that the finding's tables are too small to matter. */
export function isLargeEnough(finding: Finding, { smallTables, smallTableRows }: LintSettings): boolean {
  const { category, origin, scaledBy, sizes = [] } = finding;
  const least = origin?.report.minimumRows;
  if (least !== undefined && !sizes.some(({ rows = 0 }) => rows >= least)) return false;

  const isListed = (name: string) => spellingsOf(name).some((each) => smallTables?.test(each));
  const isMeasured = (name: string) =>
    sizes.some((size) => size.name === name && (size.rows ?? Number.POSITIVE_INFINITY) <= (smallTableRows ?? -1));
  return (
    category !== "blocks" || scaledBy.length === 0 || !scaledBy.every((name) => isListed(name) || isMeasured(name))
  );
}

/** A table in the default schema may be listed with that schema or without. */
function spellingsOf(sqlName: string): string[] {
  const name = sqlName.replace(/["`]/g, "");
  return name.includes(".") ? [name] : [name, `public.${name}`, `main.${name}`];
}
