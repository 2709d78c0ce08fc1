import { getJson, putJson } from "../project/cached-json.ts";
import { keyOf } from "../project/digest.ts";
import type { Files } from "../project/files.ts";
import { EXTENSION_SUFFIX } from "../project/platform.ts";
import { ProjectError } from "../project/problem.ts";
import { checkHasModule, type Project } from "../project/project.ts";
import { importNameOf, importRoots, packageFolderOf } from "../project/python-layout.ts";
import { filesFromTexts } from "../project/text.ts";
import type { Crash, Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { InspectedRun } from "../runtime/inspection.ts";
import type { InputSource, Installation } from "../runtime/interpreter.ts";
import type { Archive } from "../runtime/paths.ts";
import type { Build, Module } from "../toolchain/build.ts";
import { fingerprintOf } from "../toolchain/fingerprint.ts";
import { debugWheel } from "../toolchain/wheel.ts";
import { type BuildOptions, CompilerBridge, type TaskOptions } from "./compiler-bridge.ts";
import { untilAborted } from "./connection.ts";
import { type CrashReport, locateCrash } from "./crash-report.ts";
import type { Host } from "./host.ts";
import { InterpreterBridge, type Session, type SessionOptions } from "./interpreter-bridge.ts";

/** A project with the extensions built from it. */
export interface Program {
  project: Project;
  modules: Module[];
}

export interface RunOptions extends SessionOptions {
  input?: InputSource;
  variables?: Record<string, string>;
  /** Runs under the inspector. The modules must then be of the `inspect` variant, and otherwise must not. */
  inspect?: boolean;
}

export type Stubs = { ok: true; files: Files } | { ok: false; reason: string };

export function checkScript(project: Project, script: string): void {
  if (!project.files.has(script)) throw new ProjectError(`No script to run: the project has no ${script}.`);
}

function ownWheels({ project, modules }: Program): Files {
  const brought = [...project.files].filter(([path]) => project.wheels.includes(path));
  if (modules.length === 0) return new Map(brought);
  const { name, bytes } = debugWheel(project, modules);
  // Last, so that it wins over an earlier build of itself in wheels/.
  return new Map([...brought, [name, bytes]]);
}

/** The script imports a package from the project's folder, so its extension has to be there as well. */
function withExtensionsInPlace({ project, modules }: Program): Files {
  const placed = modules.flatMap((module) => {
    const folder = packageFolderOf(project.files, module);
    return folder ? [[`${folder}/${module.name}${EXTENSION_SUFFIX}`, module.bytes] as const] : [];
  });
  return new Map([...project.files, ...placed]);
}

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

  async withSession<R>(
    program: Program,
    options: RunOptions & { archives?: Archive[] },
    use: (session: Session) => Promise<R>,
  ): Promise<R> {
    const { project } = program;
    const read = async (archive: Archive) => [archive, await this.host.sdk.read(archive)] as const;
    const installation: Installation = {
      files: withExtensionsInPlace(program),
      wheels: ownWheels(program),
      archives: new Map(await untilAborted(Promise.all((options.archives ?? []).map(read)), options.signal)),
      importRoots: importRoots(project.files),
      packages: project.settings.packages,
      variables: options.variables ?? {},
      input: options.input ?? "none",
      inspect: options.inspect ? { declarations: project.modules } : undefined,
    };
    return this.interpreters.withSession(installation, options, use);
  }

  run(program: Program, script: string, options: RunOptions): Promise<Outcome> {
    return this.withSession(program, options, async (session) =>
      session.finish(await session.call((python) => python.runScript(script))),
    );
  }

  /** Needs modules of the `inspect` variant. What was found until a crash is still reported. */
  inspect(program: Program, script: string, options: RunOptions): Promise<InspectedRun> {
    return this.withSession(program, { ...options, inspect: true }, async (session) => ({
      outcome: await session.finish(await session.call((python) => python.runScript(script))),
      inspection: await session.call((python) => python.inspection()),
    }));
  }

  test(program: Program, args: string[], options: RunOptions): Promise<Outcome> {
    return this.withSession(program, { ...options, archives: ["pytest.zip"] }, async (session) =>
      session.finish(await session.call((python) => python.runTests(args))),
    );
  }

  /** Stubs come from importing the modules, so they need an interpreter and can fail as any import can. */
  async stubs({ project, modules }: Program, { signal, onProgress }: TaskOptions = {}): Promise<Stubs> {
    const { sdk, cache } = this.host;
    // Only what is installed, so that the stubs are those of the wheel. A missing package fails at its import.
    const wheels = ownWheels({ project, modules });
    const key = keyOf("stubs", sdk.manifest.digests, wheels);
    const cached = await getJson<Record<string, string>>(cache, key);
    if (cached) return { ok: true, files: filesFromTexts(cached) };

    onProgress?.("Generating stubs");
    const texts: Record<string, string> = {};
    const onEvent = (event: RuntimeEvent) => {
      if (event.type === "stub") texts[event.path] = event.text;
    };
    const archives = new Map<Archive, Uint8Array>([
      ["stubgen.zip", await untilAborted(sdk.read("stubgen.zip"), signal)],
    ]);
    const names = modules.map((module) => importNameOf(project.files, module));
    const outcome = await this.interpreters.withSession(
      { files: new Map(), wheels, archives, importRoots: [], packages: [], variables: {}, input: "none" },
      // A set among the values would otherwise be written in another order each time.
      { signal, onEvent, environment: { PYTHONHASHSEED: "0" } },
      (session) => session.call((python) => python.generateStubs(names)),
    );
    if (outcome.kind !== "returned" || outcome.code !== 0 || outcome.quit)
      return { ok: false, reason: whyNot(outcome) };
    await putJson(cache, key, texts);
    return { ok: true, files: filesFromTexts(texts) };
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
