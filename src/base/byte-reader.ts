const decoder = new TextDecoder();

/** Reads the encodings that WebAssembly and DWARF share. */
export class ByteReader {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  fixed(size: number): number {
    let value = 0;
    for (let index = size - 1; index >= 0; index--) value = value * 256 + (this.bytes[this.at + index] ?? 0);
    this.at += size;
    return value;
  }

  /** An unsigned LEB128. */
  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++] ?? 0;
      // No sound number has more than 64 bits, and an endless one would overflow to NaN.
      if (scale < 2 ** 64) value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  /** A signed LEB128. */
  signed(): number {
    const start = this.at;
    const value = this.number();
    const range = 128 ** Math.min(this.at - start, 10);
    return value < range / 2 ? value : value - range;
  }

  /** A number of bytes or items that follow. A damaged one is cut down to the bytes that are left. */
  count(): number {
    return Math.max(0, Math.min(this.number(), this.bytes.length - this.at));
  }

  /** Text after its length. */
  name(): string {
    const length = this.count();
    this.at += length;
    return decoder.decode(this.bytes.subarray(this.at - length, this.at));
  }

  /** Text up to a zero byte. */
  text(): string {
    const start = this.at;
    while (this.bytes[this.at++]);
    return decoder.decode(this.bytes.subarray(start, this.at - 1));
  }
}
