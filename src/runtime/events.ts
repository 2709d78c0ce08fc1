export type Stream = "stdout" | "stderr";

export interface TestResult {
  id: string;
  status: "passed" | "failed" | "error" | "skipped" | "xfailed" | "xpassed";
  file: string;
  line: number;
  details: string;
}

export type RuntimeEvent =
  | { type: "output"; stream: Stream; bytes: Uint8Array }
  | { type: "input" }
  /** Sent once, when an extension first tries to start one. */
  | { type: "thread" }
  /** These two come from the host, as it gets packages. */
  | { type: "download"; label: string; received: number; total?: number; ended: boolean; isPage?: boolean }
  | { type: "warning"; message: string }
  /** What a script wrote, or a picture with a bare name. It replaces any that had this path, or the former one. */
  | { type: "file"; path: string; bytes: Uint8Array; formerPath?: string }
  | { type: "stub"; path: string; text: string }
  | ({ type: "test" } & TestResult)
  /** What another interpreter needs to take pytest's session over. `isResumable` says whether it could, from here. */
  | { type: "pytest-step"; entry: string; isResumable: boolean; begins?: { id: string; isTest: boolean } }
  /** The files of pytest's cache as its session ends, by their paths in the project. */
  | { type: "pytest-cache"; files: Record<string, string> };

export interface Frame {
  function: string;
  /** Relative for the project's own files. */
  file?: string;
  line?: number;
}

export interface PythonError {
  type: string;
  message: string;
  /** Innermost first. */
  frames: Frame[];
}

/** A function of an extension that was on the stack. */
export interface NativeFrame {
  module: string;
  function: string;
  /** From the start of the module's file. WebKit does not tell it. */
  offset?: number;
}

export interface Crash {
  kind: "null-pointer" | "assertion" | "abort" | "stack-overflow" | "out-of-memory" | "trap";
  summary: string;
  /** Both stacks are innermost first. */
  native: NativeFrame[];
  python: Frame[];
}

export type Outcome =
  /** Python returned, and the interpreter can go on. `quit` marks a `SystemExit`. */
  | { kind: "returned"; code: number; error?: PythonError; quit?: boolean }
  /** The process ended itself, by `exit()` in C or by `os._exit`. */
  | { kind: "exited"; code: number }
  | { kind: "crashed"; crash: Crash };
