/** The table locks that stop writes, weakest first. Weaker ones do not hold up traffic, so they are not tracked. */
export const LOCK_MODES = ["SHARE", "SHARE ROW EXCLUSIVE", "EXCLUSIVE", "ACCESS EXCLUSIVE"] as const;

export type LockMode = (typeof LOCK_MODES)[number];

export function covers(held: LockMode | undefined, wanted: LockMode): boolean {
  return held !== undefined && LOCK_MODES.indexOf(held) >= LOCK_MODES.indexOf(wanted);
}

/** `an ACCESS EXCLUSIVE lock on users, which stops reads and writes` */
export function describeLock(mode: LockMode, on: string): string {
  const stops = mode === "ACCESS EXCLUSIVE" ? "reads and writes" : "writes";
  return `${mode.startsWith("SHARE") ? "a" : "an"} ${mode} lock on ${on}, which stops ${stops}`;
}
