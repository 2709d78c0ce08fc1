import { baseName } from "../../../base/files.ts";
import { labelOf } from "../../../base/wasm-functions.ts";
import type { Frame, NativeFrame } from "../../../runtime/events.ts";
import { toAddress } from "../../snapshot/address.ts";
import type { CodeSite } from "../../snapshot/growth.ts";
import { LIBRARY_FUNCTION } from "../../snapshot/libraries.ts";
import type { LoadedModule } from "../../snapshot/snapshot.ts";
import { debugFileOf } from "../debug-info/debug-file.ts";
import { codeSiteOf, sourceFramesAt } from "../debug-info/source-frames.ts";
import type { Stack } from "./history/stacks.ts";
import type { LiveProcess } from "./live-process.ts";

/** The instrumented modules that have been loaded. A module goes by the address of its variables. */
export class Modules {
  private readonly names = new Map<number, string>();
  /** The files, by the label that a stack's frames have. */
  private readonly paths = new Map<string, string>();

  constructor(
    private readonly process: LiveProcess,
    private readonly readFile: (path: string) => Uint8Array,
  ) {}

  get all(): LoadedModule[] {
    return [...this.names].map(([data, name]) => ({
      name,
      library: this.process.libraries.ofModule(data)?.identity,
    }));
  }

  /** For a module whose constructors are about to run. Gives its file's bytes. */
  load(data: number): Uint8Array | undefined {
    const { memory, debugInfo } = this.process;
    // Emscripten lists a library before those that it needs, and starts it after them.
    const [path] =
      Object.entries(memory.module.LDSO.loadedLibsByName).findLast(
        ([, { exports }]) => exports === "loading",
      ) ?? [];
    if (!path) return undefined;
    this.names.set(data, baseName(path).replace(/\..*/, ""));
    const module = this.readFile(path);
    debugInfo.add(debugFileOf(module), toAddress(data));
    this.paths.set(labelOf(module), path);
    return module;
  }

  /** Reading a module's lines is slow, so all stacks go at once. */
  sitesOf(stacks: Stack[]): Map<Stack, CodeSite> {
    const frames = stacks.flatMap((stack) => stack());
    const lines = new Map<string, Frame[]>();
    for (const [label, path] of this.paths) {
      const offsets = [
        ...new Set(frames.flatMap(({ module, offset }) => (module === label && offset) || [])),
      ];
      const found = offsets.length > 0 ? sourceFramesAt(this.readFile(path), offsets) : [];
      for (const [index, offset] of offsets.entries()) lines.set(`${label}:${offset}`, found[index] ?? []);
    }
    const siteOf = (stack: NativeFrame[]): CodeSite =>
      codeSiteOf(
        stack.flatMap(({ module, offset }) => lines.get(`${module}:${offset}`) ?? []),
        stack.some((frame) => LIBRARY_FUNCTION.test(frame.function)),
      );
    return new Map(stacks.map((stack) => [stack, siteOf(stack())]));
  }

  /** A binding library that is a shared library of its own works for the extension that is being imported. */
  extensionAt(data: number): number {
    const name = this.names.get(data);
    if (name !== undefined && !this.process.libraries.isSharedLibrary(name)) return data;
    this.names.delete(data);
    return [...this.names.keys()].at(-1) ?? data;
  }
}
