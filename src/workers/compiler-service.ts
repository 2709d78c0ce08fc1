import { type Endpoint, expose } from "comlink";
import type { Cache, Sdk, SdkManifest, SdkPart } from "../base/host.ts";
import type { Project } from "../project/project.ts";
import { type Build, type BuildTools, buildProject, type Module } from "../toolchain/build.ts";
import { compileCommand, type Variant } from "../toolchain/flags.ts";
import { formatCpp } from "../toolchain/format.ts";
import { type ImportPart, optimizeModule } from "../toolchain/optimize.ts";
import { type PrecompilingCompiler, withPrecompiledIncludes } from "../toolchain/precompiled.ts";
import { rehearse } from "../toolchain/rehearse.ts";
import { type Completed, completeRelease, type Release } from "../toolchain/release.ts";
import { type SourceFrame, symbolize } from "../toolchain/symbolize.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";

export interface CompilerResources extends Cache {
  /** A blob is gzipped. */
  read(part: SdkPart): Promise<Uint8Array | Blob>;
}

async function unpacked(content: Uint8Array | Blob): Promise<Uint8Array> {
  if (!(content instanceof Blob)) return content;
  const stream = content.stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** What a compiler worker exposes. It fetches and stores nothing itself. */
export class CompilerService {
  private sdk!: Sdk;
  private compiler!: PrecompilingCompiler;
  private cache!: Cache;

  constructor(
    private readonly onProgress: (message: string) => void,
    private readonly importPart: ImportPart,
  ) {}

  connect(manifest: SdkManifest, resources: CompilerResources): void {
    this.sdk = { manifest, read: (part) => resources.read(part).then(unpacked) };
    this.compiler = withPrecompiledIncludes(createWasmCompiler(this.sdk), resources);
    this.cache = resources;
  }

  build(project: Project, releases: Release[], variant?: Variant): Promise<Build> {
    return buildProject(project, { ...this.tools, releases, variant });
  }

  complete(release: Release, variant?: Variant): Promise<Completed> {
    return completeRelease(release, { ...this.tools, variant });
  }

  prepare(project: Project, releases: Release[], source: string): Promise<void> {
    return this.compiler.prepare(compileCommand(project, source), project.files, releases);
  }

  async rehearse(project: Project, releases: Release[], source: string): Promise<void> {
    await rehearse(this.compiler, project, releases, source);
  }

  private get tools(): BuildTools {
    return { compiler: this.compiler, cache: this.cache, onProgress: this.onProgress };
  }

  optimize({ name, bytes }: Module): Promise<Uint8Array> {
    const { sdk, cache, importPart } = this;
    return optimizeModule(bytes, {
      sdk,
      cache,
      importPart,
      onStart: () => this.onProgress(`Optimising ${name}`),
    });
  }

  format(path: string, text: string, style: string | undefined): Promise<string> {
    return formatCpp(this.sdk, path, text, style);
  }

  symbolize(module: Module, offsets: number[]): Promise<SourceFrame[][]> {
    return symbolize(this.compiler, module, offsets);
  }
}

export function serveCompiler(endpoint: Endpoint, importPart: ImportPart): void {
  expose(new CompilerService((event) => endpoint.postMessage({ events: [event] }), importPart), endpoint);
}
