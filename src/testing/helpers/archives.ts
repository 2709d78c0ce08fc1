import { zipSync } from "fflate";
import { toBase64Url } from "../../base/base64.ts";
import { digestOf } from "../../base/digest.ts";
import { encodeText } from "../../base/text.ts";

/** A share link with a good checksum around any bytes. */
export function linkAround(packed: Uint8Array): string {
  const data = toBase64Url(packed);
  return `project=1.${data.length}.${data}${digestOf(encodeText(data)).slice(0, 8)}`;
}

/** A zip as Git and `zip --symlinks` write one. `links` gives each link's target. */
export function zipWithLinks(texts: Record<string, string>, links: Record<string, string>): Uint8Array {
  const entries = (contents: Record<string, string>, mode: number) =>
    Object.entries(contents).map(([path, text]) => [path, [encodeText(text), { os: 3, attrs: mode << 16 }]]);
  const all = Object.fromEntries([...entries(texts, 0o100644), ...entries(links, 0o120777)]);
  return zipSync(all, { level: 0, mtime: new Date(2020, 0, 2) });
}

export interface RawEntry {
  path: string;
  /** The entry's data, in raw deflate. */
  packed: Uint8Array;
  /** The unpacked size that the zip states, which may be false. */
  size: number;
}

/** A zip with no checksums, which is enough to test a refusal. With `shared`, all entries point at the same data. */
export function rawZip(entries: RawEntry[], { shared = false } = {}): Uint8Array {
  const record = (length: number, fields: Record<number, number>) => {
    const bytes = Buffer.alloc(length);
    for (const [at, value] of Object.entries(fields)) bytes.writeUInt32LE(value, Number(at));
    return bytes;
  };
  const [data, directory]: Uint8Array[][] = [[], []];
  let [start, end] = [0, 0];
  for (const { path, packed, size } of entries) {
    if (!shared || end === 0) {
      data.push(record(30, { 0: 0x04034b50 }), packed);
      [start, end] = [end, end + 30 + packed.length];
    }
    const name = encodeText(path);
    directory.push(
      record(46, { 0: 0x02014b50, 10: 8, 20: packed.length, 24: size, 28: name.length, 42: start }),
      name,
    );
  }
  const listed = Buffer.concat(directory);
  return Buffer.concat([
    ...data,
    listed,
    record(56, { 0: 0x06064b50, 32: entries.length, 48: end }),
    record(20, { 0: 0x07064b50, 8: end + listed.length }),
    record(22, { 0: 0x06054b50 }),
  ]);
}
