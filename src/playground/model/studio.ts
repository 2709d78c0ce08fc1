import { batch, computed, signal } from "@preact/signals";
import { type Files, isWithin, PROJECT_ROOT, sameBytes } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { decodeText, filesFromTexts, readText } from "../../base/text.ts";
import { readZip } from "../../base/zip.ts";
import type { Hint } from "../../hints/hints.ts";
import { Lab } from "../../lab/lab.ts";
import type { Lesson } from "../../lab/site-manifest.ts";
import type { CppApi } from "../../project/cpp-api.ts";
import { positionAt } from "../../project/cpp-tokens.ts";
import { notBuiltIn } from "../../project/releases.ts";
import type { Place } from "../../toolchain/analysis/analyser.ts";
import { SYSROOT, sysroot } from "../../toolchain/sysroot.ts";
import type { Host } from "../../workers/host.ts";
import { Builder } from "./builder.ts";
import { checkWhileEditing } from "./checker.ts";
import { CppQuestions } from "./cpp-questions.ts";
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
  readonly stubs: StubSource;
  readonly releases: ReleaseChoice;
  readonly questions: CppQuestions;
  /** Whether the user has chosen to run this project's code. Until then none of it runs, not even for stubs. */
  readonly consented = signal(false);
  private readonly callOffCheck: () => void;
  private cppApi: Promise<CppApi> | undefined;

  readonly problems = computed(() => problemsOf(this.workspace.project.value, this.builder.latest.value));

  readonly marks = computed(() => {
    const unreadable = this.workspace.project.value instanceof ProjectError;
    const files = (unreadable ? undefined : this.builder.latest.value?.files) ?? this.workspace.files.value;
    const run = this.runner.current.value;
    return [...buildMarks(this.problems.value, files), ...(run ? runMarks(run) : [])];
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
    this.stubs = new StubSource(this.lab, this.workspace, this.builder, read);
    this.releases = new ReleaseChoice(options, this.workspace, this.messages);
    this.questions = new CppQuestions(this.lab, this.workspace, this.builder, options.hasCompiler);
    this.callOffCheck = checkWhileEditing(this.workspace, this.builder, fetchCompiler);
  }

  get lessons(): readonly Lesson[] {
    return this.options.lessons;
  }

  /** With the releases that the open project has chosen. */
  get versions(): Record<string, string> {
    return { ...this.options.host.sdk.manifest.versions, ...this.releases.chosen.value };
  }

  async readLesson(name: string): Promise<Files> {
    const lesson = this.lessons.find((candidate) => candidate.name === name);
    if (lesson?.buildPath) this.builder.expect(this.options.fetchLateBuild(lesson.buildPath, lesson));
    if (lesson) return readZip(await this.options.read(lesson.files), `The lesson ${name}`);
    throw new ProjectError(
      `There is no lesson "${name}". This site has: ${this.lessons.map((other) => other.name).join(", ")}.`,
    );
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
    return this.runner.start(mode, startedBy);
  }

  stop(): void {
    this.callOffCheck();
    this.runner.stop();
    this.stubs.stop();
  }

  /** A library's source comes with its build, and is not among the files that can be edited. */
  private librarySource(file: string): Uint8Array | undefined {
    const build = this.builder.latestBuild.peek();
    return build?.ok && !this.workspace.files.peek().has(file) ? build.sources.get(file) : undefined;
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

  /** A fix refers to the files as they were when the run began. */
  canApply({ fix }: Hint, run: Run): boolean {
    return !!fix?.edits.every(({ file }) => sameBytes(run.files.get(file), this.workspace.read(file)));
  }

  apply(hint: Hint, run: Run): void {
    if (!hint.fix || !this.canApply(hint, run)) return;
    const texts: Record<string, string> = {};
    const lastFirst = hint.fix.edits.toSorted((a, b) => b.from - a.from);
    for (const { file, from, to, insert } of lastFirst) {
      const text = texts[file] ?? readText(run.files, file) ?? "";
      texts[file] = text.slice(0, from) + insert + text.slice(to);
    }
    this.workspace.add(filesFromTexts(texts));
    const first = lastFirst.at(-1);
    if (first)
      this.workspace.show({ file: first.file, line: positionAt(texts[first.file] ?? "", first.from).line });
  }
}
