import { existsSync } from "node:fs";
import tls from "node:tls";
import { MEBIBYTE, readBytes } from "../text/files.js";
import type { ConnectOptions } from "./driver.js";

const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

/** A certificate or key from a file, or given in place as SQLx allows. */
export function readPem(pathOrPem: string): Buffer {
  return pathOrPem.includes("-----BEGIN") ? Buffer.from(pathOrPem) : readBytes(pathOrPem, 16 * MEBIBYTE);
}

/** Node's authorities and the system's, which the stock tools trust and where a company adds its own. */
export function publicAuthorities(env: ConnectOptions["env"]): (string | Buffer)[] {
  const files = [env.NODE_EXTRA_CA_CERTS, env.SSL_CERT_FILE ?? SYSTEM_BUNDLES.find(existsSync)];
  // Newer versions of Node can be told to read the system's store themselves.
  const own = (tls as { getCACertificates?(): string[] }).getCACertificates?.() ?? tls.rootCertificates;
  return [...own, ...files.flatMap((file) => (file && existsSync(file) ? [readPem(file)] : []))];
}
