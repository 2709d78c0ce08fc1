import { signal } from "@preact/signals";
import { keyOf } from "../../base/digest.ts";
import { baseName } from "../../base/files.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { type Lab, ownOf, type Program } from "../../lab/lab.ts";
import { syntaxWarnings } from "../../lab/stub-syntax.ts";
import type { Stubs } from "../../lab/stubs.ts";
import { generateStubs } from "../../lab/stubs.ts";
import { apiOfWheel, writtenStubsOf } from "../../lab/wheel-api.ts";
import type { Project } from "../../project/project.ts";
import type { Build } from "../../toolchain/build.ts";
import type { Variant } from "../../toolchain/flags.ts";
import { modulePathOf, type Wheel } from "../../toolchain/wheel.ts";
import type { Builder } from "./builder.ts";
import type { LibraryDemo } from "./library-demo.ts";
import { openPrebuilt, type ReadAsset } from "./prebuilt.ts";
import type { Workspace } from "./workspace.ts";

/** The stubs of the project's modules or its library, and the wheel that holds them. Making stubs imports the modules. */
export class StubSource {
  readonly latest = signal<Stubs | undefined>(undefined);
  /** The build that `latest` was made from. */
  readonly madeFrom = signal<Build | undefined>(undefined);
  readonly busy = signal(false);
  private life = new AbortController();
  private attempt:
    | { key: string; result: Promise<Stubs>; life: AbortController; mayPass?: boolean }
    | undefined;
  private asOpened: Project | ProjectError | undefined;

  constructor(
    private readonly lab: Lab,
    private readonly workspace: Workspace,
    private readonly builder: Builder,
    private readonly demo: LibraryDemo,
    private readonly read: ReadAsset,
  ) {}

  /** Whether the project's code has to run: it has a module whose stubs neither the site nor a wheel has. */
  needImport(): boolean {
    const project = this.workspace.project.value;
    if (project instanceof ProjectError) return true;
    if (project.modules.length > 0) return !this.shippedFor(project);
    try {
      const wheel = this.demo.subject.value;
      const api = wheel && apiOfWheel(wheel);
      return api?.stubs.size === 0 && api.extensions.length > 0;
    } catch {
      // A damaged wheel cannot run, and `refresh` says what is wrong with it.
      return false;
    }
  }

  /** Never rejects. While the C++ has yet to build, the stubs of its last good build serve. */
  async forCompletion({ mayImport }: { mayImport: boolean }): Promise<Stubs | undefined> {
    const project = this.workspace.project.value;
    if (project instanceof ProjectError || this.builder.needsCompiler(project)) {
      const { lastGood } = this.builder;
      const opened = this.asOpened instanceof ProjectError ? undefined : this.asOpened;
      const earlier = mayImport && lastGood ? this.of(lastGood) : opened && this.shippedOf(opened);
      const stubs = await earlier?.catch(() => undefined);
      if (stubs?.ok) return stubs;
    }
    await this.refresh({ mayImport });
    return this.latest.value;
  }

  /** Lets the next request try again, if the last failed for a reason that may have passed. */
  forgetPassingFailure(): void {
    if (this.attempt?.mayPass) this.attempt = undefined;
  }

  /** Never rejects. Without `mayImport`, does only what runs none of the project's code and needs no compiler. */
  async refresh({ mayImport }: { mayImport: boolean }): Promise<void> {
    if (!mayImport && this.needImport()) return;
    const generation = this.workspace.generation.value;
    this.busy.value = true;
    const stubs = await this.program()
      .then((program) => this.of(program))
      .catch((error): Stubs | undefined =>
        error?.name === "AbortError" ? undefined : { ok: false, reason: messageOf(error) },
      );
    this.busy.value = false;
    if (!stubs || generation !== this.workspace.generation.value) return;
    this.latest.value = stubs;
    this.madeFrom.value = this.builder.latestBuild.value;
  }

  /** `missingStubs` says why, if the wheel has none. `invalidStub` is about the first that the user wrote wrongly. */
  async wheel(): Promise<Wheel & { missingStubs?: string; invalidStub?: string }> {
    const brought = this.demo.subject.value;
    if (brought) return { name: baseName(brought.path), bytes: brought.bytes };
    this.forgetPassingFailure();
    this.builder.forgetPassingFailure();
    const program = await this.program("normal");
    this.busy.value = true;
    try {
      const stubs = await this.of(program);
      const wheel = await this.lab.wheel(program, stubs.ok ? stubs.files : new Map(), {
        signal: this.life.signal,
      });
      if (!stubs.ok) return { ...wheel, missingStubs: stubs.reason };
      const [invalidStub] = await syntaxWarnings(this.lab, writtenStubsOf(program.project), this.life);
      return { ...wheel, invalidStub };
    } finally {
      this.busy.value = false;
    }
  }

  stop(): void {
    this.life.abort();
    this.life = new AbortController();
    this.stopStubs();
  }

  private stopStubs(): void {
    this.attempt?.life.abort();
    this.attempt = undefined;
  }

  reset(): void {
    this.stop();
    this.latest.value = undefined;
    this.asOpened = this.workspace.project.value;
  }

  private async program(variant?: Variant): Promise<Program> {
    const project = this.workspace.project.value;
    if (project instanceof ProjectError) throw project;
    const build = await this.builder.build(project, variant);
    if (!build.ok) throw new Error("The build failed: see Problems.");
    return { project, modules: build.modules };
  }

  /** A lesson's stubs hold while its C++ is the same and its modules are still in the same packages. */
  private shippedFor(project: Project) {
    const prebuilt = this.builder.prebuiltFor(project);
    const inPlace = prebuilt?.modules.every((module) => module.path === modulePathOf(project, module));
    return inPlace && prebuilt?.stubs.length ? prebuilt : undefined;
  }

  private shippedOf(project: Project): Promise<Stubs> | undefined {
    const prebuilt = this.shippedFor(project);
    return prebuilt && openPrebuilt(prebuilt, this.read).then(({ stubs }) => ({ ok: true, files: stubs }));
  }

  private async of(program: Program): Promise<Stubs> {
    if (program.project.modules.length > 0) return this.shippedOf(program.project) ?? this.generate(program);
    const wheel = this.demo.subject.value;
    if (!wheel) return { ok: false, reason: "The project only uses packages, and has no module of its own." };
    const { stubs, extensions } = apiOfWheel(wheel);
    if (stubs.size > 0) return { ok: true, files: stubs };
    if (extensions.length > 0) return this.generate(program, extensions);
    return { ok: false, reason: `The wheel of ${wheel.name} ships none, and has no compiled module.` };
  }

  private generate(program: Program, names?: string[]): Promise<Stubs> {
    const { project } = program;
    const key = keyOf(
      ownOf(program).built?.bytes,
      project.wheels.map((path) => project.files.get(path)),
    );
    if (this.attempt?.key !== key) {
      this.stopStubs();
      const life = new AbortController();
      const result = generateStubs(this.lab, program, { signal: life.signal, names });
      const attempt = { key, life, result };
      this.attempt = attempt;
      result.then(
        (stubs) => Object.assign(attempt, { mayPass: !stubs.ok && stubs.mayPass }),
        () => this.attempt === attempt && this.stopStubs(),
      );
    }
    return this.attempt.result;
  }
}
