import { type Endpoint, expose } from "comlink";
import type { Cache, Sdk, SdkManifest, SdkPart } from "../base/host.ts";
import { type Packing, unpack, unpackedPieces } from "../base/packing.ts";
import { sourceFramesAt } from "../inspector/capture/debug-info/source-frames.ts";
import type { Project } from "../project/project.ts";
import type { Frame } from "../runtime/events.ts";
import { Analyser, type Answers, type Question } from "../toolchain/analysis/analyser.ts";
import { type Build, type BuildTools, buildProject, type Module } from "../toolchain/build.ts";
import type { Variant } from "../toolchain/flags.ts";
import { formatCpp } from "../toolchain/format.ts";
import { type ImportPart, optimizeModule } from "../toolchain/optimize.ts";
import { PrecompilingCompiler, sourceCommand } from "../toolchain/precompiled/precompiling-compiler.ts";
import { ShippedLayers } from "../toolchain/precompiled/shipped.ts";
import { rehearse } from "../toolchain/rehearse.ts";
import { type Completed, completeRelease, type Release } from "../toolchain/release.ts";
import { createWasmCompiler, type WasmCompiler } from "../toolchain/wasm-compiler.ts";

export interface Packed {
  blob: Blob;
  packing: Packing;
}

export interface CompilerResources extends Cache {
  read(part: SdkPart): Promise<Uint8Array | Packed>;
}

const bytesOf = async ({ blob }: Packed) => new Uint8Array(await blob.arrayBuffer());

const sdkOver = (manifest: SdkManifest, resources: CompilerResources): Sdk => ({
  manifest,
  async read(part) {
    const content = await resources.read(part);
    return "blob" in content ? unpack(await bytesOf(content), content.packing) : content;
  },
  async readPieces(part) {
    const content = await resources.read(part);
    return "blob" in content ? unpackedPieces(await bytesOf(content), content.packing) : [content];
  },
});

/** What a compiler worker exposes. It fetches and stores nothing itself. */
export class CompilerService {
  private sdk!: Sdk;
  private clang!: WasmCompiler;
  private compiler!: PrecompilingCompiler;
  private analyser!: Analyser;
  private cache!: Cache;

  constructor(
    private readonly onProgress: (message: string) => void,
    private readonly importPart: ImportPart,
  ) {}

  connect(manifest: SdkManifest, resources: CompilerResources): void {
    this.sdk = sdkOver(manifest, resources);
    this.clang = createWasmCompiler(this.sdk);
    this.compiler = new PrecompilingCompiler(this.clang, resources, new ShippedLayers(this.sdk));
    this.analyser = new Analyser(this.compiler);
    this.cache = resources;
  }

  build(project: Project, releases: Release[], variant?: Variant): Promise<Build> {
    return buildProject(project, { ...this.tools, releases, variant });
  }

  complete(release: Release, variant?: Variant): Promise<Completed> {
    return completeRelease(release, { ...this.tools, variant });
  }

  async prepare(project: Project, releases: Release[], source: string): Promise<void> {
    const command = sourceCommand(project, source, "quick");
    await Promise.all([this.clang.load(), this.compiler.prepare(command, project.files, releases)]);
  }

  async rehearse(project: Project, releases: Release[], source: string): Promise<void> {
    await rehearse(this.compiler, project, releases, source);
  }

  answer(project: Project, releases: Release[], question: Question): Promise<Answers[keyof Answers]> {
    return this.analyser.answer(project, releases, question);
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

  /** It is here because a large library's tables take longer to read than a page may stall. */
  symbolize({ bytes }: Module, offsets: number[]): Frame[][] {
    return sourceFramesAt(bytes, offsets);
  }
}

export function serveCompiler(endpoint: Endpoint, importPart: ImportPart): void {
  expose(new CompilerService((event) => endpoint.postMessage({ events: [event] }), importPart), endpoint);
}
