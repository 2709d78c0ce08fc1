import { computed, signal } from "@preact/signals";
import { keyOf } from "../../base/digest.ts";
import type { Files } from "../../base/files.ts";
import type { Lab, Program } from "../../lab/lab.ts";
import type { Prebuilt } from "../../lab/site-manifest.ts";
import type { Project } from "../../project/project.ts";
import type { Build, GoodBuild } from "../../toolchain/build.ts";
import { isCurrent } from "../../toolchain/fingerprint.ts";
import type { Variant } from "../../toolchain/flags.ts";
import { untilAborted } from "../../workers/connection.ts";
import { cannotInspect, demoWheelIn } from "./demo-wheel.ts";
import { openPrebuilt, type Shipped } from "./prebuilt.ts";

interface Attempt {
  key: string;
  result: Promise<Build>;
  /** One for each caller. Nothing stands for a caller that cannot give up. */
  waiting: (AbortSignal | undefined)[];
  /** It has failed for a reason that may have passed. */
  mayPass?: boolean;
}

/** An error in a file comes again. One that names none, such as a time-out or a lack of memory, may not. */
const isRepeatable = ({ ok, diagnostics }: Build): boolean =>
  ok || diagnostics.some(({ severity, line }) => severity === "error" && line !== undefined);

/** Gets a project's extensions the cheapest way: from the last build, from a lesson's wheel, or by compiling. */
export class Builder {
  /** The last build that ended, with the files that its diagnostics refer to. */
  readonly latest = signal<{ build: Build; files: Files } | undefined>(undefined);
  /** Changes only when the build does. */
  readonly latestBuild = computed(() => this.latest.value?.build);
  /** What the compiler is doing, if anything. */
  readonly activity = signal<string | undefined>(undefined);
  /** The open project as it last built without the inspector. */
  lastGood: Program | undefined;
  private readonly good = new Map<Variant, GoodBuild>();
  private attempt: Attempt | undefined;
  private life = new AbortController();
  private requests = 0;
  private readonly lateBuilds: Prebuilt[] = [];
  private expected: Promise<unknown> | undefined;

  constructor(
    private readonly lab: Lab,
    private readonly shipped: Shipped,
  ) {}

  /** The lesson that is being opened is not built yet. Waiting for the server is quicker than compiling here. */
  expect(build: Promise<Prebuilt | undefined>): void {
    const expected = build.then((prebuilt) => {
      if (prebuilt) this.lateBuilds.push(prebuilt);
      if (this.expected === expected) this.expected = undefined;
    });
    this.expected = expected;
  }

  prebuiltFor(project: Project): Prebuilt | undefined {
    return [...this.shipped.lessons.map(({ prebuilt }) => prebuilt), ...this.lateBuilds].find(
      (prebuilt) => prebuilt && isCurrent(prebuilt.fingerprint, project),
    );
  }

  needsCompiler(project: Project): boolean {
    return project.modules.length > 0 && !this.stillGood(project, "quick") && !this.prebuiltFor(project);
  }

  /** `caller` does not end the compiler, which is worth keeping warm, but calls off a build that has not begun. */
  async build(project: Project, variant: Variant = "quick", caller?: AbortSignal): Promise<Build> {
    const request = ++this.requests;
    const { signal } = this.life;
    const build = await this.obtain(project, variant, caller);
    signal.throwIfAborted();
    if (build.ok) this.good.set(variant === "quick" && !build.isQuick ? "normal" : variant, build);
    if (build.ok && variant !== "inspect") this.lastGood = { project, modules: build.modules };
    if (request === this.requests) this.latest.value = { build, files: project.files };
    return build;
  }

  /** Uses a pause to make the next compile of this source quick. That compile reports whatever goes wrong. */
  prepare(project: Project, source: string): void {
    this.lab.prepareCompiler(project, source, { signal: this.life.signal }).catch(() => {});
  }

  /** Lets the next build try again. Only the user's request does, or a live build would hold the compiler for a second time-out. */
  forgetPassingFailure(): void {
    if (this.attempt?.mayPass) this.attempt = undefined;
  }

  /** Ends the compiler, if it is at work. */
  stop(): void {
    this.life.abort();
    this.life = new AbortController();
    this.attempt = undefined;
    this.activity.value = undefined;
  }

  reset(): void {
    this.stop();
    this.latest.value = this.lastGood = undefined;
  }

  private stillGood(project: Project, variant: Variant): GoodBuild | undefined {
    const mayBeQuick = variant === "quick" && project.settings.build === "quick";
    const fitting: Variant[] =
      variant === "inspect" ? [variant] : mayBeQuick ? ["normal", "quick"] : ["normal"];
    return fitting
      .map((each) => this.good.get(each))
      .find((build) => build && isCurrent(build.fingerprint, project, variant));
  }

  private async obtain(project: Project, variant: Variant, caller: AbortSignal | undefined): Promise<Build> {
    const good = this.stillGood(project, variant);
    if (good) return good;
    if (this.expected && !this.prebuiltFor(project)) await untilAborted(this.expected, this.life.signal);
    const prebuilt = this.prebuiltFor(project);
    if (prebuilt && variant !== "inspect") return (await openPrebuilt(prebuilt, this.shipped.read)).build;
    const inspectable = prebuilt && (await this.inspectableOf(prebuilt, project));
    if (inspectable) return inspectable;
    const isFinished = variant === "inspect" && project.modules.length === 0;
    const wheel = isFinished && demoWheelIn(project.files, this.shipped.lessons);
    if (wheel) throw cannotInspect(wheel);
    // Run often follows a check of the very same files.
    const key = keyOf(project.files, variant);
    if (this.attempt?.key !== key) {
      const waiting: Attempt["waiting"] = [];
      this.attempt = { key, waiting, result: this.compile(project, variant, waiting) };
    }
    this.attempt.waiting.push(caller);
    return this.attempt.result;
  }

  private async inspectableOf({ inspectable }: Prebuilt, project: Project): Promise<GoodBuild | undefined> {
    const { read, fetchLateBuild } = this.shipped;
    const prebuilt =
      inspectable && "buildPath" in inspectable
        ? await untilAborted(fetchLateBuild(inspectable.buildPath), this.life.signal)
        : inspectable;
    if (!prebuilt || !isCurrent(prebuilt.fingerprint, project, "inspect")) return undefined;
    try {
      return (await openPrebuilt(prebuilt, read)).build;
    } catch (error) {
      // A page that is offline may have the compiler, which can build all but a library.
      if (project.modules.length === 0) throw error;
      return undefined;
    }
  }

  private async compile(project: Project, variant: Variant, waiting: Attempt["waiting"]): Promise<Build> {
    const { signal } = this.life;
    const isLast = () => !signal.aborted && this.attempt?.waiting === waiting;
    const onProgress = (message: string) => {
      this.activity.value = message;
    };
    this.activity.value ??= "Building";
    try {
      await this.attempt?.result.catch(() => {});
      if (waiting.every((caller) => caller?.aborted)) waiting[0]?.throwIfAborted();
      const build = await this.lab.build(project, { signal, onProgress, variant });
      if (this.attempt && isLast()) this.attempt.mayPass = !isRepeatable(build);
      return build;
    } catch (error) {
      if (isLast()) {
        this.attempt = undefined;
        this.activity.value = undefined;
      }
      throw error;
    } finally {
      if (isLast()) this.activity.value = undefined;
    }
  }
}
