import { X509Certificate } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { isIP } from "node:net";
import { join } from "node:path";
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate } from "node:tls";
import { MigrateError } from "../../errors.js";
import { publicAuthorities, readPem } from "../certificates.js";
import type { ConnectOptions } from "../driver.js";
import type { Endpoint, PostgresTarget, TlsFiles } from "./url.js";

export function tlsOptions(
  { tls, libpq }: PostgresTarget,
  files: TlsFiles,
  { host }: Endpoint,
  env: ConnectOptions["env"],
): ConnectionOptions {
  const { mode, minVersion, maxVersion, passphrase } = tls;
  const demanded = mode.startsWith("verify");
  // In libpq, having a root certificate turns verification on in every mode.
  // SQLx would ignore a root certificate under `require`, but whoever names one relies on its being checked.
  const root = demanded || ((libpq || mode === "require") && present(files.ca)) ? files.ca : undefined;
  if (mode === "verify-ca" && libpq && !root) {
    throw new MigrateError("config", "sslmode=verify-ca needs the certificate of the authority to trust", {
      hint: "name its file with sslrootcert, or use sslmode=verify-full for a public authority",
    });
  }
  return {
    ...(root ? { ca: readPem(root), crl: revocations(files) } : { ca: demanded ? publicAuthorities(env) : undefined }),
    ...clientCertificate(files, tls.certMode),
    passphrase,
    minVersion,
    maxVersion,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: demanded || root !== undefined,
    checkServerIdentity: (_dialled, certificate) => (mode === "verify-full" ? checkName(host, certificate) : undefined),
  };
}

/** libpq takes a file that is not there for one that was not named. */
function present(file: string | undefined): file is string {
  return file !== undefined && (file.includes("-----BEGIN") || existsSync(file));
}

function clientCertificate({ cert, key }: TlsFiles, certMode: PostgresTarget["tls"]["certMode"]) {
  if (certMode === "disable" || (certMode === "allow" && !present(cert))) return {};
  if (!cert || !key) {
    throw new MigrateError("config", `there is no ${cert ? "key for the " : ""}client certificate`, {
      hint: "name the files with sslcert and sslkey",
    });
  }
  return { cert: readPem(cert), key: readPem(key) };
}

/** Node reads one list from each text that it is given. */
function revocations({ crl, crlFolder }: TlsFiles): string[] {
  // `openssl rehash` gives the lists these names, and OpenSSL looks at no others.
  const names = present(crlFolder) ? readdirSync(crlFolder).filter((name) => /^[\da-f]{8}\.r\d+$/.test(name)) : [];
  const lists = [crl, ...names.map((name) => join(crlFolder ?? "", name))]
    .filter(present)
    .flatMap((file) => String(readPem(file)).match(/-----BEGIN X509 CRL-----[^-]*-----END X509 CRL-----/g) ?? []);
  if (crlFolder && lists.length === 0) {
    throw new MigrateError("config", `sslcrldir holds no revocation list: ${crlFolder}`, {
      hint: "put the lists there, and run `openssl rehash` on the folder",
    });
  }
  return lists;
}

/** Unlike Node, libpq also finds an IP address among the DNS names, and in the common name if none is listed as such. */
function checkName(host: string, certificate: PeerCertificate): Error | undefined {
  const mismatch = checkServerIdentity(host, certificate);
  if (!mismatch || !isIP(host)) return mismatch;
  const subject = /(?:^|, )IP Address:/.test(certificate.subjectaltname ?? "") ? "never" : "always";
  return new X509Certificate(certificate.raw).checkHost(host, { subject, wildcards: false }) ? undefined : mismatch;
}
