// Privileges on tables and views, which belong to the object and not to its name.

import { identifier } from "../model/names.js";
import { type Grant, isTable } from "../model/objects.js";
import { type AlterDefaultPrivilegesStmt, type GrantStmt, nodesAs, relationName, strings } from "../syntax/ast.js";
import type { Trace } from "./trace.js";

const ALL = ["SELECT", "INSERT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES", "TRIGGER"];

/** Grants on single columns are not followed. */
function changed(
  before: readonly Grant[] = [],
  { is_grant, grant_option, privileges, grantees }: GrantStmt,
): readonly Grant[] {
  if (!is_grant && grant_option) return before;
  const whole = nodesAs(privileges, "AccessPriv").filter(({ cols }) => !cols);
  const names = privileges ? whole.map(({ priv_name = "" }) => priv_name.toUpperCase()) : ALL;
  const roles = nodesAs(grantees, "RoleSpec").flatMap(({ roletype, rolename }) =>
    rolename ? identifier(rolename) : roletype === "ROLESPEC_PUBLIC" ? "PUBLIC" : [],
  );
  const others = before.filter(({ role, privilege }) => !roles.includes(role) || !names.includes(privilege));
  return is_grant ? [...others, ...roles.flatMap((role) => names.map((privilege) => ({ role, privilege })))] : others;
}

export function followGrant({ schema }: Trace, statement: GrantStmt): void {
  if (statement.objtype !== "OBJECT_TABLE") return;
  const relations =
    statement.targtype === "ACL_TARGET_ALL_IN_SCHEMA"
      ? strings(statement.objects).flatMap((name) => schema.namespaces.get(name)?.relations.values() ?? [])
      : nodesAs(statement.objects, "RangeVar").map((name) => schema.relation(relationName(name)));
  for (const table of relations.filter(isTable)) schema.update(table, { grants: changed(table.grants, statement) });
}

/** Which role runs the migrations is not known, so any default is taken to apply. */
export function followDefaultGrant({ schema }: Trace, { action }: AlterDefaultPrivilegesStmt): void {
  if (action?.objtype !== "OBJECT_TABLE") return;
  schema.update(schema.database, { defaultGrants: changed(schema.database.defaultGrants, action) });
}
