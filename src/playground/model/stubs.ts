import { signal } from "@preact/signals";
import { keyOf } from "../../base/digest.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import type { Lab, Program } from "../../lab/lab.ts";
import type { Stubs } from "../../lab/stubs.ts";
import { generateStubs } from "../../lab/stubs.ts";
import { checkHasModule, type Project } from "../../project/project.ts";
import type { Build } from "../../toolchain/build.ts";
import { debugWheel, modulePathOf, type Wheel } from "../../toolchain/wheel.ts";
import type { Builder } from "./builder.ts";
import { openPrebuilt, type ReadAsset } from "./prebuilt.ts";
import type { Workspace } from "./workspace.ts";

/** The built modules' stubs, and the wheel that holds them. Making stubs imports the modules. */
export class StubSource {
  readonly latest = signal<Stubs | undefined>(undefined);
  /** The build that `latest` was made from. */
  readonly madeFrom = signal<Build | undefined>(undefined);
  readonly busy = signal(false);
  private life = new AbortController();
  private attempt: { key: string; result: Promise<Stubs>; life: AbortController } | undefined;

  constructor(
    private readonly lab: Lab,
    private readonly workspace: Workspace,
    private readonly builder: Builder,
    private readonly read: ReadAsset,
  ) {}

  /** Whether the project's code has to run: it has a module, and the site does not have its stubs. */
  needImport(): boolean {
    const project = this.workspace.project.value;
    return project instanceof ProjectError || (project.modules.length > 0 && !this.shippedFor(project));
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

  /** `missingStubs` says why, if the wheel has none. */
  async wheel(): Promise<Wheel & { missingStubs?: string }> {
    const program = await this.program();
    this.busy.value = true;
    try {
      const stubs = await this.of(program);
      const wheel = await this.lab.wheel(program, stubs.ok ? stubs.files : new Map(), {
        signal: this.life.signal,
      });
      return stubs.ok ? wheel : { ...wheel, missingStubs: stubs.reason };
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
  }

  private async program(): Promise<Program> {
    const project = this.workspace.project.value;
    if (project instanceof ProjectError) throw project;
    checkHasModule(project, "build");
    const build = await this.builder.build(project);
    if (!build.ok) throw new Error("The build failed: see Problems.");
    return { project, modules: build.modules };
  }

  /** A lesson's stubs hold while its C++ is the same and its modules are still in the same packages. */
  private shippedFor(project: Project) {
    const prebuilt = this.builder.prebuiltFor(project);
    const inPlace = prebuilt?.modules.every((module) => module.path === modulePathOf(project, module));
    return inPlace && prebuilt?.stubs.length ? prebuilt : undefined;
  }

  private async of(program: Program): Promise<Stubs> {
    const { project, modules } = program;
    const prebuilt = this.shippedFor(project);
    if (prebuilt) return { ok: true, files: (await openPrebuilt(prebuilt, this.read)).stubs };
    const key = keyOf(
      debugWheel(project, modules).bytes,
      project.wheels.map((path) => project.files.get(path)),
    );
    if (this.attempt?.key !== key) {
      this.stopStubs();
      const life = new AbortController();
      const result = generateStubs(this.lab, program, { signal: life.signal });
      this.attempt = { key, life, result };
      result.catch(() => this.attempt?.life === life && this.stopStubs());
    }
    return this.attempt.result;
  }
}
