import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

// An extra CA bundle adds tens of milliseconds to every Node start, which would flatter the ratios to `node -e 0`.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;

function runOnce({ command: [program, ...args], codes = [0], env: ownEnv }, extraEnv) {
  const started = performance.now();
  const { status, error, stderr } = spawnSync(program, args, {
    env: { ...env, ...ownEnv, ...extraEnv },
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: 1e9,
  });
  const milliseconds = performance.now() - started;
  // A crash is fast, and must never pass for a result.
  if (error || !codes.includes(status) || /^error:/m.test(stderr))
    throw new Error(`${program} failed: ${error?.message ?? stderr}`);
  return { milliseconds, stderr: String(stderr) };
}

/**
 * The median milliseconds of each entry: `{ command, codes?, env?, prepare? }`. Entries take turns, so that a change in the
 * machine's load falls on all of them alike.
 */
export async function medians(entries, rounds) {
  const times = Object.fromEntries(Object.keys(entries).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, entry] of Object.entries(entries)) {
      await entry.prepare?.();
      times[name].push(runOnce(entry).milliseconds);
    }
  }
  return Object.fromEntries(
    Object.entries(times).map(([name, all]) => [name, all.sort((a, b) => a - b)[all.length >> 1]]),
  );
}

/** One run of a Node program, with its peak resident memory. */
export async function timeAndMemory(entry) {
  await entry.prepare?.();
  const preload = JSON.stringify(fileURLToPath(new URL("report-memory.cjs", import.meta.url)));
  const { milliseconds, stderr } = runOnce(entry, { NODE_OPTIONS: `--require ${preload}` });
  return { milliseconds, megabytes: Number(/maxRSS=(\d+)/.exec(stderr)[1]) / 1024 };
}
