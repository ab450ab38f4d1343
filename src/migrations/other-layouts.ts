import { basename, join } from "node:path";
import type { FileTree } from "../text/files.js";
import { plural } from "../text/words.js";
import { compareText, isLitter, looksLikeSql } from "./layout.js";
import type { HistoryProblem } from "./migration.js";

/** Deep enough for folders by year and month, and an end to links that lead in a circle. */
const MAX_DEPTH = 3;

interface OtherLayout {
  readonly tool: string;
  /** A path inside the folder, with forward slashes, that gives the tool away. */
  readonly sign: RegExp;
}

/** The first that fits decides. golang-migrate's and dbmate's names are SQLx's too, so they are not here. */
const OTHER_LAYOUTS: readonly OtherLayout[] = [
  { tool: "Drizzle", sign: /^meta\/_journal\.json$|^\d[^/]*\/snapshot\.json$/ },
  { tool: "Prisma", sign: /^[^/]+\/migration\.sql$/ },
  { tool: "Flyway or refinery", sign: /(?:^|\/)(?:[VUB]\d[\d._]*|R)__[^/]*\.(?:sql|rs)$/ },
  { tool: "Sqitch", sign: /^sqitch\.plan$|^deploy\/[^/]+\.sql$/ },
  { tool: "Liquibase", sign: /^(?:changelog\/)?(?:db\.|master[.-])?changelog[^/]*\.(?:xml|ya?ml|json|sql)$/i },
  { tool: "Graphile Migrate", sign: /^committed\/\d{6}[^/]*\.sql$/ },
  { tool: "Postgrator", sign: /^\d+\.(?:do|undo)(?:\.[^/]*)?\.sql$/ },
  { tool: "yoyo", sign: /^[^/]+\.rollback\.sql$/ },
  { tool: "db-migrate", sign: /^sqls\/\d+-[^/]*-up\.sql$/ },
  { tool: "Ragtime or Migratus", sign: /^\d+-[^/_]*\.up\.sql$/ },
  { tool: "Play evolutions", sign: /^(?:default\/)?1\.sql$/ },
  { tool: "Alembic", sign: /^script\.py\.mako$|^versions\/[^/]+\.py$/ },
  { tool: "SeaORM", sign: /^(?:src\/)?m\d{8}_\d{6}_[^/]*\.rs$/ },
  { tool: "a runner whose migrations are programs", sign: /^\d{3,}[-_][^/]*\.(?:[cm]?[jt]s|py|rb|go|php|exs|cs|rs)$/ },
];

/** The files in a folder and below it, as paths from it with forward slashes. */
function filesBelow(tree: FileTree, directory: string, depth = MAX_DEPTH): string[] {
  return tree
    .list(directory)
    .filter(({ name }) => !isLitter(name) && name !== "node_modules" && name !== "target")
    .sort((a, b) => compareText(a.name, b.name))
    .flatMap(({ name, kind }) => {
      if (kind !== "directory") return name;
      return depth > 0 ? filesBelow(tree, join(directory, name), depth - 1).map((path) => `${name}/${path}`) : [];
    });
}

/** For a folder with no migrations of ours, the problem that names the tool whose layout it has. */
export function otherLayoutIn(tree: FileTree, directory: string): HistoryProblem | undefined {
  const files = filesBelow(tree, directory);
  for (const { tool, sign } of OTHER_LAYOUTS) {
    const file = files.find((path) => sign.test(path));
    if (file === undefined) continue;
    return {
      kind: "invalid-migration",
      isOfWholeFolder: true,
      path: join(directory, file),
      related: files.filter((path) => path !== file).map((path) => join(directory, path)),
      message: `this folder seems to be laid out for ${tool}, so nothing in it would run`,
      hint: "use that tool, or rename each migration to VERSION_NAME.sql (SQLx) or VERSION_NAME/up.sql (Diesel) and record those that a database already has with `migrate mark-applied`",
    };
  }
  return undefined;
}

/** One problem for all the SQL files in a subfolder that the layout does not read. */
export function nestedSql(tree: FileTree, folder: string, hint: string): HistoryProblem[] {
  const [path, ...related] = filesBelow(tree, folder)
    .map((file) => join(folder, file))
    .filter((file) => looksLikeSql(basename(file)));
  if (path === undefined) return [];
  const others = related.length > 0 ? `, nor ${plural(related.length, "other")} in ${basename(folder)}` : "";
  return [
    { kind: "misnamed-file", path, related, message: `this file is in a subfolder, so it never runs${others}`, hint },
  ];
}

/** The tool that names files like this one. */
export function toolThatNames(fileName: string): string | undefined {
  return OTHER_LAYOUTS.find(({ sign }) => sign.test(fileName))?.tool;
}
