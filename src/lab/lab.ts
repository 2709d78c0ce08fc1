import type { Files } from "../base/files.ts";
import { moduleClashes } from "../packages/module-clashes.ts";
import type { Own } from "../packages/own-packages.ts";
import { type Entry, importsFrom } from "../packages/project-imports.ts";
import { EXTENSION_SUFFIX } from "../project/platform.ts";
import { checkHasModule, type Project } from "../project/project.ts";
import { importRoots, packageFolderOf } from "../project/python-layout.ts";
import { isSharedLibrary } from "../project/wheels.ts";
import type { Frame } from "../runtime/events.ts";
import type { Installation } from "../runtime/interpreter.ts";
import type { Answers, Question } from "../toolchain/analysis/analyser.ts";
import type { Build, Module } from "../toolchain/build.ts";
import { fingerprintOf } from "../toolchain/fingerprint.ts";
import { checkProbeFits } from "../toolchain/probe.ts";
import { debugWheel, finishedWheel, type Wheel } from "../toolchain/wheel.ts";
import { type BuildOptions, CompilerBridge, type TaskOptions } from "../workers/compiler-bridge.ts";
import type { Host } from "../workers/host.ts";
import { InterpreterBridge, type Session, type SessionOptions } from "../workers/interpreter-bridge.ts";
import { PackageSupply, type SupplyOptions } from "../workers/package-supply.ts";
import { Releases } from "./releases.ts";

/** A project with the extensions built from it. */
export interface Program {
  project: Project;
  modules: Module[];
}

export interface InterpreterOptions
  extends SessionOptions,
    Partial<Pick<Installation, "input" | "variables" | "outputLimit" | "showsFiles">> {
  /** Where the run will start, and so which imports to get packages for. */
  entry: Entry;
  /** Runs under the inspector. The modules must then be of the `inspect` variant, and otherwise must not. */
  inspect?: boolean;
  steps?: boolean;
  trace?: boolean;
}

/** A library's modules are in the wheel that it brings. */
const madeByRules = ({ modules }: Program): Module[] => modules.filter(({ pathInWheel }) => !pathInWheel);

/** A library's wheel may hold shared libraries too. */
const extensionsAmong = (modules: Module[]): string[] =>
  modules.filter(({ pathInWheel = "" }) => !isSharedLibrary(pathInWheel)).map(({ name }) => name);

/** The variable that tells pytest which packages it goes without, so that the tests which do not need them still run. */
export const withoutPackages = (names: Iterable<string>): Record<string, string> => ({
  BINDLAB_MISSING: [...names].join(" "),
});

/** The build of a project that has nothing to compile for Pyodide. */
export function withoutModules(project: Project): Build {
  const fingerprint = fingerprintOf(project, []);
  return { ok: true, modules: [], sources: new Map(), diagnostics: [], log: "", fingerprint };
}

export function ownOf(program: Program): Own {
  const [{ project }, modules] = [program, madeByRules(program)];
  return { project, built: modules.length > 0 ? debugWheel(project, modules) : undefined };
}

/** The script imports a package from the project's folder, so its extension has to be there as well. */
function withExtensionsInPlace(program: Program): Files {
  const { project } = program;
  const placed = madeByRules(program).flatMap((module) => {
    const folder = packageFolderOf(project.files, module);
    return folder ? [[`${folder}/${module.name}${EXTENSION_SUFFIX}`, module.bytes] as const] : [];
  });
  return new Map([...project.files, ...placed]);
}

/** One compiler and a supply of interpreters, the same for every host. `runProject` is what joins them. */
export class Lab {
  private readonly compiler: CompilerBridge;
  /** A worker of its own, so that no build waits for an editor's question. It starts at the first. */
  private readonly analyser: CompilerBridge;
  readonly interpreters: InterpreterBridge;
  readonly releases: Releases;

  constructor(readonly host: Host) {
    this.compiler = new CompilerBridge(host);
    this.analyser = new CompilerBridge(host);
    this.interpreters = new InterpreterBridge(host);
    this.releases = new Releases(host, this.interpreters, this.compiler);
  }

