import { fromBase64 } from "../base/base64.ts";
import { type Files, PROJECT_ROOT } from "../base/files.ts";
import { messageOf } from "../base/problem.ts";
import type { Outcome, RuntimeEvent } from "./events.ts";
import type { LibraryModule } from "./guards.ts";
import { installLibraries, installWheel, writeFiles } from "./install.ts";
import { mailboxReader } from "./mailbox.ts";
import { ARCHIVE_FOLDER, type Archive, archivePath } from "./paths.ts";
import { PythonProcess } from "./process.ts";
import type { PyodideSource } from "./pyodide.ts";
import { WrittenFiles } from "./written-files.ts";

/** Where standard input comes from: shared memory, a person at the page, or nowhere. */
export type InputSource = SharedArrayBuffer | "keyboard" | "none";

export interface Packages {
  wheels: Files;
  /** Zips of shared libraries. */
  libraries: Files;
  archives: ReadonlyMap<Archive, Uint8Array>;
}

export interface Installation {
  files: Files;
  packages: Packages;
  /** Project folders to import from. */
  importRoots: string[];
  variables: Record<string, string>;
  input: InputSource;
  /** In bytes, of both streams together. */
  outputLimit?: number;
  /** Whether the host shows pictures, and the files that the user's code writes. */
  showsFiles?: boolean;
  /** A library's modules with their function names, to take the place of those in its wheel. */
  libraryModules?: LibraryModule[];
}

/** Follows an interpreter from outside, as the inspector does. */
export interface Watcher {
  /** The user's code has returned, for now. */
  onPause(): Promise<void>;
  beforeExit(): void;
  /** Python is gone, and C++ globals have not been destroyed yet. */
  afterExit(): void;
}

/** An interpreter that crashed during pytest: the entries of its `pytest-step` events, and how to word the crash. */
export interface CrashedSession {
  entries: string[];
  crash: string;
}

const CANNOT_WAIT =
  "input() cannot wait for you in this browser, which lacks WebAssembly stack switching (JSPI). " +
  "Put the value in the script, or use a recent Chrome or Edge.";
const NOBODY_TYPES = "There is no input to read: nobody is at the keyboard for this run.";

/** One Python interpreter, for one run: an extension cannot be unloaded. */
export class Interpreter {
  protected process!: PythonProcess;
  protected watcher: Watcher | undefined;
  private suspendable = false;
  private written: WrittenFiles | undefined;
  private answerInput: ((line: string | undefined) => void) | undefined;

  constructor(private readonly emit: (event: RuntimeEvent) => void) {}

  async boot(source: PyodideSource, runner: Uint8Array, environment: Record<string, string>): Promise<void> {
    const askForLine = () =>
      new Promise<string | undefined>((resolve) => {
        this.answerInput = resolve;
        this.emit({ type: "input" });
      });
    const show = (path: string, base64: string) =>
      void this.written?.send({ path, bytes: fromBase64(base64) });
    this.process = await PythonProcess.start({
      source,
      runner,
      environment,
      emit: this.emit,
      askForLine,
      show,
    });
  }

  /** Gives the reason if the project cannot be installed. */
  async install(installation: Installation): Promise<string | undefined> {
    const { files, packages, importRoots, variables, input } = installation;
    const { pyodide } = this.process;
    const problem = await this.addPackages(packages);
    if (problem) return problem;
    for (const module of installation.libraryModules ?? []) this.process.guards.install(pyodide, module);
    writeFiles(pyodide, PROJECT_ROOT, files);
    this.process.setLimits(installation.outputLimit);
    await this.connectInput(input);
    const roots = importRoots.map((folder) => (folder ? `${PROJECT_ROOT}/${folder}` : PROJECT_ROOT));
    await this.process.call("environment.enter", [PROJECT_ROOT, roots, variables]);
    if (installation.showsFiles) {
      this.written = new WrittenFiles(pyodide, this.emit);
      await this.process.call("pictures.connect", []);
    }
    return undefined;
  }

  /** Gives the reason if they cannot be installed. */
  async addPackages({ wheels, libraries, archives }: Packages): Promise<string | undefined> {
    const { pyodide } = this.process;
    try {
      for (const [name, bytes] of libraries) installLibraries(pyodide, name, bytes);
      for (const [name, bytes] of wheels) installWheel(pyodide, name, bytes);
    } catch (error) {
      return messageOf(error);
    }
    writeFiles(pyodide, ARCHIVE_FOLDER, archives);
    await this.process.call("environment.notice_packages", [[...archives.keys()].map(archivePath)]);
    return undefined;
  }

  /** Asks micropip. The caller knows the shapes of the question and of the answer. */
  async chooseWheel(...question: unknown[]): Promise<unknown> {
    return this.process.call("package_index.choose", question);
  }

  private async connectInput(input: InputSource): Promise<void> {
    if (typeof input !== "string") {
      this.process.pyodide.setStdin({ read: mailboxReader(input, () => this.emit({ type: "input" })) });
      return;
    }
    this.suspendable = input === "keyboard" && "Suspending" in WebAssembly;
    await this.process.call("stdin.connect", [input === "keyboard" ? CANNOT_WAIT : NOBODY_TYPES]);
  }

  private async run(name: string, ...args: unknown[]): Promise<Outcome> {
    this.written?.watch();
    const outcome = await this.process.run(name, args, { suspendable: this.suspendable });
    this.written?.settle();
    await this.watcher?.onPause();
    return outcome;
  }

  runScript(path: string): Promise<Outcome> {
    return this.run("script.run", path);
  }

  /** Goes on after the tests that the `earlier` sessions ran, and counts those in pytest's report. */
  runTests(args: string[], earlier: CrashedSession[] = [], repeat = 0): Promise<Outcome> {
    return this.run("testing.run", args, earlier, repeat);
  }

  generateStubs(modules: string[]): Promise<Outcome> {
    return this.run("stubs.generate", modules);
  }

  /** Each stub is a path and its bytes in base64. Gives the place and the kind of each one's syntax error. */
  async checkStubs(stubs: [string, string][]): Promise<string[] | undefined> {
    return this.process.call<string[]>("stub_syntax.faults", [stubs]);
  }

  enter(source: string): Promise<Outcome> {
    return this.run("console.enter", source);
  }

  async isComplete(source: string): Promise<boolean> {
    return (await this.process.call<boolean>("console.is_complete", [source])) ?? true;
  }

  async complete(dotted: string): Promise<string[]> {
    return (await this.process.call<string[]>("console.complete", [dotted])) ?? [];
  }

  /** Answers an `input` event from the keyboard. Nothing means the end of input. */
  answer(line: string | undefined): void {
    this.answerInput?.(line);
  }

  /** Gives an outcome only if the process crashed or exited, now or earlier. */
  finish(): Outcome | undefined {
    if (!this.process.ending) this.watcher?.beforeExit();
    this.written?.watch();
    this.process.finalize(() => this.watcher?.afterExit());
    this.written?.settle();
    return this.process.ending;
  }
}
