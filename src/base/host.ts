/** What each host (Node or a page) hands to the toolchain and the runtime. */

export const SDK_PARTS = [
  "clang.wasm",
  "sysroot.zip",
  "eigen.zip",
  "precompiled.zip",
  "precompiled-pybind11.zip",
  "pybind11.o",
  "pyodide.asm.wasm",
  "pyodide.asm.mjs",
  "pyodide-lock.json",
  "python_stdlib.zip",
  "runner.zip",
  "pytest.zip",
  "stubgen.zip",
  "micropip.zip",
  "clang-format.wasm",
  "binaryen.mjs",
  "cpp-api.json",
] as const;

export type SdkPart = (typeof SDK_PARTS)[number];

/** What lets a host choose packages without starting an interpreter. */
export interface PythonFacts {
  /** Top-level names that need no package. */
  modules: string[];
  /** The values of PEP 508's environment markers. */
  markers: Record<string, string>;
  /** The packages in `pytest.zip`. */
  included: { name: string; version: string; imports: string[] }[];
}

export interface SdkManifest {
  /** By component name, for people to read. */
  versions: Record<string, string>;
  digests: Record<SdkPart, string>;
  python: PythonFacts;
}

export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface Sdk {
  manifest: SdkManifest;
  read(part: SdkPart): Promise<Uint8Array>;
  /** Where a part has to be unpacked first, this lets its use begin meanwhile. */
  readPieces?(part: SdkPart): Promise<Pieces>;
}

/** Best effort: neither method fails, and any entry may be gone. Keys are hex digests. */
export interface Cache {
  get(key: string): Promise<Uint8Array | undefined>;
  put(key: string, value: Uint8Array): Promise<void>;
}

export const NO_CACHE: Cache = { get: async () => undefined, put: async () => {} };
