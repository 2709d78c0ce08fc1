/** What a run tells its host, which has only to show it. */

import type { Hint } from "../hints/hints.ts";
import type { Inspection } from "../inspector/report/inspection.ts";
import type { Outcome, PythonError, RuntimeEvent, TestPlace } from "../runtime/events.ts";
import type { Build } from "../toolchain/build.ts";
import type { CrashReport } from "./crash-report.ts";

export type Ending =
  /** With the exit code of the script, or of pytest. */
  | { status: "ok" | "error"; code: number }
  | { status: "build-failed" | "crashed" }
  | { status: "stopped"; limit: "time" | "output"; message: string };

export type Status = Ending["status"];

/** All that is known of a run so far, besides its output. */
export interface RunReport {
  /** How the user's code last ended. */
  outcome?: Outcome;
  error?: PythonError;
  hints: readonly Hint[];
  /** Only pytest goes on after one. */
  crashes: readonly CrashReport[];
  /** The tests, or the files being collected, that were deadlocked or passed the time limit. The others went on. */
  timedOut?: readonly string[];
  /** Natively, where the threads stood in each process that was deadlocked or timed out. */
  hangs?: readonly string[];
  inspection?: Inspection;
  /** It is known before a crash's C++ lines are, so a later report may follow. */
  ending?: Ending;
}

/** A REPL that is waiting for one entry. */
export interface Prompt {
  enter(source: string): void;
  close(): void;
  isComplete(source: string): Promise<boolean>;
  complete(dotted: string): Promise<string[]>;
}

export type RunEvent =
  | Extract<
      RuntimeEvent,
      { type: "output" | "file" | "file-removed" | "download" | "warning" | "test" | "pytest-cache" }
    >
  | { type: "built"; build: Build }
  /** The user's code is about to run. */
  | { type: "started" }
  /** What pytest is now running or collecting, if anything. */
  | { type: "running-test"; test: TestPlace | undefined }
  /** `answer` is for input from the keyboard. Nothing means the end of input. */
  | { type: "input"; answer(line: string | undefined): void }
  | { type: "prompt"; prompt: Prompt }
  | { type: "report"; report: RunReport };
