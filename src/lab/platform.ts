/** Where a run's Python process lives: in Pyodide, or on the host. */

import type { Inspection } from "../inspector/report/inspection.ts";
import type { BuildTarget } from "../project/cibuildwheel.ts";
import type { Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { CrashedSession, InputSource } from "../runtime/interpreter.ts";
import type { Program } from "./lab.ts";
import type { RunEvent } from "./run-report.ts";

/** A REPL opens where `main.py` ends, if there is one. Under the inspector, `repeat` runs each test that often again. */
export type Start = { script: string } | { pytest: string[]; repeat?: number } | { repl: true };

export interface Reached {
  outcome: Outcome;
  inspection?: Inspection;
}

export interface Launch {
  start: Start;
  inspect?: boolean;
  /** Has the inspector record the objects after each line, which is slow where there are many. */
  steps?: boolean;
  /** Whether it records the calls, as it does by default. */
  trace?: boolean;
  input?: InputSource;
  /** Whether the host wants `file` events. Only Pyodide sends them. */
  showsFiles?: boolean;
  variables?: Record<string, string>;
  /** For what Python reads as it starts. */
  environment?: Record<string, string>;
  /** In bytes. One more than this arrives, which tells the caller to stop the run, and the rest is dropped. */
  outputLimit: number;
  /** The processes that this pytest session has already crashed. */
  earlier: CrashedSession[];
  signal: AbortSignal;
  onEvent(
    event: Exclude<RuntimeEvent, { type: "input" }> | Extract<RunEvent, { type: "input" | "prompt" }>,
  ): void;
  /** The user's code is about to run. */
  onStart(): void;
  /** The process can never go on, so the run has to abort the signal. Only a native platform can tell. */
  onDeadlock(): void;
  /** Whether the signal was aborted for a deadlock or a time-out. */
  hasHung(): boolean;
  /** What a native platform has learnt of a process that the signal has ended. `hang` says where its threads stood. */
  onStopped(hang: string, inspection: Inspection | undefined): Promise<void>;
  /** A REPL's entry has ended. */
  onPause(reached: Reached): Promise<void>;
}

export interface Platform {
  isNative: boolean;
  /** Chooses among cibuildwheel's settings. By default, those for Pyodide apply. */
  target?: BuildTarget;
  /** Does ahead of need what makes the next launch quick. */
  prepare(): void;
  /** Runs one process to its end. Rejects with the signal's reason. */
  launch(program: Program, launch: Launch): Promise<Reached>;
}
