import { createRequire } from "node:module";
import type { Client, ClientConfig } from "pg";
import { MigrateError, messageOf, systemCode } from "../../errors.js";
import { ConnectError, keepTrying } from "../connecting.js";
import type { ConnectOptions } from "../driver.js";
import { checkSocketOwner, restrictAuthentication } from "./authentication.js";
import { toNotice } from "./notices.js";
import { passwordsFor } from "./passwords.js";
import { tlsOptions } from "./tls.js";
import { describeEndpoint, type Endpoint, type PostgresTarget, socketPath, type TlsFiles } from "./url.js";

const require = createRequire(import.meta.url);

const SESSION_TESTS: Readonly<Partial<Record<PostgresTarget["sessionKind"], string>>> = {
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
  primary: "NOT pg_is_in_recovery()",
  standby: "pg_is_in_recovery()",
  "prefer-standby": "pg_is_in_recovery()",
};

const STARTING_UP = "57P03";
const WRONG_PASSWORD = "28P01";

interface Attempt {
  readonly target: PostgresTarget;
  readonly endpoint: Endpoint;
  readonly timeout: number;
  readonly env: ConnectOptions["env"];
}

export interface Dialled {
  readonly client: Client;
  readonly endpoint: Endpoint;
}

/** Connects to the first of the target's hosts that answers and is of the kind asked for. */
export async function dial(target: PostgresTarget, options: ConnectOptions): Promise<Dialled> {
  const dialled = await keepTrying(options, (timeLeft) =>
    search(target, options, timeLeft).catch((error: unknown) => {
      if (target.sessionKind !== "prefer-standby") throw error;
      return search({ ...target, sessionKind: "any" }, options, timeLeft);
    }),
  );
  dialled.client.on("notice", (fields) => {
    const notice = toNotice(fields);
    if (notice) options.onServerNotice?.(notice);
  });
  return dialled;
}

/** As in libpq, a server's refusal ends the search: the next host is for when this one is away. */
async function search(target: PostgresTarget, { env }: ConnectOptions, timeLeft: number): Promise<Dialled> {
  const { endpoints, doubtful } = target;
  const timeout = target.attemptTimeout || Math.ceil(timeLeft / endpoints.length);
  const failures: { location: string; cause: unknown; error: ConnectError }[] = [];
  for (const endpoint of endpoints) {
    try {
      return { client: await negotiate({ target, endpoint, timeout, env }), endpoint };
    } catch (cause) {
      if (cause instanceof MigrateError) throw cause;
      const location = describeEndpoint(endpoint);
      const error = new ConnectError(location, cause, { doubtful });
      if (error.answered && error.serverCode !== STARTING_UP) throw error;
      failures.push({ location, cause, error });
    }
  }
  // A host that may yet come up is worth waiting for, unless another was reached and could not be trusted.
  const weight = ({ cause, error }: (typeof failures)[number]) => (isTlsFailure(cause) ? 2 : Number(error.passing));
  const [main, ...others] = failures.sort((a, b) => weight(b) - weight(a));
  const details = others.map(({ error }) => error.message);
  throw new ConnectError(main?.location ?? "", main?.cause, { doubtful, details });
}

/** `prefer` and `allow` try the other way when the server turns down the first. */
async function negotiate(attempt: Attempt): Promise<Client> {
  const { tls, socketOwner } = attempt.target;
  const socket = socketPath(attempt.endpoint);
  if (socket && socketOwner) checkSocketOwner(socket, socketOwner);
  const secure = tls.fallback ? [tls.files, tls.fallback] : [tls.files];
  const plain = [undefined];
  const ways = { disable: plain, allow: [...plain, ...secure], prefer: [...secure, ...plain] };
  const mode = socket ? "disable" : tls.mode;
  let failure: unknown;
  for (const files of mode in ways ? ways[mode as keyof typeof ways] : secure) {
    try {
      return await logIn(attempt, files);
    } catch (error) {
      if (!failure || !/does not support SSL/.test(messageOf(error))) failure = error;
      const unusable = error instanceof MigrateError && files === tls.files && tls.fallback;
      if (!unusable && systemCode(error) !== "28000" && !isTlsFailure(error)) break;
    }
  }
  throw failure;
}

function isTlsFailure(error: unknown): boolean {
  return /SSL|TLS|CERT|SIGNATURE|CRL/.test(systemCode(error) ?? messageOf(error));
}

async function logIn(attempt: Attempt, files: TlsFiles | undefined): Promise<Client> {
  let other: string | undefined;
  const first = () => {
    const passwords = passwordsFor(attempt.target, attempt.endpoint);
    other = passwords[1];
    return passwords[0];
  };
  return open(attempt, files, first).catch((error: unknown) => {
    if (other === undefined || systemCode(error) !== WRONG_PASSWORD) throw error;
    return open(attempt, files, other);
  });
}

/** With no `files` the connection is not encrypted. */
async function open(
  attempt: Attempt,
  files: TlsFiles | undefined,
  password: ClientConfig["password"],
): Promise<Client> {
  const { target, endpoint, timeout, env } = attempt;
  const encrypted = files !== undefined;
  const config: ClientConfig & { enableChannelBinding: boolean; sslnegotiation: string } = {
    host: endpoint.address,
    port: endpoint.port,
    user: target.user,
    database: target.database,
    password,
    options: target.options,
    application_name: target.applicationName,
    ssl: encrypted && tlsOptions(target, files, endpoint, env),
    sslnegotiation: encrypted ? target.tls.negotiation : "postgres",
    enableChannelBinding: encrypted && target.channelBinding !== "disable",
    connectionTimeoutMillis: timeout,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
  };
  const client = new (loadPg().Client)(config);
  // A connection that breaks while idle fails the next query, which is where it is reported.
  client.on("error", () => {});
  restrictAuthentication(client, target, encrypted);
  try {
    await client.connect();
    // The rest of a reply that was already read is still handled after hanging up.
    if (client.connection.stream.errored) throw client.connection.stream.errored;
    const test = SESSION_TESTS[target.sessionKind];
    if (test && !(await client.query(`SELECT ${test} AS fits`)).rows[0].fits) {
      throw new Error(`the server is not ${target.sessionKind}`);
    }
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}

/**
 * pg asks `navigator` which runtime it is in. Node 20 has none, and pg's fallback test loads all of `fetch`, which
 * takes as long as starting Node.
 */
function loadPg(): typeof import("pg") {
  if ("navigator" in globalThis) return require("pg");
  Reflect.set(globalThis, "navigator", { userAgent: "Node.js" });
  try {
    return require("pg");
  } finally {
    Reflect.deleteProperty(globalThis, "navigator");
  }
}
