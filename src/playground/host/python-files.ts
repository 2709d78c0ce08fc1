import type { SdkPart } from "../../base/host.ts";
import type { SiteManifest } from "../../lab/site-manifest.ts";
import type { PyodideFiles } from "../../workers/interpreter-service.ts";
import type { Assets } from "./assets.ts";
import { assetStore } from "./download-store.ts";
import { workersReadBlobs } from "./for-worker.ts";
import { blobInSlices, digestInSlices } from "./slices.ts";

const CODE = "pyodide.asm.wasm";
const LIBRARY = "python_stdlib.zip";
export const PYODIDE_FILES: SdkPart[] = [CODE, "pyodide.asm.mjs", "pyodide-lock.json", LIBRARY];

/** The files are stored unpacked as well, since unpacking them would be a third of a return visit. */
async function readKept(digest: string): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const stored = await assetStore.get(digest);
  const bytes = stored && new Uint8Array(stored);
  return bytes && (await digestInSlices(bytes)) === digest ? bytes : undefined;
}

/** Pyodide's files, unpacked once for all of a page's interpreters. Blobs reach a worker without being copied. */
export class PythonFiles {
  private loading: Promise<PyodideFiles> | undefined;
  /** While this lives, the engine keeps the machine code that one interpreter has made for the next. */
  compiled: Promise<WebAssembly.Module | undefined> | undefined;

  constructor(
    private readonly site: SiteManifest,
    private readonly assets: Assets,
  ) {}

  load(): Promise<PyodideFiles> {
    this.loading ??= Promise.all(
      PYODIDE_FILES.map(async (part) => [part, await this.unpack(part)] as const),
    ).then(
      (files) => new Map(files),
      (error) => {
        this.loading = undefined;
        throw error;
      },
    );
    return this.loading;
  }

  private async unpack(part: SdkPart): Promise<Blob | Uint8Array<ArrayBuffer>> {
    const digest = this.site.sdk.digests[part];
    const kept = await readKept(digest);
    // The code has the line to itself, and is then unpacked and compiled while the library arrives.
    if (!kept && part === LIBRARY) await this.assets.fetch(this.site.parts[CODE]);
    const bytes = kept ?? (await this.assets.read(this.site.parts[part]));
    // A host's security policy may forbid this to the page, which only makes boots slower.
    if (part === CODE) this.compiled = WebAssembly.compile(bytes).catch(() => undefined);
    const blob = await blobInSlices(bytes);
    if (!kept) void assetStore.put(digest, blob);
    return workersReadBlobs() ? blob : bytes;
  }
}
