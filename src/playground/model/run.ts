import { signal } from "@preact/signals";
import type { Files } from "../../base/files.ts";
import type { Hint } from "../../hints/hints.ts";
import type { CrashReport } from "../../lab/crash-report.ts";
import type { DownloadProgress } from "../../packages/downloads.ts";
import type { PythonError, RuntimeEvent, Stream, TestResult } from "../../runtime/events.ts";
import type { Session } from "../../workers/interpreter-bridge.ts";
import { InspectionView } from "./inspection-view.ts";
import { Transcript } from "./transcript.ts";

export type Mode = "script" | "tests" | "repl" | "inspect" | "inspect-repl";
export type Status = "ok" | "error" | "build-failed" | "crashed" | "stopped";

export type State =
  | { phase: "building" | "starting" | "running" | "input" | "prompt" }
  | { phase: "ended"; status: Status; note: string };

/** In bytes. */
export const OUTPUT_LIMIT = 16_000_000;

/** One press of Run, Tests or REPL. Each has its own results, so a late event cannot spoil the next. */
export class Run {
  readonly state = signal<State>({ phase: "building" });
  readonly transcript = new Transcript();
  readonly tests = signal<readonly TestResult[]>([]);
  readonly error = signal<PythonError | undefined>(undefined);
  readonly crash = signal<CrashReport | undefined>(undefined);
  readonly hints = signal<readonly Hint[]>([]);
  /** Of packages from other hosts. */
  readonly downloads = signal<readonly DownloadProgress[]>([]);
  /** All that was printed, where the transcript keeps only the end. */
  readonly printed: Record<Stream, string> = { stdout: "", stderr: "" };
  /** Only for a run under the inspector. */
  readonly inspection: InspectionView | undefined;
  readonly isLocatingCrash = signal(false);
  /** Whether it failed for a reason that the list of problems shows. */
  hasProblems = false;
  session: Session | undefined;
  private printedBytes = 0;
  private readonly newTests: TestResult[] = [];
  private readonly life = new AbortController();
  private readonly decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };

  constructor(
    readonly mode: Mode,
    readonly files: Files,
    /** Started by the page and not by the user. */
    readonly isAutomatic: boolean,
  ) {
    this.inspection = mode === "inspect" || mode === "inspect-repl" ? new InspectionView() : undefined;
  }

  get hasPrompt(): boolean {
    return this.mode === "repl" || this.mode === "inspect-repl";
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

  end(status: Status, note: string): void {
    if (this.ended) return;
    this.transcript.flush();
    this.state.value = { phase: "ended", status, note };
  }

  stop(note = "Stopped"): void {
    this.end("stopped", note);
    this.life.abort();
  }

  readonly onEvent = (event: RuntimeEvent): void => {
    if (event.type === "output") this.print(event.stream, event.bytes);
    else if (event.type === "input") this.enterPhase("input");
    else if (event.type === "test") this.noteTest(event);
    else if (event.type === "download") this.noteDownload(event);
    else if (event.type === "warning") this.warn(event.message);
  };

  /** Answers `input()`. Nothing means the end of input. */
  answer(line: string | undefined): void {
    if (this.state.value.phase !== "input") return;
    this.transcript.append("typed", `${line ?? ""}\n`);
    this.enterPhase("running");
    // A failure reaches the run through the call that is waiting for this line.
    this.session
      ?.call((python) => python.answer(line === undefined ? undefined : `${line}\n`))
      .catch(() => {});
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
    this.printedBytes += bytes.length;
    if (this.printedBytes > OUTPUT_LIMIT)
      this.stop(`Stopped at the output limit of ${OUTPUT_LIMIT / 1e6} MB`);
  }
}
