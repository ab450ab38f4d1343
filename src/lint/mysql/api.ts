// What the MySQL and MariaDB rules may import, beside the common rule API. It loads no parser.
import { ofKind } from "../api/helpers.js";
import type { Rule } from "../api/rule.js";
import type { Effect, MysqlStep } from "./step.js";

export { memberBytes } from "./model/data-type.js";
export type { MysqlColumn, MysqlTable } from "./model/objects.js";
export type { Server } from "./model/server.js";
export type { Cause, Cost, Costing, Effect, MysqlStep, Work } from "./step.js";
export type { Clause, ColumnSyntax } from "./syntax/ast.js";

export type MysqlRule = Rule<MysqlStep>;

/** The effects of one kind that a step has. */
export function effectsOf<Kind extends Effect["kind"]>(step: MysqlStep, kind: Kind): (Effect & { kind: Kind })[] {
  return ofKind(step.effects, kind);
}
