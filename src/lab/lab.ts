import { getJson, putJson } from "../base/cached-json.ts";
import { keyOf } from "../base/digest.ts";
import { type Files, SCRIPT } from "../base/files.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { filesFromTexts } from "../base/text.ts";
import type { InspectedRun } from "../inspector/report/inspection.ts";
import type { Own } from "../packages/own-packages.ts";
import { type Entry, importsFrom } from "../packages/project-imports.ts";
import { EXTENSION_SUFFIX } from "../project/platform.ts";
import { checkHasModule, missingScript, type Project } from "../project/project.ts";
import { importNameOf, importRoots, packageFolderOf } from "../project/python-layout.ts";
import type { Crash, Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { InputSource, Installation } from "../runtime/interpreter.ts";
import type { Build, Module } from "../toolchain/build.ts";
import { fingerprintOf } from "../toolchain/fingerprint.ts";
import { pastTime, STEP_SECONDS } from "../toolchain/limits.ts";
import { debugWheel, finishedWheel, type Wheel } from "../toolchain/wheel.ts";
import { type BuildOptions, CompilerBridge, type TaskOptions } from "../workers/compiler-bridge.ts";
import { Deadline } from "../workers/deadline.ts";
import type { Host } from "../workers/host.ts";
import { InterpreterBridge, type Session, type SessionOptions } from "../workers/interpreter-bridge.ts";
import { PackageSupply, type SupplyOptions } from "../workers/package-supply.ts";
import { type CrashReport, locateCrash } from "./crash-report.ts";

/** A project with the extensions built from it. */
export interface Program {
  project: Project;
  modules: Module[];
}

export interface RunOptions extends SessionOptions {
  input?: InputSource;
  variables?: Record<string, string>;
  /** In bytes. One more than this arrives, which tells the caller to stop the run, and the rest is dropped. */
  outputLimit?: number;
  /** Runs under the inspector. The modules must then be of the `inspect` variant, and otherwise must not. */
  inspect?: boolean;
}

export type StubOptions = TaskOptions & Pick<SupplyOptions, "localOnly">;

export type Stubs = { ok: true; files: Files } | { ok: false; reason: string };

export function checkScript(project: Project, script: string): void {
  if (!project.files.has(script)) throw missingScript(project, script);
}

const ownOf = ({ project, modules }: Program): Own => ({
  project,
  built: modules.length > 0 ? debugWheel(project, modules) : undefined,
});

/** The script imports a package from the project's folder, so its extension has to be there as well. */
function withExtensionsInPlace({ project, modules }: Program): Files {
  const placed = modules.flatMap((module) => {
    const folder = packageFolderOf(project.files, module);
    return folder ? [[`${folder}/${module.name}${EXTENSION_SUFFIX}`, module.bytes] as const] : [];
  });
  return new Map([...project.files, ...placed]);
}

const succeeded = (outcome: Outcome): boolean =>
  outcome.kind === "returned" && outcome.code === 0 && !outcome.quit;

function whyNot(outcome: Outcome): string {
  if (outcome.kind === "crashed") return `importing it crashed (${outcome.crash.summary})`;
  if (outcome.kind === "returned" && outcome.error) return `${outcome.error.type}: ${outcome.error.message}`;
  return `importing it exited with status ${outcome.code}`;
}

/** The flow from project to events, the same for every host. */
export class Lab {
  private readonly compiler: CompilerBridge;
  private readonly interpreters: InterpreterBridge;

  constructor(private readonly host: Host) {
    this.compiler = new CompilerBridge(host);
    this.interpreters = new InterpreterBridge(host);
  }

  /** Boots an interpreter ahead of the next run. */
  prepare(): void {
    this.interpreters.prepare();
  }

  async build(project: Project, options?: BuildOptions): Promise<Build> {
    if (options?.variant === "inspect") checkHasModule(project, "inspect");
    if (project.modules.length > 0) return this.compiler.build(project, options);
    return { ok: true, modules: [], diagnostics: [], log: "", fingerprint: fingerprintOf(project, []) };
  }

  supply(own: Own | undefined, options: SupplyOptions): PackageSupply {
    return new PackageSupply(this.host, this.interpreters, own, options);
  }

  /** `entry` says where the run will start, and so which imports to get packages for. By default, the script. */
  async withSession<R>(
    program: Program,
    options: RunOptions & { entry?: Entry },
    use: (session: Session) => Promise<R>,
  ): Promise<R> {
    const { project } = program;
    const { entry = { script: SCRIPT }, onEvent } = options;
    const supply = this.supply(ownOf(program), options);
    const installation: Installation = {
      files: withExtensionsInPlace(program),
      packages: await supply.packagesFor(
        importsFrom(project, entry),
        "pytest" in entry ? ["pytest.zip"] : [],
      ),
      importRoots: importRoots(project.files),
      variables: options.variables ?? {},
      input: options.input ?? "none",
      outputLimit: options.outputLimit,
      inspect: options.inspect ? { declarations: project.modules } : undefined,
    };
    return this.interpreters.withSession(installation, options, (session) => {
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

  run(program: Program, script: string, options: RunOptions): Promise<Outcome> {
    return this.withSession(program, { ...options, entry: { script } }, async (session) =>
      session.finish(await session.call((python) => python.runScript(script))),
    );
  }

  /** Needs modules of the `inspect` variant. What was found until a crash is still reported. */
  inspect(program: Program, script: string, options: RunOptions): Promise<InspectedRun> {
    return this.withSession(program, { ...options, entry: { script }, inspect: true }, async (session) => ({
      outcome: await session.finish(await session.call((python) => python.runScript(script))),
      inspection: await session.call((python) => python.inspection()),
    }));
  }

  test(program: Program, args: string[], options: RunOptions): Promise<Outcome> {
    return this.withSession(program, { ...options, entry: { pytest: args } }, async (session) =>
      session.finish(await session.call((python) => python.runTests(args))),
    );
  }

  /** Stubs come from importing the modules, so they need an interpreter and can fail as any import can. */
  async stubs(program: Program, options: StubOptions = {}): Promise<Stubs> {
    const { sdk, cache, stepSeconds = STEP_SECONDS } = this.host;
    const { project, modules } = program;
    const own = ownOf(program);
    const brought = project.wheels.map((path) => project.files.get(path));
    const key = keyOf("stubs", sdk.manifest.digests, own.built?.bytes, brought);
    const cached = await getJson<Record<string, string>>(cache, key);
    if (cached) return { ok: true, files: filesFromTexts(cached) };

    const { signal, onProgress, localOnly } = options;
    onProgress?.("Generating stubs");
    const texts: Record<string, string> = {};
    const warnings: string[] = [];
    const onEvent = (event: RuntimeEvent) => {
      if (event.type === "stub") texts[event.path] = event.text;
      if (event.type === "warning") warnings.push(event.message);
      if (event.type === "download" && !event.ended && event.received === 0)
        onProgress?.(`Downloading ${event.label}`);
    };
    const names = modules.map((module) => importNameOf(project.files, module));
    const imports = importsFrom(project, { modules: names });
    const deadline = new Deadline(stepSeconds);
    const generate = async (supply: PackageSupply) =>
      this.interpreters.withSession(
        // Only what is installed, so that the stubs are those of the wheel.
        {
          files: new Map(),
          packages: await supply.packagesFor(imports, ["stubgen.zip"]),
          importRoots: [],
          variables: {},
          input: "none",
          outputLimit: 0,
        },
        // A set among the values would otherwise be written in another order each time.
        { signal: deadline.joinedWith(signal), onEvent, environment: { PYTHONHASHSEED: "0" } },
        (session) => deadline.during(session.call((python) => python.generateStubs(names))),
      );
    try {
      // Most modules import without their packages, so nothing is downloaded until one has failed to.
      const local = this.supply(own, { signal, onEvent, localOnly: true });
      let outcome = await generate(local);
      if (!succeeded(outcome) && !localOnly && local.resolver.leftOut.size > 0) {
        outcome = await generate(this.supply(own, { signal, onEvent }));
      }
      if (!succeeded(outcome))
        return { ok: false, reason: [whyNot(outcome), ...new Set(warnings)].join("; ") };
    } catch (error) {
      if (deadline.hasPassed) return { ok: false, reason: pastTime(stepSeconds) };
      if (error instanceof ProjectError) return { ok: false, reason: messageOf(error) };
      throw error;
    }
    await putJson(cache, key, texts);
    return { ok: true, files: filesFromTexts(texts) };
  }

  /** Loads the compiler and precompiles what a source includes, ahead of its next build. */
  prepareCompiler(project: Project, source: string, options: TaskOptions = {}): Promise<void> {
    return this.compiler.prepare(project, source, options);
  }

  /** The wheel that leaves. */
  async wheel({ project, modules }: Program, stubs: Files, options: TaskOptions = {}): Promise<Wheel> {
    const optimized = modules.map(async (module) => ({
      ...module,
      bytes: await this.compiler.optimize(module, options),
    }));
    return finishedWheel(project, await Promise.all(optimized), stubs);
  }

  locate(crash: Crash, modules: Module[], options: TaskOptions = {}): Promise<CrashReport> {
    return locateCrash(this.compiler, crash, modules, options);
  }

  format(path: string, text: string, style: string | undefined): Promise<string> {
    return this.compiler.format(path, text, style);
  }

  close(): void {
    this.compiler.close();
    this.interpreters.close();
  }
}
