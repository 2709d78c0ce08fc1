import { ByteReader } from "../base/byte-reader.ts";
import { labelOf, type Signature, signaturesOf } from "../base/wasm-functions.ts";
import type { NativeFrame } from "./events.ts";
import { GuardedCode } from "./guard-code.ts";
import { installedPath } from "./install.ts";
import { readInstruction } from "./instructions.ts";
import type { Pyodide } from "./pyodide.ts";

export interface LibraryModule {
  pathInWheel: string;
  bytes: Uint8Array;
}

/** Runs a library's modules with a guard before each access, and tells what a place in one stands for. */
export class Guards {
  private readonly byLabel = new Map<string, GuardedCode>();

  install(pyodide: Pyodide, { pathInWheel, bytes }: LibraryModule): void {
    const code = new GuardedCode(bytes);
    this.byLabel.set(labelOf(bytes), code);
    pyodide.FS.writeFile(installedPath(pyodide, pathInWheel), code.bytes, { canOwn: true });
  }

  /** With the offsets that the modules' line tables know. */
  asBuilt(frames: NativeFrame[]): NativeFrame[] {
    return frames.map((frame) => ({
      ...frame,
      offset: this.byLabel.get(frame.module)?.origin(frame.offset).offset ?? frame.offset,
    }));
  }

  isNullCheck({ module, offset }: NativeFrame): boolean {
    return !!this.byLabel.get(module)?.origin(offset).isGuard;
  }

  /** What the frame is calling through, if it is at an indirect call that has noted its target. */
  pointerCalledBy({ module, offset }: NativeFrame): Signature | undefined {
    const code = this.byLabel.get(module);
    if (!code?.origin(offset - 1).isGuard) return undefined;
    const instruction = readInstruction(new ByteReader(code.original, code.origin(offset).offset));
    return instruction.use === "call" ? signaturesOf(code.original)[instruction.signature] : undefined;
  }
}
