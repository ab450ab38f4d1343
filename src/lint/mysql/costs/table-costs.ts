import type { Edit } from "../statements/edit.js";
import type { Cost, Verdict } from "../step.js";
import type { Clause, ClauseOf, Options } from "../syntax/ast.js";
import { quickWork } from "./type-change.js";

const REBUILDING_OPTIONS = ["ENGINE", "ROW_FORMAT", "KEY_BLOCK_SIZE", "PAGE_COMPRESSED", "ENCRYPTED", "TABLESPACE"];
const PARTITION_COPIES: Readonly<Record<string, string>> = {
  COALESCE: "merging partitions",
  REORGANIZE: "reorganizing partitions",
  REBUILD: "rebuilding partitions",
  OPTIMIZE: "optimizing partitions",
};

/** The costs of the clauses that are not about one column or key. */
export function tableCosts(edit: Edit): Cost[] {
  return edit.clauses.flatMap((clause) => {
    const verdict = verdictOf(edit, clause);
    return verdict ? [{ ...verdict, clause }] : [];
  });
}

function copy(what: string, why?: string): Verdict {
  return { work: "copy", cause: "table", what, why };
}

function verdictOf(edit: Edit, clause: Clause): Verdict | undefined {
  switch (clause.kind) {
    case "options":
      return optionsCost(edit, clause.options);
    case "convert":
      return conversionCost(edit);
    case "force":
    case "optimize":
      return { work: "rebuild", what: `running ${clause.sql}` };
    case "order-by":
      return copy("sorting the rows with ORDER BY");
    case "partition-by":
      return copy(clause.method ? "partitioning the table" : "removing the partitioning");
    case "partitions":
      return partitionCost(edit, clause);
    case "add-versioning":
      return copy("adding system versioning");
    case "add-period":
      return { work: "copy", cause: "check", what: "adding a period, which is checked against every row" };
    case "drop-versioning":
      return { work: "rebuild", cause: "table", what: "dropping system versioning" };
    case "cosmetic":
      return { work: "instant", what: `running ${clause.sql}` };
    case "rename-index":
      return { work: quickWork(edit), what: `renaming the index ${clause.name}` };
    case "drop-key":
      if (clause.noun === "index") return undefined;
      return { work: clause.noun === "foreign key" ? quickWork(edit) : "instant", what: `dropping ${clause.name}` };
    default:
      return undefined;
  }
}

function optionsCost(edit: Edit, options: Options): Verdict {
  const { table, before, server } = edit;
  if (table.engine !== before.engine) return copy(`changing the engine to ${options.ENGINE}`);
  if (options.VERSIONING) return copy("adding system versioning");
  if (options.ENCRYPTION && !server.mariadb) return copy("changing the encryption");
  const rebuilding = REBUILDING_OPTIONS.find((name) => name in options);
  if (rebuilding === "ENGINE" && !table.known) {
    const why = "Its present engine is unknown; naming the same one again only rebuilds it.";
    return { ...copy(`setting ENGINE=${options.ENGINE}`, why), guess: true };
  }
  if (rebuilding) return { work: "rebuild", what: `setting ${rebuilding}=${options[rebuilding]}` };
  if (!server.mariadb && table.collation.charset !== before.collation.charset) {
    return { work: "metadata", what: "changing the default character set", guess: before.collation.assumed };
  }
  return { work: options.AUTO_INCREMENT ? quickWork(edit) : "instant", what: "setting table options" };
}

/** The columns that the model knows have costs of their own. */
function conversionCost({ table }: Edit): Verdict {
  const what = `converting the text columns to ${table.collation.charset}`;
  return table.complete ? { work: "instant", what } : { work: "copy", cause: "charset", what, guess: true };
}

function partitionCost({ table }: Edit, { verb }: ClauseOf<"partitions">): Verdict {
  const copying = PARTITION_COPIES[verb];
  if (copying) return copy(copying);
  const spreadsRows = verb === "ADD" && (table.partitioning === "HASH" || table.partitioning === "KEY");
  if (spreadsRows)
    return copy("adding a partition", `Under ${table.partitioning} partitioning the rows are spread anew.`);
  return { work: "metadata", what: `running ${verb} PARTITION` };
}
