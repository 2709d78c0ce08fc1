import type { Cache, Sdk, SdkPart } from "../base/host.ts";
import type { PackageSources } from "../packages/package.ts";
import type { Shelves } from "../packages/releases.ts";
import type { Library } from "../project/releases.ts";
import type { Compiler } from "../toolchain/compiler.ts";
import type { Release } from "../toolchain/release.ts";
import type { Packed } from "./compiler-service.ts";
import type { WorkerHandle, WorkerKind } from "./connection.ts";
import type { PyodideLocation } from "./interpreter-service.ts";

/** All that differs between a terminal and a page. */
export interface Host {
  sdk: Sdk;
  /** For the compiler's worker, which unpacks it. A port copies bytes, even transferred ones, but not a blob's. */
  readPacked?(part: SdkPart): Promise<Packed> | undefined;
  cache: Cache;
  /** An installed compiler, to build with in place of the WebAssembly one. */
  nativeCompiler?(): Compiler | undefined;
  /** In place of the usual time limit for each step of a build. */
  stepSeconds?: number;
  packages: PackageSources;
  /** A release that is not built in. `withShelves` is for a host that takes it from a wheel. */
  openRelease(
    library: Library,
    wanted: string,
    withShelves: <R>(use: (shelves: Shelves) => Promise<R>) => Promise<R>,
  ): Promise<Release>;
  spawn(kind: WorkerKind): Promise<WorkerHandle>;
  locatePyodide(): Promise<PyodideLocation>;
}
