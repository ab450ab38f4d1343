// Saved models in the user's cache folder. Whatever goes wrong here costs only time.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import type { ModelStore } from "../../scope/cache.js";

/** A digest of the source, which the build fills in. */
declare const BUILD_ID: string;

const MOST_FILES = 32;
const MOST_BYTES = 64 * 1024 * 1024;
const DIGEST_BYTES = 32;
const OWN_FILE = /^[\da-f]{64}(?:\.\d+)?$/;

function cacheHome({ XDG_CACHE_HOME, LOCALAPPDATA }: NodeJS.ProcessEnv): string {
  if (XDG_CACHE_HOME && isAbsolute(XDG_CACHE_HOME)) return XDG_CACHE_HOME;
  if (process.platform === "win32" && LOCALAPPDATA) return LOCALAPPDATA;
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
}

function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Covers the key too, so that one model cannot pass for another. */
function digestOf(key: string, bytes: Buffer): Buffer {
  return createHash("sha256").update(key).update(bytes).digest();
}

export function userStore(env: NodeJS.ProcessEnv): ModelStore | undefined {
  const folder = quietly(() => join(cacheHome(env), "migrate-guard"));
  // With an empty HOME it would be in the project.
  if (folder === undefined || !isAbsolute(folder)) return undefined;
  return {
    // The form of the bytes is V8's own.
    build: `${BUILD_ID} ${process.versions.v8}`,
    keys: () => new Set(quietly(() => readdirSync(folder))),
    read: (key) =>
      quietly(() => {
        const path = join(folder, key);
        const status = statSync(path);
        const isOwn = status.isFile() && status.uid === (process.getuid?.() ?? status.uid);
        if (!isOwn || status.size > MOST_BYTES) return undefined;
        const content = readFileSync(path);
        const bytes = content.subarray(DIGEST_BYTES);
        if (!digestOf(key, bytes).equals(content.subarray(0, DIGEST_BYTES))) return undefined;
        quietly(() => utimesSync(path, new Date(), new Date()));
        return bytes;
      }),
    write: (key, bytes) =>
      quietly(() => {
        // A model holds the text of routines, which is for this user's eyes only.
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        const unfinished = join(folder, `${key}.${process.pid}`);
        writeFileSync(unfinished, Buffer.concat([digestOf(key, bytes), bytes]), { mode: 0o600, flag: "wx" });
        quietly(() => renameSync(unfinished, join(folder, key)));
        prune(folder);
      }),
  };
}

/** Keeps the files that were used last, within the limits. */
function prune(folder: string): void {
  const paths = readdirSync(folder).flatMap((name) => (OWN_FILE.test(name) ? join(folder, name) : []));
  const files = paths.flatMap((path) => quietly(() => ({ path, status: statSync(path) })) ?? []);
  let total = 0;
  for (const [rank, { path, status }] of files.sort((a, b) => b.status.mtimeMs - a.status.mtimeMs).entries()) {
    total += status.size;
    if (rank >= MOST_FILES || total > MOST_BYTES) quietly(() => rmSync(path));
  }
}
