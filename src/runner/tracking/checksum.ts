import { createHash } from "node:crypto";

/** SQLx's: the SHA-384 of the file's exact bytes, less the characters that sqlx.toml says to ignore. */
export function checksumOf(bytes: Buffer, ignoredChars: readonly string[]): Buffer {
  const hashed =
    ignoredChars.length > 0 ? ignoredChars.reduce((text, char) => text.replaceAll(char, ""), bytes.toString()) : bytes;
  return createHash("sha384").update(hashed).digest();
}

type ChecksumMatch = "same" | "other-line-endings" | "different";

/** Git changes line endings on checkout, which does not make a file another migration. */
export function compareChecksum(recorded: Buffer, bytes: Buffer, ignoredChars: readonly string[]): ChecksumMatch {
  if (recorded.equals(checksumOf(bytes, ignoredChars))) return "same";
  const converted = checksumsInAnyCheckout(bytes, ignoredChars).some((checksum) => recorded.equals(checksum));
  return converted ? "other-line-endings" : "different";
}

/** Of the file as it is, with LF line endings, and with CRLF. */
export function checksumsInAnyCheckout(bytes: Buffer, ignoredChars: readonly string[]): Buffer[] {
  // latin1 maps bytes to characters one to one.
  const withEnding = (ending: string) => Buffer.from(bytes.toString("latin1").replace(/\r?\n/g, ending), "latin1");
  return [bytes, withEnding("\n"), withEnding("\r\n")].map((each) => checksumOf(each, ignoredChars));
}
