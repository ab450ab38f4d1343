// Detaching a partition while its parent stays in use.
import { quoteString } from "../../../sql/quote.js";
import { freeConstraintName } from "../model/edit.js";
import { identifier } from "../model/names.js";
import type { EffectOf } from "../step.js";
import { columnNamed, literal, type Node } from "../syntax/ast.js";
import { alone, alterSql, type Obstacle, type Recipe } from "./recipe.js";

/**
 * CONCURRENTLY leaves a CHECK of the bounds on the table, which the plain form does not, so a second part drops that.
 * The first part's down file has to attach the table again before it drops the CHECK.
 */
export function detachOnline({ table, partition, bound }: EffectOf<"detach-partition">): Recipe | Obstacle {
  const [key] = table.partitionKey ?? [];
  const quoted = (node: Node | undefined) => {
    const text = literal(node);
    return text === undefined ? undefined : quoteString(text, "postgres");
  };
  const { listdatums = [], lowerdatums = [], upperdatums = [] } = bound ?? {};
  const datums = [...listdatums, ...lowerdatums, ...upperdatums];
  const spelled = datums.map((node) => quoted(node) ?? columnNamed(node));
  if (
    !key ||
    table.partitionKey?.length !== 1 ||
    table.parents.length > 0 ||
    datums.length === 0 ||
    spelled.includes(undefined)
  ) {
    return {
      obstacle: `CONCURRENTLY would leave a CHECK on ${partition.sqlName} that the history does not show how to write`,
    };
  }
  if (table.referencedBy.size > 0)
    return { obstacle: `a foreign key refers to ${table.sqlName}, which is checked under a lock` };

  const column = identifier(key);
  const [from, to] = [lowerdatums[0], upperdatums[0]].map(quoted);
  // The server writes a list as one array constant.
  const elements = listdatums.map((node) => `"${literal(node)?.replace(/["\\]/g, "\\$&")}"`);
  const listed = elements.length > 1 ? `ANY (${quoteString(`{${elements.join(",")}}`, "postgres")})` : spelled[0];
  const limits =
    listdatums.length > 0 ? [`${column} = ${listed}`] : [from && `${column} >= ${from}`, to && `${column} < ${to}`];
  const check = [`${column} IS NOT NULL`, ...limits].filter(Boolean).join(" AND ");
  const values = listdatums.length > 0 ? `IN (${spelled.join(", ")})` : `FROM (${spelled[0]}) TO (${spelled[1]})`;
  const name = identifier(freeConstraintName(partition, [key], "check"));
  const drop = alterSql(partition, `DROP CONSTRAINT IF EXISTS ${name}`);
  const allow = "-- migrate:allow add-check-constraint -- the migration before this one leaves it validated";
  return [
    {
      label: `detach_${partition.name}`,
      ...alone(`ALTER TABLE ${table.sqlName} DETACH PARTITION ${partition.sqlName} CONCURRENTLY`),
      down: `${alterSql(table, `ATTACH PARTITION ${partition.sqlName} FOR VALUES ${values}`)}\n${drop}`,
    },
    {
      label: "drop_bounds",
      sql: drop,
      down: `${allow}\n${alterSql(partition, `ADD CONSTRAINT ${name} CHECK (${check})`)}`,
    },
  ];
}
