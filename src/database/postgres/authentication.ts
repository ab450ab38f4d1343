import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import type { Client } from "pg";
import { MigrateError } from "../../errors.js";
import type { PostgresTarget } from "./url.js";

const REQUESTS = {
  authenticationCleartextPassword: "password",
  authenticationMD5Password: "md5",
  authenticationSASL: "scram-sha-256",
} as const;

/**
 * pg goes along with any method, so hang up, before a password is sent, on a server that does not use one that
 * `require_auth` and `channel_binding` allow.
 */
export function restrictAuthentication({ connection }: Client, target: PostgresTarget, encrypted: boolean): void {
  const binds = target.channelBinding === "require";
  let used = "none";
  let proven = false;
  const check = (bound: boolean, complete = true) => {
    const refuse = (reason: string) => connection.stream.destroy(new Error(reason));
    if (binds && !bound) refuse("the server did not use the required channel binding");
    else if (target.authMethods?.includes(used) === false) {
      refuse(`require_auth does not allow the server's authentication method, which is ${used}`);
    } else if (target.authMethods && !complete) refuse("the server did not complete the authentication");
  };
  for (const [request, method] of Object.entries(REQUESTS)) {
    connection.prependListener(request, ({ mechanisms }: { mechanisms?: string[] }) => {
      used = method;
      check(encrypted && Boolean(mechanisms?.includes("SCRAM-SHA-256-PLUS")));
    });
  }
  connection.once("authenticationSASLFinal", () => {
    proven = true;
  });
  connection.once("authenticationOk", () => check(proven, proven || used !== "scram-sha-256"));
}

/** Node cannot ask who is at a socket's other end, but the file belongs to whoever listens on it. */
export function checkSocketOwner(path: string, user: string): void {
  const { uid } = statSync(path);
  if (spawnSync("id", ["-u", "--", user], { encoding: "utf8" }).stdout?.trim() === String(uid)) return;
  throw new MigrateError("connection", `requirepeer asks for the user ${user}, but ${path} belongs to user id ${uid}`, {
    hint: "check the socket's folder, or correct requirepeer",
  });
}
