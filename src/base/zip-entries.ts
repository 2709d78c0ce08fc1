import { fromCodePage437 } from "./code-pages.ts";
import { LIMITS, tooMany } from "./limits.ts";
import { ProjectError } from "./problem.ts";
import { inflateUpTo } from "./unpack.ts";

/** A file in a zip, which can be judged by its name and size before it is unpacked. */
export interface ZipEntry {
  path: string;
  size: number;
  /** If so, its bytes are the path that it leads to. */
  isLink: boolean;
  isExecutable: boolean;
  read(): Uint8Array;
  /** An entry that is not compressed, as it lies in the archive and unchecked. */
  stored: Uint8Array | undefined;
}

const SIGNATURE = { entry: 0x02014b50, end: 0x06054b50, zip64Locator: 0x07064b50 };
const FLAG = { encrypted: 1, utf8: 1 << 11 };
const METHOD = { stored: 0, deflate: 8 };
const EXTRA = { zip64: 1, unicodePath: 0x7075 };
const IN_ZIP64_FIELD = 0xffffffff;
const [UNIX, FILE_TYPE, SYMBOLIC_LINK, EXECUTABLE] = [3, 0o170000, 0o120000, 0o111];

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++)
    crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (bytes[at] ?? 0)) & 0xff] ?? 0);
  return ~crc >>> 0;
}

/** Names are in code page 437 unless a flag says UTF-8, which macOS writes without the flag. */
function decodeName(bytes: Uint8Array, flags: number): string {
  const name = utf8.decode(bytes);
  if (flags & FLAG.utf8) return name;
  return name.includes("\ufffd") ? fromCodePage437(bytes) : name.normalize();
}

/** Ours, because fflate's reader takes sizes on trust, skips the checksums and reads names as Latin-1. */
export function zipEntries(zip: Uint8Array, label: string): ZipEntry[] {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.length);
  const u16 = (at: number) => view.getUint16(at, true);
  const u32 = (at: number) => view.getUint32(at, true);
  const u64 = (at: number) => Number(view.getBigUint64(at, true));
  const damaged = () => new ProjectError(`${label} is damaged or is not a zip archive.`);

  function directory(): { start: number; count: number } {
    let end = zip.length - 22;
    while (u32(end) !== SIGNATURE.end) end--;
    if (end < 20 || u32(end - 20) !== SIGNATURE.zip64Locator) {
      return { start: u32(end + 16), count: u16(end + 10) };
    }
    return { start: u64(u64(end - 12) + 48), count: u64(u64(end - 12) + 32) };
  }

  /** Where one of an entry's extra fields starts. */
  function extraOf(at: number, id: number): number | undefined {
    const start = at + 46 + u16(at + 28);
    for (let extra = start; extra + 4 <= start + u16(at + 30); extra += 4 + u16(extra + 2)) {
      if (u16(extra) === id) return extra;
    }
    return undefined;
  }

  /** Archivers on Windows write a name in the machine's own code page, and add it in UTF-8. */
  function nameOf(at: number): string {
    const name = zip.subarray(at + 46, at + 46 + u16(at + 28));
    const extra = extraOf(at, EXTRA.unicodePath);
    return extra !== undefined && u32(extra + 5) === crc32(name)
      ? utf8.decode(zip.subarray(extra + 9, extra + 4 + u16(extra + 2)))
      : decodeName(name, u16(at + 8));
  }

  function extentOf(at: number): number[] {
    const fields = [u32(at + 24), u32(at + 20), u32(at + 42)];
    if (!fields.includes(IN_ZIP64_FIELD)) return fields;
    const extra = extraOf(at, EXTRA.zip64);
    if (extra === undefined) throw damaged();
    let taken = 0;
    return fields.map((field) => (field === IN_ZIP64_FIELD ? u64(extra + 4 + 8 * taken++) : field));
  }

  let unclaimed = zip.length;
  function entryAt(at: number): ZipEntry {
    if (u32(at) !== SIGNATURE.entry) throw damaged();
    const [flags, method] = [u16(at + 8), u16(at + 10)];
    const [size = 0, packedSize = 0, header = 0] = extentOf(at);
    // Entries that share their data would have it unpacked over and over.
    unclaimed -= packedSize;
    if (unclaimed < 0) throw damaged();
    const isLink = zip[at + 5] === UNIX && (u16(at + 40) & FILE_TYPE) === SYMBOLIC_LINK;
    const isExecutable = !isLink && (u16(at + 40) & EXECUTABLE) !== 0;
    const path = nameOf(at).replaceAll("\\", "/").replace(/^\.\//, "");
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    const packed = zip.subarray(start, start + packedSize);
    const unpack = () => {
      try {
        return method === METHOD.stored ? new Uint8Array(packed) : inflateUpTo(packed, size);
      } catch {
        return undefined;
      }
    };
    const read = () => {
      if (flags & FLAG.encrypted) throw new ProjectError(`${label} needs a password. Zip it without one.`);
      if (!Object.values(METHOD).includes(method)) {
        throw new ProjectError(`${label} uses compression method ${method}. Zip it with deflate.`);
      }
      const bytes = unpack();
      if (bytes?.length === size && crc32(bytes) === u32(at + 16)) return bytes;
      throw new ProjectError(`${label} is damaged: ${JSON.stringify(path)} does not match its checksum.`);
    };
    return { path, size, isLink, isExecutable, read, stored: method === METHOD.stored ? packed : undefined };
  }

  try {
    const { start, count } = directory();
    if (count > LIMITS.zipEntries) throw tooMany(label, LIMITS.zipEntries, "entries");
    const entries: ZipEntry[] = [];
    for (let at = start; entries.length < count; at += 46 + u16(at + 28) + u16(at + 30) + u16(at + 32)) {
      entries.push(entryAt(at));
    }
    return entries.filter(({ path }) => path !== "" && !path.endsWith("/"));
  } catch (error) {
    // Every offset that points outside the archive ends here.
    throw error instanceof RangeError ? damaged() : error;
  }
}
