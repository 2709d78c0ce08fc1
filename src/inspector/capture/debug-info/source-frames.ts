/** Turns places in a module's code into lines of its sources. No compiler is needed, so a page downloads none for this. */

import { ByteReader } from "../../../base/byte-reader.ts";
import { firstWhere } from "../../../base/first-where.ts";
import type { Frame } from "../../../runtime/events.ts";
import { codeOffset } from "../../../toolchain/wasm-binary.ts";
import type { CodeSite } from "../../snapshot/growth.ts";
import { LIBRARY_FILE } from "../../snapshot/libraries.ts";
import { AddressRanges } from "./address-ranges.ts";
import { type DebugFile, debugFileOf } from "./debug-file.ts";
import { TAG } from "./dwarf.ts";
import { skipValue } from "./dwarf-forms.ts";
import { AT, type Attributes, readAttributes, readUnits, type Unit } from "./dwarf-units.ts";
import { forEachRow, type Row } from "./line-table.ts";

// An inlined copy of a function refers to the original, which refers to the declaration.
const MOST_ORIGINS = 8;

class FrameFinder {
  private readonly sections: ReturnType<typeof readUnits>;
  private readonly ranges: AddressRanges;
  private readonly lines: Uint8Array;
  readonly frames = new Map<number, Frame[]>();

  /** `addresses` ascend. */
  constructor(
    private readonly file: DebugFile,
    private readonly addresses: number[],
  ) {
    this.sections = readUnits(file);
    this.ranges = new AddressRanges(file, this.sections);
    this.lines = file.section("line");
    for (const unit of this.sections.units) this.search(unit);
  }

  private search(unit: Unit): void {
    const root = readAttributes(this.sections, unit, unit.first);
    const lineTable = root.numbers.get(AT.lineTable);
    const base = root.numbers.get(AT.start) ?? 0;
    if (lineTable === undefined || this.coveredBy(unit, root, base).length === 0) return;
    const rows = new Map<number, Row>();
    forEachRow(new ByteReader(this.lines, lineTable), unit.addressSize, (row, end) => {
      for (const address of this.within(row.address, end)) rows.set(address, row);
    });
    const nests = this.functionsAround(unit, base);
    for (const [address, row] of rows) {
      let { file, line } = row;
      const frames = (nests.get(address) ?? [undefined]).map((entry): Frame => {
        const path = unit.files[file] ?? "";
        const frame = {
          function: this.nameOf(entry),
          file: this.file.nameOfSource(path) ?? path,
          line: line || undefined,
        };
        file = entry?.numbers.get(AT.callFile) ?? 0;
        line = entry?.numbers.get(AT.callLine) ?? 0;
        return frame;
      });
      const known = frames.filter((frame) => frame.file);
      if (!this.frames.has(address)) this.frames.set(address, known);
    }
  }

  /** For each address, the function that holds it and all that were inlined there, innermost first. */
  private functionsAround(unit: Unit, base: number): Map<number, Attributes[]> {
    const nests = new Map<number, Attributes[]>();
    for (const reader = new ByteReader(this.sections.info, unit.first); reader.at < unit.end; ) {
      const position = reader.at;
      const { tag, fields = [] } = unit.abbreviations.get(reader.number()) ?? {};
      for (const { encoding } of fields) skipValue(reader, encoding);
      if (tag !== TAG.subprogram && tag !== TAG.inlined) continue;
      if (!fields.some(({ attribute }) => attribute === AT.start || attribute === AT.ranges)) continue;
      const entry = readAttributes(this.sections, unit, position);
      for (const address of this.coveredBy(unit, entry, base))
        nests.set(address, [entry, ...((tag === TAG.inlined && nests.get(address)) || [])]);
    }
    return nests;
  }

  private within(start: number, end: number): number[] {
    const { addresses } = this;
    const indexOf = (address: number) =>
      firstWhere(addresses.length, (index) => (addresses[index] ?? 0) >= address);
    return addresses.slice(indexOf(start), indexOf(end));
  }

  private coveredBy(unit: Unit, entry: Attributes, base: number): number[] {
    const covered: number[] = [];
    this.ranges.forEach(unit, entry, base, (start, end) => covered.push(...this.within(start, end)));
    return covered;
  }

  private nameOf(entry: Attributes | undefined, depth = 0): string {
    const name = entry?.texts.get(AT.name);
    const origin = entry?.numbers.get(AT.abstractOrigin) ?? entry?.numbers.get(AT.specification);
    if (name !== undefined || origin === undefined || depth === MOST_ORIGINS) return name ?? "";
    const unit = this.sections.units.findLast(({ start }) => start <= origin);
    return this.nameOf(unit && readAttributes(this.sections, unit, origin), depth + 1);
  }
}

export const isUsers = ({ file }: Frame): boolean =>
  file !== undefined && !file.startsWith("/") && !LIBRARY_FILE.test(file);

/** For the frames of one stack, innermost first. `isOwn` tells the user's from the rest. */
export function codeSiteOf(frames: Frame[], passesLibrary: boolean, isOwn = isUsers): CodeSite {
  const [own, outer] = frames.filter((frame) => isOwn(frame) && frame.line);
  const placeOf = (frame?: Frame) =>
    frame?.file && frame.line ? { file: frame.file, line: frame.line } : undefined;
  return {
    place: placeOf(own),
    function: own?.function,
    caller: placeOf(outer),
    isInLibrary: frames.length > 0 && !frames.some(isOwn) && passesLibrary,
  };
}

/** The frames at each address of a file's code, innermost first. Inlining puts several frames at one address. */
export function framesAt(file: DebugFile, addresses: number[]): Frame[][] {
  const { frames } = new FrameFinder(
    file,
    [...new Set(addresses)].sort((a, b) => a - b),
  );
  return addresses.map((address) => frames.get(address) ?? []);
}

/** The same for offsets into a WebAssembly module. */
export function sourceFramesAt(module: Uint8Array, offsets: number[]): Frame[][] {
  const start = codeOffset(module);
  return framesAt(
    debugFileOf(module),
    offsets.map((offset) => offset - start),
  );
}
