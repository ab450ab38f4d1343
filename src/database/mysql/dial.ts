import { createRequire } from "node:module";
import { checkServerIdentity, type TLSSocket } from "node:tls";
import type { Connection as Client, SslOptions } from "mysql2";
import { MigrateError, systemCode } from "../../errors.js";
import { publicAuthorities, readPem } from "../certificates.js";
import { ConnectError, keepTrying } from "../connecting.js";
import type { ConnectOptions } from "../driver.js";
import { PROFILES } from "../profile.js";
import { describeTarget, type MysqlTarget } from "./url.js";

const require = createRequire(import.meta.url);

export function dial(target: MysqlTarget, options: ConnectOptions): Promise<Client> {
  const { mode } = target.tls;
  const encrypted = mode !== "disabled" && !(mode === "preferred" && target.socket);
  return keepTrying(options, async (timeLeft) => {
    try {
      return await open(target, options, timeLeft, encrypted).catch((error: unknown) => {
        if (mode !== "preferred" || systemCode(error) !== "HANDSHAKE_NO_SSL_SUPPORT") throw error;
        return open(target, options, timeLeft, false);
      });
    } catch (error) {
      throw error instanceof MigrateError
        ? error
        : new ConnectError(describeTarget(target), error, { doubtful: target.doubtful });
    }
  });
}

async function open(
  target: MysqlTarget,
  options: ConnectOptions,
  timeout: number,
  encrypted: boolean,
): Promise<Client> {
  const mysql: typeof import("mysql2") = require("mysql2");
  const client = mysql.createConnection({
    host: target.host,
    port: target.port,
    socketPath: target.socket,
    user: target.user,
    password: target.password,
    database: target.database || undefined,
    ssl: encrypted ? tlsOptions(target, options) : undefined,
    authPlugins: {
      client_ed25519: () => async (challenge) =>
        (await import("./ed25519.js")).sign(Buffer.from(target.password ?? ""), challenge),
    },
    connectTimeout: timeout,
    charset: "utf8mb4_general_ci",
    multipleStatements: true,
    supportBigNumbers: true,
    dateStrings: true,
    enableKeepAlive: true,
    keepAliveInitialDelay: 30_000,
    flags: [
      ...(PROFILES[options.framework].mysqlIgnoresSpace ? [] : ["-IGNORE_SPACE"]),
      ...(target.localFiles ? [] : ["-LOCAL_FILES"]),
    ],
  });
  // mysql2 would re-encode all text after each SET NAMES, which is there to declare what the file's bytes are.
  const { charsetNumber } = client.config;
  Object.defineProperty(client.config, "charsetNumber", { get: () => charsetNumber, set: () => {} });
  // A connection that breaks while idle fails the next query, which is where it is reported.
  client.on("error", () => {});
  if (target.tls.mode === "verify_identity") verifyHostOnUpgrade(client, target.host);
  try {
    await new Promise<void>((resolve, reject) => client.connect((error) => (error ? reject(error) : resolve())));
    return client;
  } catch (error) {
    client.destroy();
    throw error;
  }
}

function tlsOptions({ tls }: MysqlTarget, { env }: ConnectOptions): SslOptions {
  const verifies = tls.mode.startsWith("verify");
  const [cert, key] = [tls.cert, tls.key].map((file) => (file ? readPem(file) : undefined));
  const authorities = () => (tls.ca ? readPem(tls.ca) : publicAuthorities(env).join("\n"));
  return { ca: verifies ? authorities() : undefined, cert, key, rejectUnauthorized: verifies };
}

interface Upgradable {
  stream: TLSSocket;
  startTLS(onSecure: (error?: Error) => void): void;
}

/** mysql2's own check matches an IP address against the name localhost. This one also comes before the password. */
function verifyHostOnUpgrade(client: Client, host: string): void {
  const upgradable = client as Client & Upgradable;
  const startTls = upgradable.startTLS.bind(client);
  upgradable.startTLS = (onSecure) =>
    startTls((error) => onSecure(error ?? checkServerIdentity(host, upgradable.stream.getPeerCertificate())));
}
