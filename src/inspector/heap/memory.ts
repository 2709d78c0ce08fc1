/** The parts of Emscripten's module that the inspector uses. */
export interface Emscripten {
  HEAPU8: Uint8Array;
  HEAPU32: Uint32Array;
  LDSO: { loadedLibsByName: Record<string, { exports: unknown }> };
  wasmTable: WebAssembly.Table;
  mergeLibSymbols(symbols: object, library: string): void;
  UTF8ToString(address: number, most?: number): string;
  _calloc(count: number, size: number): number;
  _free(block: number): void;
  _malloc_usable_size(block: number): number;
  _emscripten_stack_get_base(): number;
  _emscripten_stack_get_end(): number;
}

export const WORD = 4;

/** The interpreter's memory. Any address may be read: one that is out of range gives 0. */
export class Memory {
  private byteView: Uint8Array;
  private wordView: Uint32Array;
  readonly stackLow: number;
  readonly stackHigh: number;

  constructor(readonly module: Emscripten) {
    this.byteView = module.HEAPU8;
    this.wordView = module.HEAPU32;
    this.stackLow = module._emscripten_stack_get_end();
    this.stackHigh = module._emscripten_stack_get_base();
  }

  // Growing the memory empties every view of it.
  get bytes(): Uint8Array {
    if (this.byteView.length === 0) this.byteView = this.module.HEAPU8;
    return this.byteView;
  }

  get words(): Uint32Array {
    if (this.wordView.length === 0) this.wordView = this.module.HEAPU32;
    return this.wordView;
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
    const values: number[] = [];
    for (let index = 0; index < count; index++) values.push(this.word(address + index * WORD));
    return values;
  }

  text(address: number): string {
    return address > 0 && address < this.bytes.length ? this.module.UTF8ToString(address, 4096) : "";
  }

  isOnStack(address: number): boolean {
    return address >= this.stackLow && address < this.stackHigh;
  }
}
