import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { encodeText } from "./text.ts";

// File contents are never changed in place, so an array's digest can be remembered.
const known = new WeakMap<Uint8Array, string>();

/** SHA-256 in hex. Web Crypto would be faster, but a page served over plain HTTP does not have it. */
export function digestOf(bytes: Uint8Array): string {
  const digest = known.get(bytes) ?? bytesToHex(sha256(bytes));
  known.set(bytes, digest);
  return digest;
}

/** A digest of JSON-like data, in which byte arrays and maps count by their contents. */
export function keyOf(...parts: unknown[]): string {
  const plain = (value: unknown): unknown => {
    if (value instanceof Uint8Array) return digestOf(value);
    return value instanceof Map || Array.isArray(value) ? [...value].map(plain) : value;
  };
  return digestOf(encodeText(JSON.stringify(plain(parts))));
}
