import { messageOf, ProjectError } from "../base/problem.ts";
import {
  listReleases,
  nearestFirst,
  type Obstacles,
  obstaclesTo,
  releaseWheel,
  type Shelves,
} from "../packages/releases.ts";
import type { Project } from "../project/project.ts";
import { BUILT_IN, isCheckout, type Library, notBuiltIn, type Pins } from "../project/releases.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { parseDiagnostics } from "../toolchain/diagnostics.ts";
import type { Release } from "../toolchain/release.ts";
import type { BuildOptions, CompilerBridge, TaskOptions } from "../workers/compiler-bridge.ts";
import type { Host } from "../workers/host.ts";
import type { InterpreterBridge } from "../workers/interpreter-bridge.ts";
import { PackageSupply, type SupplyOptions } from "../workers/package-supply.ts";
import { announceDownloads } from "./announce-downloads.ts";
import { UnavailableRelease, UnusableRelease } from "./unusable-release.ts";

const ADVICE = "Without a network, put its wheel in a folder that BINDLAB_PACKAGES names.";

type Options = TaskOptions & Pick<SupplyOptions, "localOnly">;

const warn = ({ onProgress }: TaskOptions, message: string) => onProgress?.(`bindlab: warning: ${message}`);

const asUnavailable =
  ({ signal }: TaskOptions) =>
  (error: unknown): never => {
    signal?.throwIfAborted();
    throw new UnavailableRelease(messageOf(error));
  };

/** Gets the releases of nanobind and pybind11 that are not built in. */
export class Releases {
  private readonly opened = new Map<string, Release>();

  constructor(
    private readonly host: Host,
    private readonly interpreters: InterpreterBridge,
    private readonly compiler: CompilerBridge,
  ) {}

  async open(library: Library, wanted: string, options: Options = {}): Promise<Release> {
    const opening = () => this.host.openRelease(library, wanted, (use) => this.withShelves(options, use));
    if (isCheckout(wanted)) return opening();
    const key = `${library} ${wanted}`;
    const release = this.opened.get(key) ?? (await opening().catch(asUnavailable(options)));
    this.opened.set(key, release);
    return release;
  }

  /** For a library's own build, which installs it. */
  wheel(library: Library, version: string, options: Options): ReturnType<typeof releaseWheel> {
    return this.withShelves(options, (shelves) => releaseWheel(library, version, shelves)).catch(
      asUnavailable(options),
    );
  }

  /** Why each of `versions` cannot be had now. It downloads none that the index lists. */
  obstacles(library: Library, versions: string[]): Promise<Obstacles> {
    const wanted = versions.filter((version) => !this.opened.has(`${library} ${version}`));
    return this.withShelves({}, (shelves) => obstaclesTo(library, wanted, shelves));
  }

  of({ releases }: Project, options?: TaskOptions): Promise<Release[]> {
    return Promise.all(notBuiltIn(releases).map(([library, wanted]) => this.open(library, wanted, options)));
  }

  /** With its library compiled. Refuses one that cannot be. */
  async completed(library: Library, version: string, options: BuildOptions): Promise<Release> {
    const { ok, log, release } = await this.compiler.complete(
      await this.open(library, version, options),
      options,
    );
    if (ok) return release;
    const cause = parseDiagnostics(log, new Map()).find(({ severity }) => severity === "error")?.message;
    throw new UnusableRelease(
      `${library} ${version} cannot work on this Python, because its own library does not compile for 32-bit WebAssembly: ${cause}.`,
    );
  }

  /** For a build that has failed: says so if a release is at fault, and which is the nearest that works. */
  async blame(pins: Pins, options: TaskOptions = {}): Promise<void> {
    for (const [library, version] of notBuiltIn(pins).filter(([, wanted]) => !isCheckout(wanted))) {
      await this.completed(library, version, options).catch(async (error: unknown) => {
        if (!(error instanceof UnusableRelease)) throw error;
        const nearest = await this.nearestThatWorks(library, version, options);
        throw new UnusableRelease(`${error.message} The nearest release that works is ${nearest}.`);
      });
    }
  }

  private async nearestThatWorks(library: Library, version: string, options: TaskOptions): Promise<string> {
    const refused = (error: unknown) => {
      if (!(error instanceof ProjectError)) throw error;
    };
    const listed = (await this.list(library, { signal: options.signal }).catch(refused)) ?? [];
    for (const other of nearestFirst(version, listed).filter((each) => each !== version)) {
      if (other === BUILT_IN[library] || (await this.completed(library, other, options).catch(refused)))
        return other;
    }
    return BUILT_IN[library];
  }

  /** All that the package folder and the index have, oldest first. */
  list(library: Library, options: TaskOptions = {}): Promise<string[]> {
    return this.withShelves(options, (shelves) =>
      listReleases(library, shelves, (message) => warn(options, message)),
    );
  }

  private withShelves<R>(options: Options, use: (shelves: Shelves) => Promise<R>): Promise<R> {
    const { signal, onProgress, localOnly } = options;
    const announce = announceDownloads(onProgress);
    const onEvent = (event: RuntimeEvent) => {
      if (event.type === "warning") warn(options, event.message);
      announce(event);
    };
    const supply = new PackageSupply(this.host, this.interpreters, undefined, {
      signal,
      onEvent,
      localOnly,
      advice: ADVICE,
    });
    return supply.withShelves(use);
  }
}
