import { Downloads } from "../packages/downloads.ts";
import type { Own } from "../packages/own-packages.ts";
import { type IndexAnswer, type Micropip, PackageIndex } from "../packages/package-index.ts";
import type { Import } from "../packages/python-imports.ts";
import type { Shelves } from "../packages/releases.ts";
import { type Loaded, Resolver } from "../packages/resolver.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import type { Packages } from "../runtime/interpreter.ts";
import type { Archive } from "../runtime/paths.ts";
import { untilAborted } from "./connection.ts";
import type { Host } from "./host.ts";
import type { InterpreterBridge, Session } from "./interpreter-bridge.ts";

export interface SupplyOptions {
  signal?: AbortSignal;
  onEvent(event: RuntimeEvent): void;
  /** Leaves out what would have to be downloaded. */
  localOnly?: boolean;
  /** In place of the host's, for a download that fails. */
  advice?: string;
}

/** Gets the packages of one interpreter. All fetching happens here, on the host's side. */
export class PackageSupply {
  readonly resolver: Resolver;
  private readonly shelves: Shelves;
  private micropip: { session: Promise<Session>; life: AbortController } | undefined;

  constructor(
    private readonly host: Host,
    private readonly interpreters: InterpreterBridge,
    own: Own | undefined,
    private readonly options: SupplyOptions,
  ) {
    const { sdk, cache, packages: sources } = host;
    const { signal, onEvent, localOnly, advice = sources.advice } = options;
    const downloads = new Downloads({
      cache,
      signal,
      advice,
      onProgress: (progress) => onEvent({ type: "download", ...progress }),
    });
    const onWarning = (message: string) => onEvent({ type: "warning", message });
    const index = localOnly
      ? undefined
      : new PackageIndex(sources.index, this.askMicropip, cache, downloads, onWarning);
    this.shelves = {
      local: sources.local,
      index,
      downloads,
      pythonVersion: sdk.manifest.versions.Python ?? "",
    };
    this.resolver = new Resolver(own, { sdk, sources, downloads, index, onWarning });
  }

  load(imports: Import[]): Promise<Loaded[]> {
    return this.withShelves(() => this.resolver.load(imports));
  }

  async withShelves<R>(use: (shelves: Shelves) => Promise<R>): Promise<R> {
    try {
      return await untilAborted(use(this.shelves), this.options.signal);
    } finally {
      this.micropip?.life.abort();
      this.micropip = undefined;
    }
  }

  /** What the interpreter still lacks, with `archives` added. */
  async packagesFor(imports: Import[], archives: Archive[] = []): Promise<Packages> {
    const loaded = await this.load(imports);
    const separate = loaded.filter(({ info }) => info.source !== "bindlab");
    const filesOf = (isLibrary: boolean) =>
      new Map(
        separate
          .filter(({ info }) => !!info.isLibrary === isLibrary)
          .map(({ info, bytes }) => [info.fileName, bytes]),
      );
    const wanted = new Set<Archive>(separate.length < loaded.length ? [...archives, "pytest.zip"] : archives);
    return { wheels: filesOf(false), libraries: filesOf(true), archives: await this.read([...wanted]) };
  }

  private async read(archives: Archive[]): Promise<Packages["archives"]> {
    const read = async (archive: Archive) => [archive, await this.host.sdk.read(archive)] as const;
    return new Map(await untilAborted(Promise.all(archives.map(read)), this.options.signal));
  }

  /** micropip has an interpreter of its own, so that no code of a project's can tell the host what to fetch. */
  private readonly askMicropip: Micropip = async (...question) => {
    this.options.signal?.throwIfAborted();
    if (!this.micropip) {
      const life = new AbortController();
      this.micropip = { life, session: this.startMicropip(life.signal) };
    }
    const answer = await (await this.micropip.session).call((python) => python.chooseWheel(...question));
    return (answer as IndexAnswer | undefined) ?? { kind: "unreadable", reason: "it crashed" };
  };

  private async startMicropip(signal: AbortSignal): Promise<Session> {
    const none = new Map();
    const packages = { wheels: none, libraries: none, archives: await this.read(["micropip.zip"]) };
    return new Promise((resolve, reject) => {
      const keepOpen = (session: Session) => new Promise(() => resolve(session));
      this.interpreters
        .withSession(
          { files: none, packages, importRoots: [], variables: {}, input: "none" },
          // With an environment, it leaves the spare interpreter to the run that is waiting.
          { signal, onEvent: () => {}, environment: {} },
          keepOpen,
        )
        .catch(reject);
    });
  }
}
