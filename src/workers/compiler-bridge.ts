import { proxy } from "comlink";
import type { Project } from "../project/project.ts";
import type { Frame } from "../runtime/events.ts";
import type { Answers, Question } from "../toolchain/analysis/analyser.ts";
import { type Build, type BuildTools, buildProject, failedBuild, type Module } from "../toolchain/build.ts";
import type { Compiler } from "../toolchain/compiler.ts";
import type { Variant } from "../toolchain/flags.ts";
import { pastTime, STEP_SECONDS } from "../toolchain/limits.ts";
import { PrecompilingCompiler } from "../toolchain/precompiled/precompiling-compiler.ts";
import { type Completed, completeRelease, type Release } from "../toolchain/release.ts";
import type { CompilerResources, CompilerService, Packed } from "./compiler-service.ts";
import { Connection, type Remote, untilAborted } from "./connection.ts";
import { Deadline } from "./deadline.ts";
import type { Host } from "./host.ts";

export interface TaskOptions {
  signal?: AbortSignal;
  onProgress?(message: string): void;
}

export interface BuildOptions extends TaskOptions {
  variant?: Variant;
}

/** Keeps one warm compiler worker, gives it one task at a time, and replaces it after a stop. */
export class CompilerBridge {
  private connection: Connection<CompilerService> | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private onProgress: TaskOptions["onProgress"];
  private deadline: Deadline | undefined;

  constructor(private readonly host: Host) {}

  async build(project: Project, releases: Release[], options: BuildOptions = {}): Promise<Build> {
    const tools = this.nativeTools(options);
    if (!tools) return this.buildInWorker(project, releases, options);
    return untilAborted(
      buildProject(project, { ...tools, releases, variant: options.variant }),
      options.signal,
    );
  }

  complete(release: Release, options: BuildOptions): Promise<Completed> {
    const tools = this.nativeTools(options);
    return tools
      ? completeRelease(release, { ...tools, variant: options.variant })
      : this.enqueueTimed((service) => service.complete(release, options.variant), options);
  }

  async prepare(project: Project, releases: Release[], source: string, options: TaskOptions): Promise<void> {
    const precompiled = this.enqueueTimed((service) => service.prepare(project, releases, source), options);
    const last = this.queue;
    await precompiled;
    // A real build that is waiting warms the compiler just as well.
    if (this.queue === last)
      await this.enqueueTimed((service) => service.rehearse(project, releases, source), options);
  }

  answer<Kind extends keyof Answers>(project: Project, releases: Release[], question: Question<Kind>) {
    return this.enqueueTimed((service) => service.answer(project, releases, question), {}) as Promise<
      Answers[Kind]
    >;
  }

  optimize(module: Module, options: TaskOptions): Promise<Uint8Array> {
    return this.enqueue((service) => service.optimize(module), options);
  }

  symbolize(module: Module, offsets: number[], options: TaskOptions = {}): Promise<Frame[][]> {
    return this.enqueue((service) => service.symbolize(module, offsets), options);
  }

  format(path: string, text: string, style: string | undefined): Promise<string> {
    return this.enqueue((service) => service.format(path, text, style), {});
  }

  close(): void {
    this.connection?.end();
  }

  private get stepSeconds(): number {
    return this.host.stepSeconds ?? STEP_SECONDS;
  }

  /** An installed compiler's programs run on their own, so it needs no worker. */
  private nativeTools({ signal, onProgress = () => {} }: TaskOptions): BuildTools | undefined {
    const native = this.host.nativeCompiler?.();
    if (!native) return undefined;
    const compiler: Compiler = {
      ...native,
      run: (command, files, given) => native.run(command, files, { ...given, signal }),
    };
    const { cache } = this.host;
    return { compiler: new PrecompilingCompiler(compiler, cache), cache, onProgress };
  }

  private async buildInWorker(project: Project, releases: Release[], options: BuildOptions): Promise<Build> {
    const deadline = new Deadline(this.stepSeconds);
    let step = "Building";
    const onProgress = (message: string) => {
      step = message;
      deadline.restart();
      options.onProgress?.(message);
    };
    const task = (service: Remote<CompilerService>) => service.build(project, releases, options.variant);
    try {
      return await this.enqueueTimed(task, { ...options, onProgress }, deadline);
    } catch (error) {
      if (!deadline.hasPassed) throw error;
      return failedBuild(`${step} was stopped: ${pastTime(this.stepSeconds)}`);
    }
  }

  /** The time counts from the task's own start. */
  private enqueueTimed<R>(
    task: (service: Remote<CompilerService>) => Promise<R>,
    options: TaskOptions,
    deadline = new Deadline(this.stepSeconds),
  ): Promise<R> {
    const timed = (service: Remote<CompilerService>) => {
      this.deadline = deadline;
      deadline.restart();
      return task(service);
    };
    const signal = deadline.joinedWith(options.signal);
    return this.enqueue(timed, { ...options, signal }).finally(() => deadline.cancel());
  }

  private enqueue<R>(
    task: (service: Remote<CompilerService>) => Promise<R>,
    options: TaskOptions,
  ): Promise<R> {
    const { signal, onProgress } = options;
    const result = this.queue.then(async () => {
      signal?.throwIfAborted();
      const connection = await this.connect();
      this.onProgress = onProgress;
      return connection.call(task, signal);
    });
    this.queue = result.catch(() => {});
    return untilAborted(result, signal);
  }

  private async connect(): Promise<Connection<CompilerService>> {
    if (this.connection && !this.connection.ended) return this.connection;
    const { sdk, cache } = this.host;
    const resources: CompilerResources = {
      read: (part) => {
        const reading: Promise<Packed | Uint8Array> = this.host.readPacked?.(part) ?? sdk.read(part);
        // A slow download is not the compiler's time.
        return this.deadline?.pausedFor(reading) ?? reading;
      },
      get: (key) => cache.get(key),
      put: (key, value) => cache.put(key, value),
    };
    const connection = new Connection<CompilerService>(await this.host.spawn("compiler"));
    this.connection = connection;
    connection.onEvent<string>((message) => this.onProgress?.(message));
    await connection.call((service) => service.connect(sdk.manifest, proxy(resources)));
    return connection;
  }
}
