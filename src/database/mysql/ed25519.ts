import { createHash } from "node:crypto";

// MariaDB signs with Ed25519, but derives the key from a password of any length, where Node takes 32 bytes only.

/** Extended coordinates: x = X/Z, y = Y/Z and xy = T/Z. */
type Point = readonly [X: bigint, Y: bigint, Z: bigint, T: bigint];

const PRIME = 2n ** 255n - 19n;
const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;
const D = reduce(-121665n * invert(121666n));
const BASE_X = 15112221349535400772501151409588531511454012693041857206046113283949847762202n;
const BASE_Y = reduce(4n * invert(5n));
const BASE: Point = [BASE_X, BASE_Y, 1n, reduce(BASE_X * BASE_Y)];

/** The answer to the server's challenge: RFC 8032's signature, with the password as the secret key. */
export function sign(password: Buffer, message: Buffer): Buffer {
  const digest = sha512(password);
  const secret = (toNumber(digest.subarray(0, 32)) & (2n ** 254n - 8n)) | (2n ** 254n);
  const nonce = toNumber(sha512(digest.subarray(32), message)) % ORDER;
  const commitment = timesBase(nonce);
  const challenge = toNumber(sha512(commitment, timesBase(secret), message));
  return Buffer.concat([commitment, toBytes((nonce + challenge * secret) % ORDER)]);
}

/** The encoded point. Every bit costs the same operations. */
function timesBase(scalar: bigint): Buffer {
  let point: Point = [0n, 1n, 1n, 0n];
  for (let bit = 254n; bit >= 0n; bit--) {
    const doubled = add(point, point);
    const increased = add(doubled, BASE);
    point = (scalar >> bit) & 1n ? increased : doubled;
  }
  const [X, Y, Z] = point;
  const inverse = invert(Z);
  return toBytes(reduce(Y * inverse) | ((reduce(X * inverse) & 1n) << 255n));
}

function add([X1, Y1, Z1, T1]: Point, [X2, Y2, Z2, T2]: Point): Point {
  const [a, b] = [(Y1 - X1) * (Y2 - X2), (Y1 + X1) * (Y2 + X2)];
  const [c, d] = [2n * D * T1 * T2, 2n * Z1 * Z2];
  const [e, f, g, h] = [reduce(b - a), reduce(d - c), reduce(d + c), reduce(b + a)];
  return [reduce(e * f), reduce(g * h), reduce(f * g), reduce(e * h)];
}

function invert(value: bigint): bigint {
  let result = 1n;
  for (const bit of (PRIME - 2n).toString(2)) result = reduce(result * result * (bit === "1" ? value : 1n));
  return result;
}

function reduce(value: bigint): bigint {
  return ((value % PRIME) + PRIME) % PRIME;
}

function sha512(...parts: Buffer[]): Buffer {
  return createHash("sha512").update(Buffer.concat(parts)).digest();
}

function toNumber(littleEndian: Buffer): bigint {
  return BigInt(`0x${Buffer.from(littleEndian).reverse().toString("hex")}`);
}

function toBytes(value: bigint): Buffer {
  return Buffer.from(value.toString(16).padStart(64, "0"), "hex").reverse();
}
