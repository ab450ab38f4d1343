import type { MysqlTable } from "./objects.js";

export type Scalar = string | number | null;

/** The values that an expression may have, or its SQL when they cannot be listed. */
export type Value = { readonly options: readonly Scalar[] } | { readonly options?: undefined; readonly sql: string };

export const UNKNOWN: Value = { sql: "" };
export const STRICT_MODE = /STRICT_|TRADITIONAL/i;

/** The system variables whose defaults a file may save and restore. */
export const DEFAULTS: ReadonlyMap<string, Value> = new Map([
  ["@@foreign_key_checks", { options: [1] }],
  ["@@sql_mode", { options: ["STRICT_TRANS_TABLES,NO_ENGINE_SUBSTITUTION"] }],
]);

const MAX_OPTIONS = 64;
const MAX_TEXT = 65_536;

/** A value that may be either of two. */
export function either(a: Value, b: Value): Value {
  if (!a.options || !b.options) return a === b ? a : eitherText(a, b);
  const options = [...new Set([...a.options, ...b.options])];
  return options.length > MAX_OPTIONS ? UNKNOWN : { options };
}

/** The SQL of both, since the names in it tell what a statement built from either may touch. */
function eitherText(a: Value, b: Value): Value {
  if (a === UNKNOWN || b === UNKNOWN) return UNKNOWN;
  const [first = "", second = ""] = [a, b].map((value) =>
    value.options ? `'${value.options.join("' '")}'` : value.sql,
  );
  const sql = first.includes(second) ? first : `${first} ${second}`;
  return sql.length > MAX_TEXT ? UNKNOWN : { sql };
}

/** What a file has set in its connection. Until it does, the server's defaults are taken to hold. */
export class Session {
  /** By the names that expressions give them. */
  variables = new Map(DEFAULTS);
  readonly prepared = new Map<string, Value>();
  /** The tables under LOCK TABLES. */
  locked: readonly MysqlTable[] = [];

  /** A system variable that the file has set to one known value, in upper case. */
  setting(name: string): string | undefined {
    const options = this.variables.get(`@@${name}`)?.options;
    return options?.length === 1 ? String(options[0]).toUpperCase() : undefined;
  }

  get checksForeignKeys(): boolean {
    return !/^(?:0|OFF)$/.test(this.setting("foreign_key_checks") ?? "");
  }

  get strict(): boolean {
    const mode = this.setting("sql_mode");
    return mode === undefined || STRICT_MODE.test(mode);
  }

  get hasLockTimeout(): boolean {
    return (this.variables.get("@@lock_wait_timeout") ?? UNKNOWN) !== UNKNOWN;
  }

  /** MariaDB's default for the ALGORITHM clause. */
  get algorithm(): string | undefined {
    return /^(?:1|ON)$/.test(this.setting("old_alter_table") ?? "") ? "COPY" : this.setting("alter_algorithm");
  }
}
