/** Reads the sections and the function symbols of a 64-bit, little-endian ELF file. Numbers are the format's. */

import { unzlibSync } from "fflate";
import { ByteReader } from "../../../base/byte-reader.ts";

/** A file on disk, of which only parts are read, since a framework's libraries have gigabytes. */
export type ReadPart = (offset: number, size: number) => Uint8Array;

interface Section {
  nameOffset: number;
  type: number;
  flags: number;
  offset: number;
  size: number;
  link: number;
}

const MAGIC = [0x7f, 0x45, 0x4c, 0x46, 2, 1];
const SIZES = { header: 64, section: 64, symbol: 24, compression: 24, note: 16 };
const NO_CONTENT = 8;
const IS_COMPRESSED = 0x800;
const ZLIB = 1;
const FUNCTION = 2;
const NOTHING = new Uint8Array();

const numberAt = (bytes: Uint8Array, at: number, size: number): number =>
  new ByteReader(bytes, at).fixed(size);

export class ElfFile {
  private readonly sections = new Map<string, Section>();
  private readonly all: Section[] = [];
  private readonly contents = new Map<Section, Uint8Array>();

  /** Any other file has no sections. */
  constructor(private readonly read: ReadPart) {
    const header = read(0, SIZES.header);
    if (!MAGIC.every((byte, index) => header[index] === byte)) return;
    const table = read(numberAt(header, 40, 8), numberAt(header, 60, 2) * SIZES.section);
    for (let at = 0; at + SIZES.section <= table.length; at += SIZES.section) {
      const field = (offset: number, size: number) => numberAt(table, at + offset, size);
      const [nameOffset, type, flags] = [field(0, 4), field(4, 4), field(8, 4)];
      this.all.push({
        nameOffset,
        type,
        flags,
        offset: field(24, 8),
        size: field(32, 8),
        link: field(40, 4),
      });
    }
    const names = this.contentOf(this.all[numberAt(header, 62, 2)]);
    for (const section of this.all)
      this.sections.set(new ByteReader(names, section.nameOffset).text(), section);
  }

  private decompress(bytes: Uint8Array): Uint8Array {
    try {
      return numberAt(bytes, 0, 4) === ZLIB ? unzlibSync(bytes.subarray(SIZES.compression)) : NOTHING;
    } catch {
      // The report then says that the file has no debug information that can be read.
      return NOTHING;
    }
  }

  private contentOf(section: Section | undefined): Uint8Array {
    if (!section || section.type === NO_CONTENT) return NOTHING;
    let content = this.contents.get(section);
    if (!content) {
      const stored = this.read(section.offset, section.size);
      content = section.flags & IS_COMPRESSED ? this.decompress(stored) : stored;
      this.contents.set(section, content);
    }
    return content;
  }

  /** Empty if the section is missing, or is compressed by anything but zlib. */
  section(name: string): Uint8Array {
    return this.contentOf(this.sections.get(name));
  }

  /** In hexadecimal. Empty if the linker gave the file none. */
  get buildId(): string {
    const id = this.section(".note.gnu.build-id").subarray(SIZES.note);
    return Array.from(id, (byte) => byte.toString(16).padStart(2, "0")).join("");
  }

  /** The name of the file that has this one's debug information, or an empty one. */
  get debugLink(): string {
    return new ByteReader(this.section(".gnu_debuglink")).text();
  }

  /** The mangled name of the function around an address. */
  functionAt(address: number): string | undefined {
    const table = this.sections.get(".symtab") ?? this.sections.get(".dynsym");
    const symbols = this.contentOf(table);
    const view = new DataView(symbols.buffer, symbols.byteOffset, symbols.length);
    for (let at = 0; at + SIZES.symbol <= symbols.length; at += SIZES.symbol) {
      const offset = address - view.getUint32(at + 8, true);
      if ((view.getUint8(at + 4) & 15) === FUNCTION && offset >= 0 && offset < view.getUint32(at + 16, true))
        return new ByteReader(this.contentOf(this.all[table?.link ?? 0]), view.getUint32(at, true)).text();
    }
    return undefined;
  }
}
