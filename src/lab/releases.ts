import { listReleases, type Shelves } from "../packages/releases.ts";
import type { Project } from "../project/project.ts";
import { isCheckout, type Library, notBuiltIn } from "../project/releases.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import type { Release } from "../toolchain/release.ts";
import type { TaskOptions } from "../workers/compiler-bridge.ts";
import type { Host } from "../workers/host.ts";
import type { InterpreterBridge } from "../workers/interpreter-bridge.ts";
import { PackageSupply, type SupplyOptions } from "../workers/package-supply.ts";

const ADVICE = "Without a network, put its wheel in a folder that BINDLAB_PACKAGES names.";

type Options = TaskOptions & Pick<SupplyOptions, "localOnly">;

const warn = ({ onProgress }: TaskOptions, message: string) => onProgress?.(`bindlab: warning: ${message}`);

/** Gets the releases of nanobind and pybind11 that are not built in. */
export class Releases {
  private readonly opened = new Map<string, Release>();

  constructor(
    private readonly host: Host,
    private readonly interpreters: InterpreterBridge,
  ) {}

  async open(library: Library, wanted: string, options: Options = {}): Promise<Release> {
    const key = `${library} ${wanted}`;
    const release =
      this.opened.get(key) ??
      (await this.host.openRelease(library, wanted, (use) => this.withShelves(options, use)));
    if (!isCheckout(wanted)) this.opened.set(key, release);
    return release;
  }

  of({ releases }: Project, options?: TaskOptions): Promise<Release[]> {
    return Promise.all(notBuiltIn(releases).map(([library, wanted]) => this.open(library, wanted, options)));
  }

  /** All that the package folder and the index have, oldest first. */
  list(library: Library, options: TaskOptions = {}): Promise<string[]> {
    return this.withShelves(options, (shelves) =>
      listReleases(library, shelves, (message) => warn(options, message)),
    );
  }

  withShelves<R>(options: Options, use: (shelves: Shelves) => Promise<R>): Promise<R> {
    const { signal, onProgress, localOnly } = options;
    const announced = new Set<string>();
    const onEvent = (event: RuntimeEvent) => {
      if (event.type === "warning") warn(options, event.message);
      if (event.type === "download" && !announced.has(event.label)) {
        announced.add(event.label);
        onProgress?.(`Downloading ${event.label}`);
      }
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
