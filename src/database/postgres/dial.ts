import { createReadStream, statSync } from "node:fs";
import { createRequire } from "node:module";
import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import type { Client, ClientConfig } from "pg";
import { MigrateError, messageOf, systemCode } from "../../errors.js";
import { ConnectError, keepTrying, readPem } from "../connecting.js";
import type { ConnectOptions } from "../driver.js";
import { toNotice } from "./notices.js";
import { describeEndpoint, type Endpoint, type PostgresTarget, socketPath } from "./url.js";

const require = createRequire(import.meta.url);

const SESSION_TESTS: Readonly<Partial<Record<PostgresTarget["sessionKind"], string>>> = {
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
  primary: "NOT pg_is_in_recovery()",
  standby: "pg_is_in_recovery()",
};

export interface Dialled {
  readonly client: Client;
  readonly endpoint: Endpoint;
}

/** Connects to the first of the target's hosts that answers and is of the kind asked for. */
export function dial(target: PostgresTarget, options: ConnectOptions): Promise<Dialled> {
  return keepTrying(options, async (timeLeft) => {
    const timeout = target.attemptTimeout || Math.ceil(timeLeft / target.endpoints.length);
    let failure: unknown;
    for (const endpoint of target.endpoints) {
      try {
        const client = await negotiate(target, endpoint, timeout);
        client.on("notice", (fields) => {
          const notice = toNotice(fields);
          if (notice) options.onServerNotice?.(notice);
        });
        return { client, endpoint };
      } catch (error) {
        failure = error instanceof MigrateError ? error : new ConnectError(describeEndpoint(endpoint), error);
      }
    }
    throw failure;
  });
}

/** `prefer` and `allow` try the other way when the server turns down the first. */
async function negotiate(target: PostgresTarget, endpoint: Endpoint, timeout: number): Promise<Client> {
  const mode = socketPath(endpoint) ? "disable" : target.tls.mode;
  const encrypted = mode !== "disable" && mode !== "allow";
  try {
    return await open(target, endpoint, timeout, encrypted);
  } catch (error) {
    const code = systemCode(error) ?? "";
    const turnedDown = code === "28000" || /SSL|TLS|CERT|SIGNATURE/.test(code || messageOf(error));
    if (!turnedDown || (mode !== "prefer" && mode !== "allow")) throw error;
    return open(target, endpoint, timeout, !encrypted).catch((second: unknown) => {
      throw /does not support SSL/.test(messageOf(second)) ? error : second;
    });
  }
}

async function open(target: PostgresTarget, endpoint: Endpoint, timeout: number, encrypted: boolean): Promise<Client> {
  const config: ClientConfig & { enableChannelBinding: boolean; sslnegotiation: string } = {
    host: endpoint.address,
    port: endpoint.port,
    user: target.user,
    database: target.database,
    password: () => passwordFor(target, endpoint),
    options: target.options,
    application_name: target.applicationName,
    ssl: encrypted && (await tlsOptions(target, endpoint)),
    sslnegotiation: encrypted ? target.tls.negotiation : "postgres",
    enableChannelBinding: encrypted && target.channelBinding !== "disable",
    connectionTimeoutMillis: timeout,
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
  };
  const client = new (loadPg().Client)(config);
  // A connection that breaks while idle fails the next query, which is where it is reported.
  client.on("error", () => {});
  if (target.channelBinding === "require") demandChannelBinding(client, encrypted);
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

/** pg takes channel binding when it is offered but cannot insist, so hang up on a server that goes another way. */
function demandChannelBinding({ connection }: Client, encrypted: boolean): void {
  const refuse = () => connection.stream.destroy(new Error("the server did not use the required channel binding"));
  connection.once("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
    if (!encrypted || !mechanisms.includes("SCRAM-SHA-256-PLUS")) refuse();
  });
  let bound = false;
  connection.once("authenticationSASLFinal", () => {
    bound = true;
  });
  connection.once("authenticationCleartextPassword", refuse).once("authenticationMD5Password", refuse);
  connection.once("authenticationOk", () => bound || refuse());
}

async function tlsOptions({ tls }: PostgresTarget, { host }: Endpoint): Promise<ConnectionOptions> {
  const { mode, minVersion, passphrase } = tls;
  if (mode === "verify-ca" && !tls.ca) {
    throw new MigrateError("config", "sslmode=verify-ca needs the certificate of the authority to trust", {
      hint: "name its file with sslrootcert, or use sslmode=verify-full for a public authority",
    });
  }
  const [ca, crl, cert, key] = [tls.ca, tls.crl, tls.cert, tls.key].map((file) => (file ? readPem(file) : undefined));
  const checkName = mode === "verify-full" ? (await import("node:tls")).checkServerIdentity : undefined;
  return {
    ca,
    crl,
    cert,
    key,
    passphrase,
    minVersion,
    servername: isIP(host) ? undefined : host,
    // As in libpq, having a root certificate turns verification on in every mode.
    rejectUnauthorized: mode === "verify-full" || ca !== undefined,
    checkServerIdentity: (_dialled, certificate) => checkName?.(host, certificate),
  };
}

interface PasswordFileReader {
  getPassword(key: object, lines: NodeJS.ReadableStream, found: (password: string | undefined) => void): void;
}

async function passwordFor(target: PostgresTarget, endpoint: Endpoint): Promise<string> {
  if (target.password) return target.password;
  const { passwordFile, database, user } = target;
  const stats = statSync(passwordFile, { throwIfNoEntry: false });
  const exposed = stats && process.platform !== "win32" && (stats.mode & 0o077) !== 0;
  if (stats?.isFile() && !exposed) {
    // The package's entry point reads process.env and prints, so only its parser is used.
    const reader: PasswordFileReader = require("pgpass/lib/helper.js");
    for (const host of socketPath(endpoint) ? [endpoint.host, "localhost"] : [endpoint.host]) {
      const key = { host, port: endpoint.port, database, user };
      const found = await new Promise<string | undefined>((resolve) =>
        reader.getPassword(key, createReadStream(passwordFile), resolve),
      );
      if (found) return found;
    }
  }
  throw new MigrateError("connection", `${describeEndpoint(endpoint)} asks for a password, and none is set`, {
    hint: exposed
      ? `${passwordFile} is ignored because others can read it; give it mode 600`
      : `put it in the URL, in PGPASSWORD or in ${passwordFile}`,
  });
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
