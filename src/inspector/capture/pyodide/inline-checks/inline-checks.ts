/**
 * The compiler calls the probe before each load and store. As a module is loaded, this puts each such call behind an
 * inline test of the marks, so that it is made only if a mark is near. The probe alone decides what is a fault.
 *
 * AddressSanitizer's own inline checks would need a flat shadow, which takes an eighth of the address space.
 */

import type { FunctionBody } from "../../../../base/wasm-functions.ts";
import { leb128, signedLeb128 } from "../../../../base/wasm-sections.ts";
import type { Inserter, Insertion } from "../../../../runtime/guard-code.ts";
import type { Guards } from "../../../../runtime/guards.ts";
import { OP } from "../../../../runtime/instructions.ts";
import { type Memory, WORD } from "../memory.ts";
import { BYTES_PER_MARK_BYTE, MARKS, PAGE_BITS, REMEMBERED_STORES } from "./marks-layout.ts";
import { calleesOf, isInvariant, type Loop, type Site, surveyFunction } from "./sites.ts";

/** A function with more checks keeps its calls outside loops, since an engine needs too much memory to optimise it. */
const MOST_SITES = 500;
const BITS_IN_A_LOCAL = 32;
const NO_RESULT = 0x40;

const constant = (value: number) => [OP.const, ...signedLeb128(value)];
const access = (code: number, offset = 0) => [code, 0, ...leb128(offset)];
const shiftRight = (bits: number) => [...constant(bits), OP.shiftRight];
const TO_WORDS = [...constant(Math.log2(WORD)), OP.shiftLeft];
const IF = [OP.if, NO_RESULT];

/** Loads the marks of an access of each size, however it is aligned, and so those of a few neighbours too. */
const LOAD_MARKS: Record<number, number[]> = {
  1: access(OP.load8),
  2: [...access(OP.load16), ...constant(0x3ff), OP.and],
  4: access(OP.load16),
  8: [...access(OP.load), ...constant(0xffffff), OP.and],
  16: [...access(OP.load64), OP.const64, ...signedLeb128(24), OP.shiftLeft64, OP.isZero64, OP.isZero],
};

/** The code for one function, in which `address`, `count` and `unchecked` are spare locals. */
class CheckWriter {
  static readonly LOCALS = 3;
  readonly insertions: Insertion[] = [];
  private readonly address: number[];
  private readonly count: number[];
  /** Has a bit for each invariant load of the running loop that has yet to be checked. */
  private readonly unchecked: number[];
  private readonly bits = new Map<Site, number>();
  private readonly bitsTaken = new Map<Loop | undefined, number>();

  constructor(
    private readonly marks: number,
    firstLocal: number,
  ) {
    this.address = leb128(firstLocal);
    this.count = leb128(firstLocal + 1);
    this.unchecked = leb128(firstLocal + 2);
  }

  write(sites: Site[]): void {
    for (const site of sites.filter(isInvariant)) this.giveBit(site);
    for (const site of sites) this.surround(site);
    // These come last, since a loop may start just where the code around a call ends.
    for (const loop of this.bitsTaken.keys())
      if (loop) this.insertions.push({ at: loop.start, code: [...constant(-1), OP.set, ...this.unchecked] });
  }

  private giveBit(site: Site): void {
    const taken = this.bitsTaken.get(site.loop) ?? 0;
    if (taken === BITS_IN_A_LOCAL) return;
    this.bitsTaken.set(site.loop, taken + 1);
    this.bits.set(site, 1 << taken);
  }

  private field(offset: number): number[] {
    return [...constant(0), ...access(OP.load, this.marks + offset)];
  }

  private loadMarks(size: number): number[] {
    const address = [OP.get, ...this.address];
    return [
      ...[
        ...address,
        ...shiftRight(PAGE_BITS),
        ...TO_WORDS,
        ...access(OP.load, this.marks + MARKS.inlinePages),
      ],
      ...[...address, ...shiftRight(Math.log2(BYTES_PER_MARK_BYTE)), OP.add],
      ...(LOAD_MARKS[size] ?? constant(1)),
    ];
  }

  /** Does the same as the probe's `remember_store`. A local never gets here, since its page fails every inline test. */
  private rememberStore(): number[] {
    return [
      ...[...this.field(MARKS.storeCount), OP.tee, ...this.count, ...constant(REMEMBERED_STORES - 1), OP.and],
      ...[...TO_WORDS, OP.get, ...this.address, ...access(OP.store, this.marks + MARKS.stores)],
      ...[...constant(0), OP.get, ...this.count, ...constant(1), OP.add],
      ...access(OP.store, this.marks + MARKS.storeCount),
    ];
  }

  /** A value that was never written may be copied to any address, so the loop's invariant loads are checked again. */
  private recheckAfterUnwritten(): number[] {
    const { unchecked } = this;
    return [
      ...constant(-1),
      OP.get,
      ...unchecked,
      ...this.field(MARKS.storesToMark),
      OP.select,
      OP.set,
      ...unchecked,
    ];
  }

  private surround(site: Site): void {
    const { address, unchecked, insertions } = this;
    const bit = this.bits.get(site);
    const before = (code: number[], isLikely?: boolean) =>
      insertions.push({ at: site.start, code, isLikely });

    before([OP.set, ...address]);
    if (bit) {
      before([OP.get, ...unchecked, ...constant(bit), OP.and], false);
      before([...IF, OP.get, ...unchecked, ...constant(~bit), OP.and, OP.set, ...unchecked]);
    }
    before(this.loadMarks(site.size), site.isStore ? undefined : false);
    if (site.isStore) before([...this.field(MARKS.storesToMark), OP.or], false);
    before([...IF, OP.get, ...address]);

    const mayStorePointer = site.isStore && site.size >= WORD && !site.storesFloat;
    const after = [
      ...(this.bitsTaken.has(site.loop) ? this.recheckAfterUnwritten() : []),
      ...(mayStorePointer ? [OP.else, ...this.rememberStore()] : []),
      ...(bit ? [OP.end, OP.end] : [OP.end]),
    ];
    insertions.push({ at: site.end, code: after });
  }
}

/** `marks` is the address of the probe's `Marks`. Gives nothing for a module that has no checks. */
export function inlineChecks(module: Uint8Array, marks: number): Inserter | undefined {
  const callees = calleesOf(module);
  if (![...callees.values()].some((callee) => callee !== "report")) return undefined;
  const insertInto = (body: FunctionBody, firstLocal: number): Insertion[] => {
    const { sites = [], skips = [] } = surveyFunction(module, body, callees) ?? {};
    const writer = new CheckWriter(marks, firstLocal);
    writer.write(sites.length > MOST_SITES ? sites.filter(({ loop }) => loop) : sites);
    const all = [...writer.insertions, ...skips.map((at): Insertion => ({ at, code: [], isLikely: true }))];
    return all.sort((a, b) => a.at - b.at);
  };
  return { locals: CheckWriter.LOCALS, insertInto };
}

/** Gives inline checks to each module that is loaded from now on. The result answers the probe's `marks` event. */
export function startInlineChecks(memory: Memory, guards: Guards): number {
  const marks = memory.module._calloc(MARKS.size, 1);
  guards.inserterFor = (module) => inlineChecks(module, marks);
  return marks;
}
