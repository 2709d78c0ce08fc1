import { batch, computed, signal } from "@preact/signals";
import { type Files, isWithin, PROJECT_ROOT } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { decodeText, readText } from "../../base/text.ts";
import { readZip } from "../../base/zip.ts";
import { Lab } from "../../lab/lab.ts";
import type { Lesson } from "../../lab/site-manifest.ts";
import type { CppApi } from "../../project/cpp-api.ts";
import { notBuiltIn } from "../../project/releases.ts";
import type { Place } from "../../toolchain/analysis/analyser.ts";
import { SYSROOT, sysroot } from "../../toolchain/sysroot.ts";
import type { Host } from "../../workers/host.ts";
import { Builder } from "./builder.ts";
import { checkWhileEditing } from "./checker.ts";
import { CppQuestions } from "./cpp-questions.ts";
import { Fixes } from "./fixes.ts";
import { LibraryDemo } from "./library-demo.ts";
import { Messages } from "./messages.ts";
import type { Shipped } from "./prebuilt.ts";
import { buildMarks, problemsOf, runMarks } from "./problems.ts";
import { ReleaseChoice, type ReleaseShelf } from "./releases.ts";
import type { Mode, Run } from "./run.ts";
import { Runner, type Starter } from "./runner.ts";
import { StubSource } from "./stubs.ts";
import { type Target, Workspace } from "./workspace.ts";

export interface StudioOptions extends Shipped, ReleaseShelf {
  host: Host;
  /** Starts the compiler's download. */
  fetchCompiler(): void;
  /** Whether that download is there already. */
  hasCompiler(): Promise<boolean>;
}

/** One open project and all that can be done with it. The playground and the embed are views of this. */
export class Studio {
  readonly workspace = new Workspace();
  readonly messages = new Messages();
  readonly lab: Lab;
  readonly builder: Builder;
  readonly runner: Runner;
  readonly demo: LibraryDemo;
  readonly stubs: StubSource;
  readonly releases: ReleaseChoice;
  readonly questions: CppQuestions;
  /** Whether the user has chosen to run this project's code. Until then none of it runs, not even for stubs. */
  readonly consented = signal(false);
  private readonly callOffCheck: () => void;
  private readonly fixes = new WeakMap<Run, Fixes>();
  private cppApi: Promise<CppApi> | undefined;

  readonly problems = computed(() => problemsOf(this.workspace.project.value, this.builder.latest.value));

  readonly marks = computed(() => {
    const unreadable = this.workspace.project.value instanceof ProjectError;
    const files = (unreadable ? undefined : this.builder.latest.value?.files) ?? this.workspace.files.value;
    const run = this.runner.current.value;
    const ofRun = run ? runMarks(run, this.workspace.librarySources.value) : [];
    return [...buildMarks(this.problems.value, files), ...ofRun];
  });

  readonly isBusy = computed(() => {
    const isRunning = !!this.runner.current.value?.isUnderWay.value;
    return isRunning || !!this.builder.activity.value || this.stubs.busy.value;
  });

  constructor(private readonly options: StudioOptions) {
    const { host, read, fetchCompiler } = options;
    this.lab = new Lab(host);
    this.builder = new Builder(this.lab, options);
    this.runner = new Runner(this.lab, this.workspace, this.builder);
    this.demo = new LibraryDemo(options, this.workspace, this.messages);
    this.stubs = new StubSource(this.lab, this.workspace, this.builder, this.demo, read);
    this.releases = new ReleaseChoice(options, this.workspace, this.messages);
    this.questions = new CppQuestions(this.lab, this.workspace, options.hasCompiler);
    this.callOffCheck = checkWhileEditing(this.workspace, this.builder, fetchCompiler);
  }

  get lessons(): readonly Lesson[] {
    return this.options.lessons;
  }

  /** What a shared copy and a zip are called. */
  get projectName(): string | undefined {
    const project = this.workspace.project.value;
    if (project instanceof ProjectError) return this.demo.wheel.value?.name;
    return project.settings.name ?? this.demo.subject.value?.name ?? project.name;
  }

  /** With the releases that the open project has chosen. */
  get versions(): Record<string, string> {
    return { ...this.options.host.sdk.manifest.versions, ...this.releases.chosen.value };
  }

