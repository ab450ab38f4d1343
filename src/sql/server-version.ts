import type { Dialect } from "./dialect.js";

/** What a connected server says it is. */
export interface Server {
  readonly dialect: Dialect;
  readonly version: string;
}

/** The server version that checks assume when none is set. */
export const DEFAULT_VERSIONS: Readonly<Record<Dialect, string>> = {
  postgres: "14",
  mysql: "8.4",
  mariadb: "10.11",
  sqlite: "3.45",
};

const NEWEST = 999;

function rankOf(major: number, minor: number, patch: number): number {
  return (major * 1000 + minor) * 1000 + patch;
}

/** A version such as 16 or 8.0.29. Parts that are left out stand for the newest release of that line. */
export class ServerVersion {
  readonly parts: readonly number[];
  readonly #rank: number;

  /** Takes the leading numbers of `text`, so a server's own `10.11.6-MariaDB` works. */
  constructor(text: string) {
    this.parts = (/\d+(?:\.\d+){0,2}/.exec(text)?.[0] ?? "0").split(".").map(Number);
    const [major = 0, minor = NEWEST, patch = NEWEST] = this.parts;
    this.#rank = rankOf(major, minor, patch);
  }

  static isValid(text: string): boolean {
    return /^[1-9]\d?(?:\.\d{1,3}){0,2}$/.test(text);
  }

  atLeast(major: number, minor = 0, patch = 0): boolean {
    return this.#rank >= rankOf(major, minor, patch);
  }

  toString(): string {
    return this.parts.join(".");
  }
}

/** Whether a server passes over a comment that opens with `/*!80018`, `/*M!100500` or the like. */
export function skipsVersionedComment({ dialect, version }: Server, opening: string): boolean {
  const forMariadb = opening.includes("M");
  const wanted = Number(opening.slice(opening.indexOf("!") + 1));
  // MariaDB has nothing of MySQL's after 5.6.
  if (dialect === "mariadb" ? !forMariadb && wanted >= 50_700 && wanted <= 99_999 : forMariadb) return true;
  return !new ServerVersion(version).atLeast(Math.floor(wanted / 10_000), Math.floor(wanted / 100) % 100, wanted % 100);
}
