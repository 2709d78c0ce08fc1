import { decodeText } from "../../../base/text.ts";
import { type Address, NULL, plus } from "../../snapshot/address.ts";
import type { ProcessMemory } from "../process-memory.ts";
import type { FrozenProcess } from "./frozen-process.ts";

export const WORD = 8;

const PAGE = 16_384;
/** Linux maps nothing outside this range unless a program asks for that. */
const MAPPED = { first: 65_536, end: 2 ** 48 };
/** The copy searches a larger range by itself, since most such ranges are numbers. */
const LARGEST_READ_SCAN = 512;
const LONGEST_TEXT = 65_536;
/** The pages are dropped when there are this many. */
const MOST_PAGES = 16_384;
const UNMAPPED = new DataView(new ArrayBuffer(PAGE + WORD));

/** The capture keeps addresses as numbers, which are exact for all that can be mapped. */
export const addressAt = (value: number): Address => BigInt(value) as Address;

export class NativeMemory implements ProcessMemory {
  readonly pointerSize = WORD;
  private readonly pages = new Map<number, DataView>();
  private readonly names = new Map<Address, string>();

  constructor(private readonly frozen: FrozenProcess) {}

  private pageOf(address: number): DataView {
    if (address < MAPPED.first || address >= MAPPED.end) return UNMAPPED;
    const index = Math.floor(address / PAGE);
    let page = this.pages.get(index);
    if (!page) {
      if (this.pages.size === MOST_PAGES) this.pages.clear();
      page = new DataView(this.frozen.read(index * PAGE, PAGE).buffer);
      this.pages.set(index, page);
    }
    return page;
  }

  /** A value that is not aligned reads as 0, so none lies in two pages. */
  private unsigned(address: number, size: 1 | 2 | 4): number {
    if (address % size !== 0) return 0;
    const [page, offset] = [this.pageOf(address), address % PAGE];
    return size === 4
      ? page.getUint32(offset, true)
      : size === 2
        ? page.getUint16(offset, true)
        : page.getUint8(offset);
  }

  word(address: number): number {
    return this.unsigned(address, 4) + 2 ** 32 * this.unsigned(address + 4, 4);
  }

  byte(address: Address): number {
    return this.unsigned(Number(address), 1);
  }

  int32(address: Address): number {
    return this.unsigned(Number(address), 4) | 0;
  }

  integer(address: Address): number {
    return Number(BigInt.asIntN(64, this.pointer(address)));
  }

  pointer(address: Address): Address {
    const at = Number(address);
    return at % WORD === 0 ? (this.pageOf(at).getBigUint64(at % PAGE, true) as Address) : NULL;
  }

  /** Code points of one, two or four bytes each. */
  characters(start: number, count: number, size: 1 | 2 | 4): number[] {
    return Array.from({ length: count }, (_, index) => this.unsigned(start + index * size, size));
  }

  text(address: Address | number): string {
    const start = Number(address);
    let length = 0;
    while (length < LONGEST_TEXT && this.unsigned(start + length, 1)) length++;
    return decodeText(Uint8Array.from(this.characters(start, length, 1)));
  }

  demangled(address: Address): string {
    const name =
      this.names.get(address) ?? decodeText(Uint8Array.from(this.frozen.cells("demangle", Number(address))));
    this.names.set(address, name);
    return name;
  }

  forEachPointer(address: Address, size: number, visit: (slot: Address) => void): void {
    const start = Number(address);
    if (size > LARGEST_READ_SCAN) {
      for (const slot of this.frozen.cells("pointers", start, size)) visit(addressAt(slot));
      return;
    }
    for (let offset = (WORD - (start % WORD)) % WORD; offset + WORD <= size; offset += WORD) {
      const value = this.word(start + offset);
      if (value >= MAPPED.first && value < MAPPED.end) visit(plus(address, offset));
    }
  }
}
