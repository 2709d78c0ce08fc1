/** Finds the local variable at an address, from what AddressSanitizer's instrumentation keeps in each frame. */

import { distanceTo, type Located } from "./located.ts";
import { type Memory, WORD } from "./memory.ts";
import type { Probe } from "./probe.ts";

/** The ring of frames in wasm/probe/stack.cpp, and the shadow that the compiled code writes. */
export const FRAMES = {
  smallestFrame: 64,
  sizeClasses: 11,
  bytesPerClass: 256 * 1024,
  granule: 8,
  shadow: { beforeFrame: 0xf1, beforeAlloca: 0xca },
};
const {
  smallestFrame: SMALLEST_FRAME,
  bytesPerClass: BYTES_PER_CLASS,
  granule: GRANULE,
  shadow: SHADOW,
} = FRAMES;
const LARGEST_FRAME = SMALLEST_FRAME << (FRAMES.sizeClasses - 1);
const MAGIC = { running: 0x41b58ab3, returned: 0x45e0360e };

/** The names that Clang gives to what has none in the source. */
const UNNAMED =
  /^(ref\.tmp|agg\.tmp|tmp|retval|indirect-arg-temp|byval-temp|\.?compoundliteral|__|_\w*_|\d|$)/;

export class StackFrames {
  /** Where the probe keeps the frames. This memory is taken early, since the locals' shadow spans from the stack to it. */
  readonly start: number;
  private readonly end: number;

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
  ) {
    const size = FRAMES.sizeClasses * BYTES_PER_CLASS;
    this.start = Math.ceil(memory.module._malloc(size + LARGEST_FRAME) / LARGEST_FRAME) * LARGEST_FRAME;
    this.end = this.start + size;
  }

  private isInFrames(address: number): boolean {
    return address >= this.start && address < this.end;
  }

  isLocal(address: number): boolean {
    return this.memory.isOnStack(address) || this.isInFrames(address);
  }

  /** Whether a local's function has returned, once the bound call whose stack began at `top` has ended. */
  hasReturned(address: number, top: number): boolean {
    return this.isInFrames(address)
      ? this.memory.word(this.frameOf(address)) !== MAGIC.running
      : address < top;
  }

  private shadowOf(address: number): number {
    return this.memory.byte(this.probe.facts.stackShadow + Math.floor(address / GRANULE));
  }

  isOutsideLocals(address: number): boolean {
    const shadow = this.isLocal(address) ? this.shadowOf(address) : 0;
    return shadow >= GRANULE || (shadow > 0 && address % GRANULE >= shadow);
  }

  private roomAt(address: number): number {
    return SMALLEST_FRAME << Math.floor((address - this.start) / BYTES_PER_CLASS);
  }

  /** A function writes through the last word of its frame as it returns. */
  isVital(start: number, size: number): boolean {
    return this.isInFrames(start) && (start % this.roomAt(start)) + size > this.roomAt(start) - WORD;
  }

  private frameOf(address: number): number {
    if (this.isInFrames(address)) return address - (address % this.roomAt(address));
    let at = address - (address % GRANULE);
    const opens = () => [SHADOW.beforeFrame, SHADOW.beforeAlloca].includes(this.shadowOf(at));
    while (at > this.memory.stackLow && !opens()) at -= GRANULE;
    while (this.shadowOf(at - GRANULE) === SHADOW.beforeFrame) at -= GRANULE;
    return at;
  }

  private allocaAfter(gap: number): Located {
    let start = gap;
    while (this.shadowOf(start) === SHADOW.beforeAlloca) start += GRANULE;
    let end = start;
    while (this.memory.isOnStack(end) && !this.isOutsideLocals(end)) end++;
    return { kind: "local", variable: undefined, hasVariableLength: true, start, size: end - start };
  }

  /** The variable that an address is in, or else the nearest of its frame. */
  variableNear(address: number): Located | undefined {
    if (!this.isLocal(address)) return undefined;
    const frame = this.frameOf(address);
    if (this.shadowOf(frame) === SHADOW.beforeAlloca) return this.allocaAfter(frame);
    const magic = this.memory.word(frame);
    if (magic !== MAGIC.running && magic !== MAGIC.returned) return undefined;
    // The description is the number of variables, then each one's offset, size, length of name, and `name:line`.
    const description = this.memory
      .text(this.memory.word(frame + WORD), this.memory.bytes.length)
      .replace(/^\d+/, "");
    const variables = [...description.matchAll(/ (\d+) (\d+) \d+ ([^ :]*)(?::(\d+))?/g)].map(
      ([, offset, size, spelled = "", line]): Located & { kind: "local" } => {
        // Inlining and other passes add suffixes.
        const name = UNNAMED.test(spelled) ? undefined : spelled.replace(/\..*/, "");
        return {
          kind: "local",
          start: frame + Number(offset),
          size: Number(size),
          variable: name ? { name, line: line ? Number(line) : undefined } : undefined,
        };
      },
    );
    const [nearest] = variables.sort((a, b) => distanceTo(a, address) - distanceTo(b, address));
    if (!nearest) return undefined;
    if (magic === MAGIC.returned) return { ...nearest, ended: "returned" };
    const hasEnded = distanceTo(nearest, address) === 0 && this.isOutsideLocals(address);
    return hasEnded ? { ...nearest, ended: "scope" } : nearest;
  }
}
