import { batch, signal } from "@preact/signals";
import type { Files } from "../../base/files.ts";
import { messageOf } from "../../base/problem.ts";
import type { Hint } from "../../hints/hints.ts";
import type { CrashReport } from "../../lab/crash-report.ts";
import { gapOfStop } from "../../lab/gaps.ts";
import type { Ending, RunEvent, RunReport, Status } from "../../lab/run-report.ts";
import type { DownloadProgress } from "../../packages/downloads.ts";
import type { Settings } from "../../project/settings.ts";
import type { PythonError, Stream, TestPlace, TestResult } from "../../runtime/events.ts";
import type { Build } from "../../toolchain/build.ts";
import { InspectionView } from "./inspection-view.ts";
import { Transcript } from "./transcript.ts";

export type Mode = "script" | "tests" | "repl" | "inspect" | "inspect-repl" | "inspect-tests";

export type State =
  | { phase: "building" | "starting" | "running" | "input" | "prompt" }
  | { phase: "ended"; status: Status; note: string };

function noteOn(ending: Ending): string {
  if ("code" in ending) return ending.code === 0 ? "Finished" : `Ended with status ${ending.code}`;
  if ("message" in ending) return ending.message.replace(/^./, (first) => first.toUpperCase());
  return ending.status === "crashed" ? "Crashed" : "The build failed";
}

/** What the page shows of one press of Run, Tests or REPL. Each has its own results, so a late event cannot spoil the next. */
export class Run {
  readonly state = signal<State>({ phase: "building" });
  readonly transcript = new Transcript();
  readonly tests = signal<readonly TestResult[]>([]);
  /** What pytest is running or collecting. After the end, it is what pytest never finished. */
  readonly runningTest = signal<TestPlace | undefined>(undefined);
  readonly error = signal<PythonError | undefined>(undefined);
  readonly crashes = signal<readonly CrashReport[]>([]);
  readonly hints = signal<readonly Hint[]>([]);
  /** Of packages from other hosts. */
  readonly downloads = signal<readonly DownloadProgress[]>([]);
  /** All that was printed, where the transcript keeps only the end. */
  readonly printed: Record<Stream, string> = { stdout: "", stderr: "" };
  /** Nothing until it is built, under the inspector, or if it has no module. */
  readonly buildKind = signal<Settings["build"] | undefined>(undefined);
  /** Only for a run under the inspector. */
  readonly inspection: InspectionView | undefined;
  /** It outlasts the end while the C++ lines of a crash are looked up. */
  readonly isUnderWay = signal(true);
  /** Whether it failed for a reason that the list of problems shows. */
  hasProblems = false;
  /** Why it could not run at all. */
  failure: string | undefined;
  /** Whether its code has called `input()`. */
  hasAsked = false;
  private answerInput: ((line: string | undefined) => void) | undefined;
  private readonly newTests: TestResult[] = [];
  private readonly life = new AbortController();
  private readonly decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };

  constructor(
    readonly mode: Mode,
    readonly files: Files,
    /** Started by the page and not by the user. */
    readonly isAutomatic: boolean,
  ) {
    this.inspection = mode.startsWith("inspect") ? new InspectionView() : undefined;
  }

  get hasPrompt(): boolean {
    return this.mode === "repl" || this.mode === "inspect-repl";
  }

  get isOfTests(): boolean {
    return this.mode === "tests" || this.mode === "inspect-tests";
  }

  get signal(): AbortSignal {
    return this.life.signal;
  }

  get ended(): boolean {
    return this.state.value.phase === "ended";
  }

  get status(): Status | undefined {
    const { value: state } = this.state;
    return state.phase === "ended" ? state.status : undefined;
  }

  enterPhase(phase: Exclude<State["phase"], "ended">): void {
    if (this.ended) return;
    this.transcript.flush();
    this.state.value = { phase };
  }

  private end(status: Status, note: string): void {
    if (this.ended) return;
    this.transcript.flush();
    this.state.value = { phase: "ended", status, note };
  }

  /** The inspector's last report, as from a REPL, would pass for that of a run that had finished. */
  private cutShort(reason: string): void {
    if (!this.ended) this.inspection?.addGap(gapOfStop(reason, this.runningTest.value));
  }

  stop(): void {
    this.cutShort("it was stopped");
    this.end("stopped", "Stopped");
    this.life.abort();
  }

  fail(error: unknown): void {
    if (this.ended) return;
    this.failure = messageOf(error);
    const message = `${this.failure}\n`;
    this.transcript.endLine();
    this.transcript.append("stderr", message);
    this.printed.stderr += message;
    this.cutShort(messageOf(error));
    this.end(this.state.value.phase === "building" ? "build-failed" : "error", "Could not run");
  }

  show(event: RunEvent): void {
    if (event.type === "output") this.print(event.stream, event.bytes);
    else if (event.type === "file") this.transcript.addFile(event);
    else if (event.type === "file-removed") this.transcript.removeFile(event.path);
    else if (event.type === "running-test") this.runningTest.value = event.test;
    else if (event.type === "built") this.noteBuild(event.build);
    else if (event.type === "started") this.enterPhase("running");
    else if (event.type === "report") batch(() => this.noteReport(event.report));
    else if (event.type === "test") this.noteTest(event);
    else if (event.type === "download") this.noteDownload(event);
    else if (event.type === "warning") this.warn(event.message);
    else if (event.type === "input") {
      this.answerInput = event.answer;
      this.hasAsked = true;
      this.enterPhase("input");
    }
  }

  /** Answers `input()`. Nothing means the end of input. */
  answer(line: string | undefined): void {
    if (this.state.value.phase !== "input") return;
    this.transcript.append("typed", `${line ?? ""}\n`);
    this.enterPhase("running");
    this.answerInput?.(line === undefined ? undefined : `${line}\n`);
  }

  private noteBuild(build: Build): void {
    const { ok, log } = build;
    if (build.ok && build.modules.length > 0 && !this.inspection)
      this.buildKind.value = build.isQuick ? "quick" : "full";
    this.transcript.append("compiler", log);
    this.hasProblems = !ok;
    if (ok) this.enterPhase("starting");
    else this.printed.stderr = log;
  }

  private noteReport({ error, hints, crashes, inspection, ending }: RunReport): void {
    this.error.value = error;
    this.hints.value = hints;
    this.crashes.value = crashes;
    if (inspection && inspection !== this.inspection?.report.value)
      this.inspection?.update(inspection, { isAtPrompt: this.hasPrompt && !ending });
    if (ending) this.end(ending.status, noteOn(ending));
  }

  /** Results come in batches, and the list is copied once for each. */
  private noteTest(result: TestResult): void {
    if (this.newTests.push(result) > 1) return;
    queueMicrotask(() => {
      this.tests.value = this.tests.value.concat(this.newTests.splice(0));
    });
  }

  private noteDownload(progress: DownloadProgress): void {
    const others = this.downloads.value.filter(({ label }) => label !== progress.label);
    this.downloads.value = progress.ended ? others : [...others, progress];
  }

  private warn(message: string): void {
    this.transcript.endLine();
    this.transcript.append("compiler", `Warning: ${message}\n`);
  }

  private print(stream: Stream, bytes: Uint8Array): void {
    const text = this.decoders[stream].decode(bytes, { stream: true });
    this.printed[stream] += text;
    this.transcript.append(stream, text);
  }
}
