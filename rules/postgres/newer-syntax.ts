import type { FileContext, Step } from "../../src/lint/api/index.js";
import { findAll, type Node, nodeAs, option } from "../../src/lint/postgres/api.js";

interface Feature {
  readonly since: number;
  readonly name: string;
  /** Spares most statements the walk through their tree. */
  readonly keyword: RegExp;
  uses(ast: Node): boolean;
}

const feature = (since: number, name: string, keyword: RegExp, uses: Feature["uses"]) => ({
  since,
  name,
  keyword,
  uses,
});
const clause = (subtype: string) => (ast: Node) =>
  findAll(ast, "AlterTableCmd").some((each) => each.subtype === subtype);
const constraints = (ast: Node) => findAll(ast, "Constraint");

const FEATURES: readonly Feature[] = [
  feature(18, "A virtual generated column", /generated/i, (ast) =>
    constraints(ast).some((each) => each.generated_kind === "v"),
  ),
  feature(18, "NOT NULL as a table constraint", /not\s+null\s+[\w"]/i, (ast) =>
    constraints(ast).some((each) => each.contype === "CONSTR_NOTNULL" && each.keys),
  ),
  feature(18, "WITHOUT OVERLAPS", /overlaps/i, (ast) => constraints(ast).some((each) => each.without_overlaps)),
  feature(
    18,
    "NOT ENFORCED",
    /not\s+enforced/i,
    (ast) =>
      constraints(ast).some(
        (each) => each.contype === "CONSTR_ATTR_NOT_ENFORCED" || (each.skip_validation && !each.is_enforced),
      ) || findAll(ast, "ATAlterConstraint").some((each) => each.alterEnforceability),
  ),
  feature(17, "SET EXPRESSION", /expression/i, clause("AT_SetExpression")),
  feature(17, "JSON_TABLE", /json_table/i, (ast) => findAll(ast, "JsonTable").length > 0),
  feature(16, "IS JSON", /\bis\s+(?:not\s+)?json/i, (ast) => findAll(ast, "JsonIsPredicate").length > 0),
  feature(16, "A subquery in FROM without an alias", /(?:from|join|,)\s*\(\s*select/i, (ast) =>
    findAll(ast, "RangeSubselect").some((each) => !each.alias),
  ),
  feature(15, "MERGE", /merge/i, (ast) => "MergeStmt" in ast),
  feature(15, "NULLS NOT DISTINCT", /nulls/i, (ast) =>
    [...constraints(ast), ...findAll(ast, "IndexStmt")].some((each) => each.nulls_not_distinct),
  ),
  feature(15, "SET NULL with a column list", /set\s+(?:null|default)\s*\(/i, (ast) =>
    constraints(ast).some((each) => each.fk_del_set_cols),
  ),
  feature(15, "SET ACCESS METHOD", /access/i, clause("AT_SetAccessMethod")),
  feature(14, "DETACH PARTITION CONCURRENTLY", /detach/i, (ast) =>
    findAll(ast, "PartitionCmd").some((each) => each.concurrent),
  ),
  feature(14, "CREATE OR REPLACE TRIGGER", /replace/i, (ast) => Boolean(nodeAs(ast, "CreateTrigStmt")?.replace)),
  feature(14, "A routine body that is not a string", /atomic|return/i, (ast) =>
    Boolean(nodeAs(ast, "CreateFunctionStmt")?.sql_body),
  ),
  feature(14, "SET COMPRESSION", /compression/i, clause("AT_SetCompression")),
  feature(13, "DROP EXPRESSION", /expression/i, clause("AT_DropExpression")),
  feature(12, "A generated column", /generated/i, (ast) =>
    constraints(ast).some((each) => each.contype === "CONSTR_GENERATED"),
  ),
  feature(12, "REINDEX CONCURRENTLY", /reindex/i, (ast) =>
    Boolean(option(nodeAs(ast, "ReindexStmt")?.params, "concurrently")),
  ),
  feature(
    11,
    "INCLUDE",
    /include/i,
    (ast) => Boolean(nodeAs(ast, "IndexStmt")?.indexIncludingParams) || constraints(ast).some((each) => each.including),
  ),
  feature(
    11,
    "A procedure",
    /procedure|call/i,
    (ast) => "CallStmt" in ast || Boolean(nodeAs(ast, "CreateFunctionStmt")?.is_procedure),
  ),
  feature(11, "EXECUTE FUNCTION", /execute\s+function/i, (ast) => "CreateTrigStmt" in ast),
];

/** What each version lacks, with one pattern that spares most statements all the others. */
const lacking = new WeakMap<FileContext["version"], { features: Feature[]; anyKeyword: RegExp }>();

function lackedBy(version: FileContext["version"]) {
  const features = FEATURES.filter(({ since }) => !version.atLeast(since));
  const found = { features, anyKeyword: new RegExp(features.map(({ keyword }) => keyword.source).join("|"), "i") };
  lacking.set(version, found);
  return found;
}

/** The first thing in a step that the target version lacks. */
export function newerPostgresSyntax({ ast, sql }: Step, version: FileContext["version"]): Feature | undefined {
  const { features, anyKeyword } = lacking.get(version) ?? lackedBy(version);
  if (!ast || !anyKeyword.test(sql)) return undefined;
  return features.find(({ keyword, uses }) => keyword.test(sql) && uses(ast as Node));
}
