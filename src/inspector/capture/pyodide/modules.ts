import { baseName } from "../../../base/files.ts";
import { toAddress } from "../../snapshot/address.ts";
import type { LoadedModule } from "../../snapshot/snapshot.ts";
import type { LiveProcess } from "./live-process.ts";

/** The instrumented modules that have been loaded. A module goes by the address of its variables. */
export class Modules {
  private readonly names = new Map<number, string>();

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
    debugInfo.add(module, toAddress(data));
    return module;
  }

  /** A binding library that is a shared library of its own works for the extension that is being imported. */
  extensionAt(data: number): number {
    const name = this.names.get(data);
    if (name !== undefined && !this.process.libraries.isSharedLibrary(name)) return data;
    this.names.delete(data);
    return [...this.names.keys()].at(-1) ?? data;
  }
}
