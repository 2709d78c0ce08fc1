import { type Endpoint, expose } from "comlink";
import type { Cache, Sdk, SdkManifest } from "../project/host.ts";
import type { Project } from "../project/project.ts";
import { type Build, buildProject, type Module } from "../toolchain/build.ts";
import type { Compiler } from "../toolchain/compiler.ts";
import type { Variant } from "../toolchain/flags.ts";
import { formatCpp } from "../toolchain/format.ts";
import { type SourceFrame, symbolize } from "../toolchain/symbolize.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";

export type CompilerResources = Cache & Pick<Sdk, "read">;

/** What a compiler worker exposes. It fetches and stores nothing itself. */
export class CompilerService {
  private sdk!: Sdk;
  private compiler!: Compiler;
  private cache!: Cache;

  constructor(private readonly onProgress: (message: string) => void) {}

  connect(manifest: SdkManifest, resources: CompilerResources): void {
    this.sdk = { manifest, read: (part) => resources.read(part) };
    this.compiler = createWasmCompiler(this.sdk);
    this.cache = resources;
  }

  build(project: Project, variant?: Variant): Promise<Build> {
    return buildProject(project, {
      compiler: this.compiler,
      cache: this.cache,
      onProgress: this.onProgress,
      variant,
    });
  }

  format(path: string, text: string, style: string | undefined): Promise<string> {
    return formatCpp(this.sdk, path, text, style);
  }

  symbolize(module: Module, offsets: number[]): Promise<SourceFrame[][]> {
    return symbolize(this.compiler, module, offsets);
  }
}

export function serveCompiler(endpoint: Endpoint): void {
  expose(new CompilerService((event) => endpoint.postMessage({ events: [event] })), endpoint);
}
