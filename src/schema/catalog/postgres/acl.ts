// Privileges in a form that does not depend on who owns an object, or on who granted them.
import { compareText } from "../../../migrations/layout.js";

/** For each role, its privileges as the server's letters. One with the grant option is there a second time, with `*`. */
export type Acl = ReadonlyMap<string, ReadonlySet<string>>;

/** No role can have these names. */
export const OWNER = "pg_owner";
export const PUBLIC = "public";

/** `list` is of the server's `role=letters/grantor`. */
export function parseAcl(list: string | undefined, owner: string | undefined): Acl {
  const acl = new Map<string, Set<string>>();
  for (const [, written = "", letters = ""] of (list ?? "").matchAll(
    /((?:"[^"]*")+|[^=", ]*)=([a-zA-Z*]*)\/(?:(?:"[^"]*")+|[^,]*)/g,
  )) {
    const name = written.replace(/^"|"$/g, "").replaceAll('""', '"');
    const role = name === owner ? OWNER : name || PUBLIC;
    const held = acl.get(role) ?? new Set();
    for (const [privilege] of letters.matchAll(/\w\*?/g)) held.add(privilege.charAt(0)).add(privilege);
    acl.set(role, held);
  }
  return acl;
}

export function mergeAcls(...acls: readonly Acl[]): Acl {
  const merged = new Map<string, ReadonlySet<string>>();
  for (const [role, held] of acls.flatMap((acl) => [...acl]))
    merged.set(role, new Set([...(merged.get(role) ?? []), ...held]));
  return merged;
}

/** As a trait. The owner is left out while it has what owners start with, which differs between releases. */
export function formatAcl(acl: Acl, initial: Acl): string {
  const letters = (held: ReadonlySet<string> = new Set()) =>
    [...held]
      .filter((each) => !held.has(`${each}*`))
      .sort()
      .join("");
  return [...new Set([OWNER, ...acl.keys()])]
    .filter((role) => role !== OWNER || letters(acl.get(OWNER)) !== letters(initial.get(OWNER)))
    .map((role) => `${role === OWNER ? "(owner)" : role}=${letters(acl.get(role))}`)
    .sort(compareText)
    .join(", ");
}