  /** Boots an interpreter ahead of the next run. */
  prepare(): void {
    this.interpreters.prepare();
  }

  async build(project: Project, options?: BuildOptions): Promise<Build> {
    if (options?.variant === "inspect") checkHasModule(project, "inspect");
    if (project.modules.length > 0) {
      const build = await this.compiler.build(project, await this.releases.of(project, options), options);
      if (!build.ok && build.isReleaseAtFault) await this.releases.blame(project.releases, options);
      if (!build.ok) checkProbeFits(build.diagnostics, project.releases.nanobind);
      return build;
    }
    return withoutModules(project);
  }

  supply(own: Own | undefined, options: SupplyOptions): PackageSupply {
    return new PackageSupply(this.host, this.interpreters, own, options);
  }

  /** Gives `use` a new interpreter with the program installed. */
  async withSession<R>(
    program: Program,
    options: InterpreterOptions,
    use: (session: Session) => Promise<R>,
  ): Promise<R> {
    const { project, modules } = program;
    const { entry, onEvent } = options;
    const own = ownOf(program);
    const supply = this.supply(own, options);
    const isTesting = "pytest" in entry;
    if (isTesting) supply.resolver.wish(project.testNeeds?.packages ?? [], "a test dependency");
    const packages = await supply.packagesFor(importsFrom(project, entry), isTesting ? ["pytest.zip"] : []);
    for (const message of moduleClashes(own, packages.wheels, entry)) onEvent({ type: "warning", message });
    const installation: Installation = {
      files: withExtensionsInPlace(program),
      packages,
      importRoots: importRoots(project.files),
      variables: { ...options.variables, ...(isTesting && withoutPackages(supply.resolver.missing)) },
      input: options.input ?? "none",
      outputLimit: options.outputLimit,
      showsFiles: options.showsFiles,
      libraryModules: modules.flatMap(({ pathInWheel, bytes }) =>
        pathInWheel ? { pathInWheel, bytes } : [],
      ),
    };
    return this.interpreters.withSession(installation, options, async (session) => {
      if (options.inspect)
        await session.call((python) =>
          python.startInspecting({
            modules: extensionsAmong(modules),
            steps: !!options.steps,
            trace: options.trace ?? true,
            hasAddOns: project.modules.length > 0,
          }),
        );
      session.provideFor = async (source) => {
        const imports = importsFrom(project, { source });
        if (imports.length === 0) return;
        const packages = await supply.packagesFor(imports);
        const problem = await session.call((python) => python.addPackages(packages));
        if (problem) onEvent({ type: "warning", message: problem });
      };
      return use(session);
    });
  }

  /** Loads the compiler and precompiles what a source includes, ahead of its next build. */
  async prepareCompiler(project: Project, source: string, options: TaskOptions = {}): Promise<void> {
    await this.compiler.prepare(project, await this.releases.of(project, options), source, options);
  }

  async answer<Kind extends keyof Answers>(
    project: Project,
    question: Question<Kind>,
  ): Promise<Answers[Kind]> {
    return this.analyser.answer(project, await this.releases.of(project), question);
  }

  /** The wheel that leaves. */
  async wheel({ project, modules }: Program, stubs: Files, options: TaskOptions = {}): Promise<Wheel> {
    const optimized = modules.map(async (module) => ({
      ...module,
      bytes: await this.compiler.optimize(module, options),
    }));
    return finishedWheel(project, await Promise.all(optimized), stubs);
  }

  symbolize(module: Module, offsets: number[], options: TaskOptions): Promise<Frame[][]> {
    return this.compiler.symbolize(module, offsets, options);
  }

  format(path: string, text: string, style: string | undefined): Promise<string> {
    return this.compiler.format(path, text, style);
  }

  close(): void {
    this.compiler.close();
    this.analyser.close();
    this.interpreters.close();
  }
}