  async readLesson(name: string): Promise<Files> {
    const lesson = this.lessons.find((candidate) => candidate.name === name);
    if (lesson?.buildPath) this.builder.expect(this.options.fetchLateBuild(lesson.buildPath, lesson));
    if (!lesson) {
      const names = this.lessons.map((other) => other.name).join(", ");
      throw new ProjectError(`There is no lesson "${name}". This site has: ${names}.`);
    }
    const { read } = this.options;
    const { files, library } = lesson;
    const [zip, wheel] = await Promise.all([read(files), library && read(library.wheel)]);
    const own = readZip(zip, `The lesson ${name}`);
    return library && wheel ? new Map(own).set(library.path, wheel) : own;
  }

  open(files: Files): void {
    batch(() => {
      this.workspace.open(files);
      this.runner.reset();
      this.builder.reset();
      this.stubs.reset();
      this.consented.value = false;
    });
  }

  run(mode: Mode, startedBy: Starter = "user"): Promise<Run> {
    this.consented.value = true;
    this.builder.forgetPassingFailure();
    if (mode.startsWith("inspect")) this.demo.remind();
    return this.runner.start(mode, startedBy);
  }

  stop(): void {
    this.callOffCheck();
    this.runner.stop();
    this.stubs.stop();
  }

  /** A library's source comes with its build, and is not among the files that can be edited. */
  private librarySource(file: string): Uint8Array | undefined {
    const { files, librarySources } = this.workspace;
    if (files.peek().has(file)) return undefined;
    const build = this.builder.latestBuild.peek();
    const published = librarySources.peek().get(`${PROJECT_ROOT}/${file}`);
    return published ?? (build?.ok ? build.sources.get(file) : undefined);
  }

  canReveal(file: string): boolean {
    return (
      file.startsWith(`${SYSROOT}/`) || this.workspace.files.peek().has(file) || !!this.librarySource(file)
    );
  }

  /** Shows a place in one of the project's files, a library's sources or the SDK's headers. */
  async reveal(target: Target): Promise<void> {
    const { workspace } = this;
    const source = this.librarySource(target.file);
    if (source) {
      const file = `${PROJECT_ROOT}/${target.file}`;
      workspace.headers.value = new Map([[file, source]]);
      return workspace.show({ ...target, file });
    }
    if (!workspace.files.peek().has(target.file)) {
      const header = target.file.startsWith(`${SYSROOT}/`)
        ? await this.readHeader(target.file.slice(SYSROOT.length + 1))
        : workspace.read(target.file);
      if (!header) throw new ProjectError(`There is no file ${target.file}.`);
      workspace.headers.value = new Map([[target.file, header]]);
    }
    workspace.show(target);
  }

  /** The user asks for this, so it may download the compiler. */
  async goToDefinition(from: Place): Promise<void> {
    const place = (await this.questions.insist({ kind: "symbol", ...from }))?.place;
    if (place) await this.reveal(place);
    else this.messages.show({ text: "Clang found no definition of what is at the cursor." });
  }

  private async readHeader(path: string): Promise<Uint8Array | undefined> {
    const pin = notBuiltIn(this.releases.chosen.peek()).find(([library]) => isWithin(path, library));
    if (pin) return (await this.lab.releases.open(...pin)).files.get(path);
    const archive = await this.options.host.sdk.read(
      path.startsWith(sysroot.eigen) ? "eigen.zip" : "sysroot.zip",
    );
    return readZip(archive, "The sysroot", (other) => other === path).get(path);
  }

  loadCppApi(): Promise<CppApi> {
    this.cppApi ??= this.options.host.sdk.read("cpp-api.json").then((bytes) => JSON.parse(decodeText(bytes)));
    this.cppApi.catch(() => {
      this.cppApi = undefined;
    });
    return this.cppApi;
  }

  async format(path: string): Promise<void> {
    const files = this.workspace.files.value;
    const formatted = await this.lab.format(
      path,
      readText(files, path) ?? "",
      readText(files, ".clang-format"),
    );
    // What was typed in the meantime matters more.
    if (this.workspace.read(path) === files.get(path)) this.workspace.write(path, formatted);
  }

  fixesOf(run: Run): Fixes {
    const fixes = this.fixes.get(run) ?? new Fixes(this.workspace, run.files);
    this.fixes.set(run, fixes);
    return fixes;
  }
}
