import { ByteReader } from "../base/byte-reader.ts";
import {
  functionNamesOf,
  importedFunctionsOf,
  labelOf,
  type Signature,
  signaturesOf,
} from "../base/wasm-functions.ts";
import { hasOffsets, NULL_HANDLER, PROBE_FRAME, parseNativeStack, withoutHandler } from "./crash.ts";
import type { NativeFrame } from "./events.ts";
import { FAILED_CHECK, GuardedCode, type Inserter } from "./guard-code.ts";
import { installedPath } from "./install.ts";
import { readInstruction } from "./instructions.ts";
import type { Imports, Pyodide } from "./pyodide.ts";

export interface LibraryModule {
  pathInWheel: string;
  bytes: Uint8Array;
}

/** Enough to get from the inspector, through the standard library, to the user's code. */
const NOTED_FRAMES = 36;
const OUR_LABEL = /-[\da-f]{6}\.so$/;

const isFailure = (name: string): boolean =>
  name.startsWith(NULL_HANDLER) || PROBE_FRAME.test(name) || /^(__assert_fail|abort)$/.test(name);

/** The functions that a failed check calls. */
function failuresIn(module: Uint8Array): Set<number> {
  const names = [...importedFunctionsOf(module).entries(), ...functionNamesOf(module)];
  return new Set(names.filter(([, name]) => isFailure(name)).map(([index]) => index));
}

const lastCheck = ({ _module }: Pyodide): number => _module.HEAPU32[FAILED_CHECK >>> 2] ?? 0;

/** Code with no checks can write anything there. */
const failedCheck = (offset: number, code: GuardedCode): number | undefined =>
  offset && offset < code.original.length ? offset : undefined;

/** Adds to each module, as it is loaded, what a crash report needs, and tells what a place in the result stands for. */
export class Guards {
  /** Set by the inspector, which adds its checks in the same pass. */
  inserterFor: ((module: Uint8Array) => Inserter | undefined) | undefined;
  private readonly libraries = new Set<string>();
  private readonly byLabel = new Map<string, GuardedCode>();

  install(pyodide: Pyodide, { pathInWheel, bytes }: LibraryModule): void {
    this.libraries.add(labelOf(bytes));
    pyodide.FS.writeFile(installedPath(pyodide, pathInWheel), bytes, { canOwn: true });
  }

  /** Has each extension, and each library that it needs, pass through `prepare` on its way to the engine. */
  watchLoads(imports: Imports): void {
    const dlopen = imports._dlopen_js as (handle: number) => number;
    const preparing = (handle: number) => {
      const { Module } = WebAssembly;
      // Emscripten's bytes may be signed.
      const construct = (_: unknown, [{ buffer, byteOffset, byteLength }]: [ArrayBufferView<ArrayBuffer>]) =>
        new Module(this.prepare(new Uint8Array(buffer, byteOffset, byteLength)));
      Object.assign(WebAssembly, { Module: new Proxy(Module, { construct }) });
      try {
        return dlopen(handle);
      } finally {
        Object.assign(WebAssembly, { Module });
      }
    };
    imports._dlopen_js = Object.assign(preparing, dlopen);
  }

  private prepare(module: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    const label = labelOf(module);
    const checksAccesses = this.libraries.has(label);
    // Python's own frames are on the stack here, and show what the engine tells of one.
    const needsNotes = OUR_LABEL.test(label) && !hasOffsets(new Error().stack ?? "");
    const inserter = this.inserterFor?.(module);
    if (!checksAccesses && !needsNotes && !inserter) return module;
    const code = new GuardedCode(module, {
      checksAccesses,
      notesCallsOf: needsNotes ? failuresIn(module) : undefined,
      inserter,
    });
    this.byLabel.set(label, code);
    return code.bytes;
  }

  /** Notes the extensions' functions that are running. Most notes are never read, which is the slow part. */
  noteStack(pyodide: Pyodide): () => NativeFrame[] {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = NOTED_FRAMES;
    const note = new Error();
    Error.stackTraceLimit = stackTraceLimit;
    const check = lastCheck(pyodide);
    let frames: NativeFrame[] | undefined;
    return () =>
      (frames ??= withoutHandler(this.asBuilt(pyodide, parseNativeStack(note.stack ?? ""), check)));
  }

  /** With the offsets that the modules' line tables know. */
  asBuilt(pyodide: Pyodide, frames: NativeFrame[], check = lastCheck(pyodide)): NativeFrame[] {
    const [innermost] = withoutHandler(frames);
    return frames.map((frame) => {
      const code = this.byLabel.get(frame.module);
      if (!code) return frame;
      if (frame.offset !== undefined) return { ...frame, offset: code.origin(frame.offset).offset };
      return frame === innermost ? { ...frame, offset: failedCheck(check, code) } : frame;
    });
  }

  isNullCheck(pyodide: Pyodide, { module, offset }: NativeFrame): boolean {
    const code = this.byLabel.get(module);
    if (!code) return false;
    if (offset !== undefined) return code.origin(offset).isGuard;
    const failed = failedCheck(lastCheck(pyodide), code);
    return (
      failed !== undefined && readInstruction(new ByteReader(code.original, failed)).use !== "direct call"
    );
  }

  /** What the frame is calling through, if it is at an indirect call that has noted its target. */
  pointerCalledBy({ module, offset }: NativeFrame): Signature | undefined {
    const code = this.byLabel.get(module);
    if (offset === undefined || !code?.guarding.checksAccesses || !code.origin(offset - 1).isGuard)
      return undefined;
    const instruction = readInstruction(new ByteReader(code.original, code.origin(offset).offset));
    return instruction.use === "call" ? signaturesOf(code.original)[instruction.signature] : undefined;
  }
}
