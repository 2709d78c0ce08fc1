/** The parts of Emscripten's module that the inspector uses. */
export interface Emscripten {
  HEAPU8: Uint8Array;
  HEAPU32: Uint32Array;
  LDSO: { loadedLibsByName: Record<string, { exports: unknown }> };
  wasmTable: WebAssembly.Table;
  mergeLibSymbols(symbols: object, library: string): void;
  UTF8ToString(address: number, most?: number): string;
  _calloc(count: number, size: number): number;
  _malloc(size: number): number;
  _free(block: number): void;
  _malloc_usable_size(block: number): number;
  _emscripten_stack_get_base(): number;
  _emscripten_stack_get_end(): number;
}

export const WORD = 4;

/** The start of the word that an address is in. `address & ~3` would be negative above 2 GiB. */
export const wordOf = (address: number): number => address - (address % WORD);

/** The interpreter's memory. Reading an address that is out of range gives 0. */
export class Memory {
  bytes: Uint8Array;
  private words: Uint32Array;
  readonly stackLow: number;
  readonly stackHigh: number;

  constructor(readonly module: Emscripten) {
    this.bytes = module.HEAPU8;
    this.words = module.HEAPU32;
    this.stackLow = module._emscripten_stack_get_end();
    this.stackHigh = module._emscripten_stack_get_base();
    // Emscripten assigns new views as the memory grows, HEAPU32 after HEAPU8. A setter spares each read a check.
    const follow = (words: Uint32Array) => {
      this.bytes = module.HEAPU8;
      this.words = words;
    };
    Object.defineProperty(module, "HEAPU32", { get: () => this.words, set: follow });
    // A field that is assigned only once is a constant to V8, which would discard all optimised code at the first growth.
    this.bytes = module.HEAPU8.subarray();
    this.words = module.HEAPU32.subarray();
  }

  byte(address: number): number {
    return this.bytes[address] ?? 0;
  }

  word(address: number): number {
    return this.words[address >>> 2] ?? 0;
  }

  setWord(address: number, value: number): void {
    this.words[address >>> 2] = value;
  }

  wordsAt(address: number, count: number): number[] {
    // An array that is pushed to takes room for 17 at once, and each call makes several.
    const values = new Array<number>(count);
    for (let index = 0; index < count; index++) values[index] = this.word(address + index * WORD);
    return values;
  }

  text(address: number, most = 4096): string {
    return address > 0 && address < this.bytes.length ? this.module.UTF8ToString(address, most) : "";
  }

  /** The size of a block of the allocator's, with whatever was added to the size that was asked for. */
  usableSize(block: number): number {
    return this.module._malloc_usable_size(block) >>> 0;
  }

  isOnStack(address: number): boolean {
    return address >= this.stackLow && address < this.stackHigh;
  }
}
