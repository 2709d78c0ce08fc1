import { decodeText } from "./text.ts";

// Room for an XML declaration, a document type and a licence.
const HEAD_BYTES = 4096;
const SVG_START =
  /^\s*(?:(?:<\?[^>]*>|<!--(?:[^-]|-[^-])*-->|<!DOCTYPE[^>[]*(?:\[[^\]]*\]\s*)?>)\s*)*<(\w+:)?svg[\s>]/;

const startsWith = (bytes: Uint8Array, start: number[]): boolean =>
  start.every((byte, index) => bytes[index] === byte);

/** The media type of a PNG, JPEG or SVG picture. It goes by the content, since a name can be anything. */
export function pictureTypeOf(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, [0x89, 0x50, 0x4e, 0x47])) return "image/png";
  if (startsWith(bytes, [0xff, 0xd8, 0xff])) return "image/jpeg";
  return SVG_START.test(decodeText(bytes.subarray(0, HEAD_BYTES))) ? "image/svg+xml" : undefined;
}
